"""Keeps the stored flags in step with what the checks find."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple, TypeVar
from uuid import UUID

from django.db import transaction
from django.db.models import F, Max, Min, QuerySet
from django.db.models.functions import Floor

from citizen.models import Day, Flag, Network, Reading, Station, Unscreened
from citizen.science import checks
from citizen.science.checks import Finding
from citizen.science.days import DAY
from citizen.science.settings import QCSettings
from groundwork import jobs

OWN_CHECKS = ("over_capacity", "timing", "clock", "suspended")
# What a flag adds to `Reading.doubt`, where that is not 1. A likely wrong value comes first.
DOUBT = {"false_zero": 4, "outlier": 4, "wrong_day": 4, "over_capacity": 2, "clock": 2, "photo": 2}
T = TypeVar("T")


def batches(items: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    """Short enough for an SQL `IN` list on any database."""
    everything = list(items)
    for start in range(0, len(everything), size):
        yield everything[start : start + size]


def request_screening(network: Network, first: date = date.min, last: date = date.max) -> None:
    """Have those rain days compared again. Call it in the transaction that changed their inputs."""
    Unscreened.objects.create(network=network, first=first, last=last)
    jobs.request("screen", network.pk, scope=network.slug)


def check_station(station: Station, first: date, last: date) -> None:
    """Run the checks that need no neighbours on those days, and the next: a late reading spoils it too."""
    network, calendar = station.network, station.network.calendar
    limits = QCSettings.from_dict(network.qc_settings)
    readings = list(station.readings.filter(day__range=(first - DAY, last + DAY)).order_by("observed_at"))
    # Even a rejected reading shows when the gauge was emptied.
    emptied: dict[date, datetime] = {
        r.day: r.observed_at for r in readings if r.status != Reading.Status.SUPERSEDED
    }
    found: dict[UUID, list[Finding]] = {}
    moved = []
    suspensions = list(station.suspensions.all())
    for reading in readings:
        if reading.day < first:
            continue
        day_before = reading.day - DAY
        start = reading.emptied_at or emptied.get(day_before) or calendar.due(day_before)
        if start != reading.covers_from:
            reading.covers_from = start
            moved.append(reading)
        behind = None if reading.source == Reading.Source.FILE else limits.clock_behind_days
        findings = (
            checks.over_capacity(reading.rain_mm, station.capacity_mm, overflowed=reading.overflowed),
            checks.timing(
                reading.observed_at, start, calendar, tolerance_minutes=limits.timing_tolerance_minutes
            ),
            checks.clock(
                reading.observed_at,
                reading.received_at,
                ahead_minutes=limits.clock_ahead_minutes,
                behind_days=behind,
                offset_s=reading.clock_offset_s,
            ),
            next((checks.suspended(s.first, s.last) for s in suspensions if s.covers(reading.day)), None),
        )
        found[reading.pk] = [finding for finding in findings if finding]
    with transaction.atomic(savepoint=False):
        Reading.objects.bulk_update(moved, ["covers_from"], batch_size=200)
        store(network, OWN_CHECKS, found)
        Unscreened.objects.create(network=network, station=station, first=first, last=last + DAY)
        if any(reading.status == Reading.Status.APPROVED for reading in moved):
            network.mark_changed()


def check_whole_station(station: Station) -> None:
    """The same on all of its days, as after a change of capacity or thresholds."""
    days = station.readings.aggregate(first=Min("day"), last=Max("day"))
    if days["first"]:
        check_station(station, **days)


@transaction.atomic(savepoint=False)
def store(network: Network, names: Collection[str], found: Mapping[UUID, Sequence[Finding]]) -> None:
    """Make `found` these readings' only flags of those names.

    A flag that a moderator has not seen leaves an approval standing, and brings the reading back for review.
    """
    stored: dict[UUID, dict[str, Flag]] = defaultdict(dict)
    for ids in batches(found):
        for flag in Flag.objects.filter(reading__in=ids, name__in=names):
            stored[flag.reading_id][flag.name] = flag
    fresh, outdated = [], []
    raised: dict[UUID, set[str]] = defaultdict(set)
    cleared: dict[UUID, set[str]] = defaultdict(set)
    for reading_id, findings in found.items():
        old = stored.get(reading_id, {})
        for finding in findings:
            was = old.pop(finding.name, None)
            if was and (was.excludes, was.evidence) == (finding.excludes, finding.evidence):
                continue
            fresh.append(Flag(reading_id=reading_id, **vars(finding)))
            if was:
                outdated.append(was)
            else:
                raised[reading_id].add(finding.name)
        if old:
            outdated += old.values()
            cleared[reading_id].update(old)

    for stale in batches(outdated):
        Flag.objects.filter(pk__in=[flag.pk for flag in stale]).delete()
    Flag.objects.bulk_create(fresh, batch_size=500)
    _update_review(raised, cleared)
    _update_excluded(network, {flag.reading_id for flag in fresh + outdated if flag.excludes})


def _update_review(raised: Mapping[UUID, set[str]], cleared: Mapping[UUID, set[str]]) -> None:
    """Set `doubt` and `needs_review` of the readings that have gained or lost flags."""
    for ids in batches(raised.keys() | cleared.keys()):
        names = defaultdict(set)
        for reading_id, name in Flag.objects.filter(reading__in=ids).values_list("reading", "name"):
            names[reading_id].add(name)
        by_weight, by_need = defaultdict(list), defaultdict(list)
        readings = Reading.objects.filter(pk__in=ids)
        for pk, status, seen_flags in readings.values_list("pk", "status", "seen_flags"):
            by_weight[sum(DOUBT.get(name, 1) for name in names[pk])].append(pk)
            if status == Reading.Status.APPROVED:
                known = {*seen_flags, "suspended"}
                if raised.get(pk, set()) - known:
                    by_need[True].append(pk)
                elif cleared.get(pk, set()) - known and not names[pk] - known:
                    by_need[False].append(pk)  # what brought it back has gone
        for weight, some in by_weight.items():
            Reading.objects.filter(pk__in=some).update(doubt=F("doubt") - Floor("doubt") + weight)
        for needed, some in by_need.items():
            Reading.objects.filter(pk__in=some).update(needs_review=needed)


def _update_excluded(network: Network, reading_ids: set[UUID]) -> None:
    counted = False
    for ids in batches(reading_ids):
        approved_days = Day.objects.filter(network=network, approved=True).values("date")
        excluding = Flag.objects.filter(reading__in=ids, excludes=True).values("reading")
        readings = Reading.objects.filter(pk__in=ids)
        readings.filter(pk__in=excluding).update(excluded=True)
        readings.exclude(pk__in=excluding).update(excluded=False)
        counted |= readings.filter(status=Reading.Status.APPROVED, day__in=approved_days).exists()
    if counted:
        network.mark_changed()


class Checked(NamedTuple):
    pk: UUID
    station_id: int
    day: date
    rain_mm: float
    doubt: float
    needs_review: bool


class FlagChanges:
    """`store` for many readings: it compares outside any transaction, and writes in short ones."""

    def __init__(self, network: Network, names: Collection[str]) -> None:
        self.network, self.names = network, names
        self._stored: dict[UUID, dict[str, Any]] = {}
        self._found: dict[Checked, Sequence[Finding]] = {}
        self._oddness: dict[float, list[UUID]] = defaultdict(list)

    def load(self, readings: QuerySet[Reading]) -> list[Checked]:
        """The readings to `note` next."""
        if len(self._found) + sum(map(len, self._oddness.values())) > 5000:
            self.save()
        self._stored = defaultdict(dict)
        flags = Flag.objects.filter(reading__in=readings, name__in=self.names).order_by()
        for reading_id, name, evidence in flags.values_list("reading", "name", "evidence"):
            self._stored[reading_id][name] = evidence
        return [Checked(*row) for row in readings.values_list(*Checked._fields)]

    def note(self, reading: Checked, findings: Sequence[Finding], *, oddness: float | None = None) -> None:
        """`oddness`, from 0 to 1, becomes the fraction of `Reading.doubt`."""
        if {finding.name: finding.evidence for finding in findings} != self._stored.get(reading.pk, {}):
            self._found[reading] = findings
        if oddness is not None and (findings or reading.needs_review):
            fraction = min(int(oddness * 16), 15) / 16  # exact in binary, and few to write
            if fraction != reading.doubt % 1:
                self._oddness[fraction].append(reading.pk)

    def save(self) -> None:
        for readings in batches(self._found):
            with transaction.atomic():
                Station.lock({reading.station_id for reading in readings})
                store(self.network, self.names, {reading.pk: self._found[reading] for reading in readings})
        for fraction, reading_ids in self._oddness.items():
            for ids in batches(reading_ids):
                Reading.objects.filter(pk__in=ids).update(doubt=Floor("doubt") + fraction)
        self._found.clear()
        self._oddness.clear()
