"""Where a network's rain days stand: readings, coverage, approval and the correction that follows."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Literal

import numpy as np
from django.db.models import Count, QuerySet
from django.utils import timezone

from citizen import coverage
from citizen.models import Decision, Network, Reading, Station
from citizen.ordering import natural_key
from citizen.science.days import HOUR
from groundwork import jobs
from groundwork.errors import InputError
from groundwork.models import Job

# A station is in the first of these that one of its readings puts it in.
STATES = ("waiting", "approved", "rejected", "missing")


@dataclass(frozen=True)
class DaySummary:
    date: date
    readings: int
    waiting: int
    approved: bool
    ended: bool


@dataclass(frozen=True)
class Correction:
    state: Literal["no_radar", "done", "waiting", "running", "failed"]
    error: str = ""


@dataclass(frozen=True)
class RadarCoverage:
    # Each hour's end, and whether the radar has it at half or more of the stations that it sees at all.
    hours: list[tuple[datetime, bool]]
    # Stations with every hour. The readings of the others cannot be spread over the day by radar.
    whole_stations: int
    problem: str = ""

    @property
    def hours_covered(self) -> int:
        return sum(covered for _end, covered in self.hours)


def summaries(network: Network, until: date, count: int) -> list[DaySummary]:
    """The latest `count` days with readings up to `until`, newest first."""
    readings = Reading.objects.filter(network=network, day__lte=until)
    totals = _per_day(readings)[:count]
    if not (found := dict(totals)):
        return []
    waiting = dict(_per_day(readings.filter(day__gte=min(found)).waiting()))
    approved = set(network.days.filter(approved=True, date__in=found).values_list("date", flat=True))
    now = timezone.now()
    return [
        DaySummary(day, total, waiting.get(day, 0), day in approved, network.calendar.due(day) <= now)
        for day, total in found.items()
    ]


def _per_day(readings: QuerySet[Reading]) -> QuerySet[Reading, tuple[date, int]]:
    # Counting `*` lets the database answer from an index alone.
    return readings.values("day").annotate(count=Count("*")).order_by("-day").values_list("day", "count")


def correction(network: Network) -> Correction:
    """How far the network's correction has got. Its job has a row only while it is out of date."""
    job = Job.objects.filter(kind="correct", scope=network.slug).order_by("-tries").first()
    if job is None:
        return Correction("done" if network.radar.grid_days.exists() else "no_radar")
    if job.claimed_until and job.claimed_until > timezone.now():
        return Correction("running")
    return Correction("failed", job.error) if job.tries >= jobs.MAX_TRIES else Correction("waiting")


class Board:
    """One day."""

    def __init__(self, network: Network, day: date) -> None:
        self.network, self.date = network, day
        self.start, self.end = network.calendar.span(day)
        self.ended = network.calendar.due(day) <= timezone.now()
        self.approved = network.days.filter(date=day, approved=True).exists()
        self.readings = Reading.objects.filter(network=network, day=day)

    @cached_property
    def stations(self) -> dict[str, list[int]]:
        """The ids of the citizen stations in each state, in the order of their codes."""
        held: dict[int, set[str]] = {}
        for pk, status, waiting in self.readings.values_list("station", "status", "needs_review"):
            held.setdefault(pk, set()).add("waiting" if waiting else status)
        by_state: dict[str, list[int]] = {state: [] for state in STATES}
        for pk, _latitude, _longitude in self._places:
            by_state[next((state for state in STATES if state in held.get(pk, ())), "missing")].append(pk)
        return by_state

    @property
    def expected(self) -> int:
        return len(self._places)

    @property
    def reported(self) -> int:
        return self.expected - len(self.stations["missing"])

    @cached_property
    def waiting(self) -> int:
        return self.readings.waiting().count()

    @cached_property
    def radar(self) -> RadarCoverage:
        latitude, longitude = [place[1] for place in self._places], [place[2] for place in self._places]
        try:
            known = np.isfinite(coverage.radar_hours(self.network, latitude, longitude, self.start, self.end))
        except InputError as error:
            return RadarCoverage([], 0, str(error))
        enough = max(known.any(axis=0).sum() / 2, 1)
        hours = [(self.start + n * HOUR, bool(hour.sum() >= enough)) for n, hour in enumerate(known, 1)]
        return RadarCoverage(hours, int(known.all(axis=0).sum()))

    @cached_property
    def gauges(self) -> list[Station]:
        return list(self.network.stations.filter(kind=Station.Kind.AUTOMATIC))

    @cached_property
    def gauges_short(self) -> list[Station]:
        """The automatic gauges that lack an hour of the day, or that screening dropped."""
        whole = coverage.gauge_totals(self.network, self.date)
        return [gauge for gauge in self.gauges if gauge.pk not in whole]

    @property
    def gauges_whole(self) -> int:
        return len(self.gauges) - len(self.gauges_short)

    @cached_property
    def history(self) -> list[Decision]:
        actions = Decision.Action.APPROVE_DAY, Decision.Action.REOPEN_DAY
        entries = self.network.decisions.filter(day=self.date, action__in=actions)
        return list(entries.select_related("actor"))

    @cached_property
    def _places(self) -> list[tuple[int, float, float]]:
        citizens = self.network.stations.filter(kind=Station.Kind.CITIZEN)
        rows = citizens.values_list("code", "pk", "latitude", "longitude")
        return [row[1:] for row in sorted(rows, key=lambda row: natural_key(row[0]))]
