"""The `screen` job: the checks that compare a station with its neighbours and the radar.

It redoes the days marked `Unscreened` and the stations whose curves they touch. The marks go last, so
a job that is killed is simply done again.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, timedelta
from functools import lru_cache
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from citizen import rulings
from citizen.flagging import FlagChanges, batches
from citizen.models import AcceptedSlope, Network, Reading, StationVerdict, Suspension
from citizen.science import daily
from citizen.science.checks import Finding
from citizen.science.days import DAY
from citizen.science.neighbours import Neighbours
from citizen.science.verdicts import Stretch, Verdict
from citizen.signals import screened
from citizen.totals import KeptDay, Totals

NEIGHBOUR_CHECKS = ("double_mass", "false_zero", "outlier", "wrong_day")
# A total whose ends are further than this from the observation time cannot be set against the day's.
COMPARABLE = timedelta(hours=3)
DRY_MM = 0.5


def screen(network_id: str) -> None:
    network = Network.objects.filter(pk=network_id).first()
    if network is None:
        return
    marks = list(network.unscreened.values_list("pk", "station", "first", "last"))
    totals = Totals(network)
    kept = totals.kept()
    outdated = {day for day, was in kept.items() if was.basis != totals.basis(was.records)}
    for first, last in _joined((first, last) for _pk, _station, first, last in marks):
        outdated |= totals.days_with_data(first, last) | {day for day in kept if first <= day <= last}
    if outdated:
        fresh = {day: totals.gather(day) for day in sorted(outdated)}
        touched = {station for _pk, station, _first, _last in marks if station}
        for day, now in fresh.items():
            touched |= totals.changed_stations(kept.get(day), now)
        screening = Screening(totals, kept | fresh, touched)
        screening.flag_days({near for day in outdated for near in (day - DAY, day, day + DAY)})
        screening.flag_stations()
        screening.keep_verdicts()
        totals.keep(fresh)
    for ids in batches(mark[0] for mark in marks):
        network.unscreened.filter(pk__in=ids).delete()
    screened.send(Network, network=network)


def _joined(spans: Iterable[tuple[date, date]]) -> list[tuple[date, date]]:
    joined: list[tuple[date, date]] = []
    for first, last in sorted(spans):
        if joined and first - joined[-1][1] <= DAY:
            joined[-1] = joined[-1][0], max(last, joined[-1][1])
        else:
            joined.append((first, last))
    return joined


class Screening:
    """One pass over a network, in which the records of the `touched` stations are judged anew."""

    def __init__(self, totals: Totals, days: dict[date, KeptDay], touched: set[int]) -> None:
        self.network, self.totals, self.column = totals.network, totals, totals.column
        self.history = totals.history(days)
        self.row = {day: row for row, day in enumerate(sorted(days))}
        self.scatters = daily.Scatter(self.history), daily.Scatter(self.history, radar=True)
        stored = StationVerdict.objects.filter(station__network=self.network).values_list("station", "found")
        self.earlier = {pk: Verdict.from_dict(found) for pk, found in stored if pk in self.column}
        self.judged = self._judge(sorted(touched & self.column.keys()))
        self.faulty = {pk: v for pk, v in (self.earlier | self.judged).items() if v.has_fault}
        # Days are taken in order, and each may look at the one before and the one after.
        self.surroundings = lru_cache(maxsize=4)(self._surroundings)

    def flag_days(self, days: set[date]) -> None:
        changes = FlagChanges(self.network, NEIGHBOUR_CHECKS)
        for day in sorted(days & self.row.keys()):
            readings = Reading.objects.filter(network=self.network, day=day).live()
            rows = [row for row in changes.load(readings) if row.station_id in self.column]
            today, untimely = self.surroundings(day), self._untimely(readings, day)
            columns = [self.column[row.station_id] for row in rows]
            misfits = np.nan_to_num(today.misfit(columns, [row.rain_mm for row in rows]))
            misfits[[row.pk in untimely for row in rows]] = 0
            for row, column, misfit in zip(rows, columns, misfits.tolist(), strict=True):
                findings = self._double_mass(row.station_id, day, row.rain_mm)
                if misfit > 1:
                    beside = [self.surroundings(d) if d in self.row else None for d in (day - DAY, day + DAY)]
                    slope = self._accepted_slope(row.station_id, day)
                    if finding := daily.check(column, row.rain_mm, today, *beside, slope=slope):
                        findings.append(finding)
                changes.note(row, findings, oddness=misfit / (1 + misfit))
        changes.save()

    def flag_stations(self) -> None:
        """A changed verdict reaches back to days that are not themselves out of date."""
        changes = FlagChanges(self.network, ["double_mass"])
        for pk, verdict in self.judged.items():
            was = self.earlier.get(pk, Verdict())
            if not self.totals.automatic[self.column[pk]] and verdict.findings != was.findings:
                ends = [day for stretch in was.wrong + verdict.wrong for day in stretch.dates]
                readings = Reading.objects.filter(station=pk, day__range=(min(ends), max(ends))).live()
                for row in changes.load(readings):
                    changes.note(row, self._double_mass(pk, row.day, row.rain_mm))
        changes.save()

    def keep_verdicts(self) -> None:
        """Also drops and restores automatic gauges' hours."""
        suspensions = Suspension.objects.filter(station__network=self.network)
        troubled = {pk for pk, v in self.earlier.items() if v.has_fault} | self.faulty.keys()
        troubled |= set(suspensions.values_list("station", flat=True))
        gauges = {pk for pk in troubled & self.column.keys() if self.totals.automatic[self.column[pk]]}
        for pk in gauges:
            with transaction.atomic():
                self._save_verdicts([pk] if pk in self.judged else [])
                rulings.drop_hours(self.network, pk)
        for some in batches(pk for pk, v in self.judged.items() if v != self.earlier.get(pk)):
            self._save_verdicts(some)

    def _save_verdicts(self, station_ids: list[int]) -> None:
        StationVerdict.objects.bulk_create(
            [StationVerdict(station_id=pk, found=asdict(self.judged[pk])) for pk in station_ids],
            update_conflicts=True,
            unique_fields=["station"],
            update_fields=["found"],
        )

    def _judge(self, station_ids: list[int]) -> dict[int, Verdict]:
        accepted = defaultdict(list)
        for ruling in AcceptedSlope.objects.filter(station__network=self.network):
            stretch = Stretch(ruling.first.toordinal(), ruling.last.toordinal(), ruling.slope)
            accepted[self.column.get(ruling.station_id, -1)].append(stretch)
        columns = [self.column[pk] for pk in station_ids]
        found = self.history.judge(columns, self.totals.automatic, self.totals.limits, accepted)
        return dict(zip(station_ids, found, strict=True))

    def _untimely(self, readings: QuerySet[Reading], day: date) -> set[UUID]:
        due_before, due = self.totals.calendar.due(day - DAY), self.totals.calendar.due(day)
        ends = readings.filter(excluded=True).values_list("pk", "covers_from", "observed_at")
        return {pk for pk, start, end in ends if max(abs(start - due_before), abs(end - due)) > COMPARABLE}

    def _surroundings(self, day: date) -> daily.Surroundings:
        totals, rain_mm = self.totals, self.history.rain_mm[self.row[day]]
        trusted_mm = rain_mm.copy()
        for pk, verdict in self.faulty.items():
            if verdict.is_wrong_on(day):
                trusted_mm[self.column[pk]] = np.nan
        neighbours = Neighbours.find(totals.places, trusted_mm, totals.limits)
        scatter, radar_scatter = (each.around(day.toordinal()) for each in self.scatters)
        return daily.Surroundings(
            rain_mm, neighbours, totals.radar(day), scatter, radar_scatter, totals.limits
        )

    def _double_mass(self, station_id: int, day: date, rain_mm: float) -> list[Finding]:
        verdict = self.faulty.get(station_id)
        stretch = verdict.on(day) if verdict else None
        if not (verdict and stretch and stretch.is_wrong):
            return []
        references = self.history.radar_mm if verdict.reference == "radar" else self.history.neighbours_mm
        # No error of slope can spoil a dry reading on a dry day.
        if rain_mm == 0 and day in self.row and references[self.row[day], self.column[station_id]] < DRY_MM:
            return []
        return [stretch.finding(verdict.reference)]

    def _accepted_slope(self, station_id: int, day: date) -> float:
        stretch = self.faulty[station_id].on(day) if station_id in self.faulty else None
        return stretch.slope if stretch and stretch.accepted else 1.0
