"""Gathers a network's daily totals from readings, gauge hours and radar, and keeps them between jobs."""

import zlib
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum
from numpy.typing import NDArray

from citizen.flagging import batches
from citizen.models import Flag, GaugeHour, Network, Reading, ScreenedDay, Station, Suspension
from citizen.science.daily import RadarTotals, radar_totals
from citizen.science.days import HOUR
from citizen.science.history import History
from citizen.science.neighbours import Floats, Neighbours, places_km
from citizen.science.settings import QCSettings
from radar.archive import Archive

# `ScreenedDay.totals` has one of these for each station with a total.
FIELDS = ("rain_mm", "neighbours_mm", "neighbours_km", "radar_mm")
AMOUNTS = [name.endswith("_mm") for name in FIELDS]
RECORD = np.dtype([("station", "<i8"), *((name, "<f4") for name in FIELDS)])
Records = NDArray[np.void]


class KeptDay(NamedTuple):
    basis: str
    records: Records


class Totals:
    """Arrays have a column for each station, in the order of `station_ids`."""

    def __init__(self, network: Network) -> None:
        self.network, self.calendar = network, network.calendar
        self.limits = QCSettings.from_dict(network.qc_settings)
        rows = list(network.stations.order_by("pk").values_list("pk", "kind", "latitude", "longitude"))
        self.station_ids = np.array([row[0] for row in rows], np.int64)
        self.column = {row[0]: column for column, row in enumerate(rows)}
        self.automatic = [row[1] == Station.Kind.AUTOMATIC for row in rows]
        self._latitude, self._longitude = [row[2] for row in rows], [row[3] for row in rows]
        self.places = places_km(self._latitude, self._longitude)
        self._fingerprints = np.array([zlib.crc32(repr(row).encode()) for row in rows], np.int64)
        self._settings_fingerprint = zlib.crc32(repr((self.limits, self.calendar)).encode())
        self._radar: dict[date, RadarTotals] = {}

    def days_with_data(self, first: date, last: date) -> set[date]:
        readings = self.network.readings.filter(day__range=(first, last))
        days = set(readings.order_by().values_list("day", flat=True).distinct())
        if not any(self.automatic):
            return days
        hours = self._gauge_hours
        if first > date.min:
            hours = hours.filter(hour_end__gt=self.calendar.span(first)[0])
        if last < date.max:
            hours = hours.filter(hour_end__lte=self.calendar.span(last)[1])
        ends = hours.order_by().values_list("hour_end", flat=True).distinct()
        return days | {self.calendar.of_hour(end) for end in ends}

    def gather(self, day: date) -> KeptDay:
        """The day as it now stands in the database."""
        rain_mm = np.full(len(self.station_ids), np.nan)
        for station_id, total_mm in (*self._read_totals(day), *self._gauge_totals(day)):
            if station_id in self.column:  # else it was added just now, and the job will run again
                rain_mm[self.column[station_id]] = total_mm
        neighbours = Neighbours.find(self.places, rain_mm, self.limits)
        reference_mm = neighbours.reference_mm(self.limits.min_neighbours)
        present = np.isfinite(rain_mm)
        records = np.empty(present.sum(), RECORD)
        columns = self.station_ids, rain_mm, reference_mm, neighbours.median_km, self.radar(day).rain_mm
        for name, values in zip(("station", *FIELDS), columns, strict=True):
            records[name] = values[present]
        return KeptDay(self.basis(records), records)

    def radar(self, day: date) -> RadarTotals:
        if day not in self._radar:
            self._radar[day] = radar_totals(self._archive, *self._pixels, *self.calendar.span(day))
        return self._radar[day]

    def basis(self, records: Records) -> str:
        """Changes with the thresholds, and when one of the day's stations is moved or removed."""
        columns, known = self._columns(records)
        return f"{self._fingerprints[columns[known]].sum() + self._settings_fingerprint:x}"

    def kept(self) -> dict[date, KeptDay]:
        rows = self.network.screened_days.values_list("date", "basis", "totals")
        return {day: KeptDay(basis, np.frombuffer(totals, RECORD)) for day, basis, totals in rows}

    def keep(self, days: dict[date, KeptDay]) -> None:
        for some in batches(days.items(), 20):
            ScreenedDay.objects.bulk_create(
                [
                    ScreenedDay(network=self.network, date=day, basis=basis, totals=records.tobytes())
                    for day, (basis, records) in some
                ],
                update_conflicts=True,
                unique_fields=["network", "date"],
                update_fields=["basis", "totals"],
            )

    def history(self, days: dict[date, KeptDay]) -> History:
        dates = sorted(days)
        tables = np.empty((len(FIELDS), len(dates), len(self.station_ids)))
        for row, day in enumerate(dates):
            tables[:, row] = self._spread(days[day].records)
        return History(np.array([day.toordinal() for day in dates], np.int64), *tables)

    def changed_stations(self, was: KeptDay | None, now: KeptDay) -> set[int]:
        """Those whose double-mass curve the difference can move. A dry day adds nothing to one."""
        if was is None or was.basis != self.basis(was.records):
            return set(now.records["station"].tolist())
        before, after = (np.nan_to_num(self._spread(day.records)[AMOUNTS]) for day in (was, now))
        return set(self.station_ids[(before != after).any(axis=0)].tolist())

    def _spread(self, records: Records) -> Floats:
        """Shape (fields, stations)."""
        columns, known = self._columns(records)
        table = np.full((len(FIELDS), len(self.station_ids)), np.nan)
        table[:, columns[known]] = [records[name][known] for name in FIELDS]
        # Back from single precision, in which 0.7 is a little less than a threshold of 0.7.
        return table.round(4)

    def _columns(self, records: Records) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        columns = np.searchsorted(self.station_ids, records["station"])
        return columns, np.append(self.station_ids, -1)[columns] == records["station"]

    def _read_totals(self, day: date) -> Iterable[tuple[int, float]]:
        """Where a station has rival readings, the last here stands for it: approved, else the latest."""
        # Rejecting a faulty gauge's readings must not erase the evidence against its next one.
        off_slope = Exists(Flag.objects.filter(reading=OuterRef("pk"), name="double_mass"))
        live = Q(status__in=[Reading.Status.PENDING, Reading.Status.APPROVED])
        readings = Reading.objects.filter(
            live | Q(off_slope, status=Reading.Status.REJECTED), network=self.network, day=day, excluded=False
        )
        return readings.order_by("-status", "observed_at").values_list("station", "rain_mm")

    def _gauge_totals(self, day: date) -> Iterable[tuple[int, float]]:
        if not any(self.automatic):
            return ()
        start, end = self.calendar.span(day)
        suspended = {suspension.station_id for suspension in self._suspensions if suspension.covers(day)}
        hours = self._gauge_hours.filter(hour_end__gt=start, hour_end__lte=end).values_list("station")
        sums = hours.annotate(total_mm=Sum("rain_mm"), count=Count("pk"))
        whole = (end - start) // HOUR
        return [(pk, total_mm) for pk, total_mm, count in sums if count == whole and pk not in suspended]

    @cached_property
    def _gauge_hours(self) -> QuerySet[GaugeHour]:
        return GaugeHour.objects.filter(station__in=self.network.stations.filter(kind=Station.Kind.AUTOMATIC))

    @cached_property
    def _suspensions(self) -> list[Suspension]:
        return list(Suspension.objects.filter(station__network=self.network))

    @cached_property
    def _archive(self) -> Archive | None:
        return Archive.current(self.network.radar)

    @cached_property
    def _pixels(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        if self._archive is None:
            return np.full(len(self.station_ids), -1), np.full(len(self.station_ids), -1)
        return self._archive.grid.locate(self._latitude, self._longitude)
