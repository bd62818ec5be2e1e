"""Keeps the stored flags in step with what the checks find."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import TypeVar
from uuid import UUID

from django.db import transaction

from citizen.models import Day, Flag, Network, Reading, Station, Unscreened
from citizen.science import checks
from citizen.science.checks import Finding
from citizen.science.days import DAY
from citizen.science.settings import QCSettings
from groundwork import jobs

OWN_CHECKS = ("over_capacity", "timing", "clock")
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
        )
        found[reading.pk] = [finding for finding in findings if finding]
    with transaction.atomic():
        Reading.objects.bulk_update(moved, ["covers_from"], batch_size=200)
        store(network, OWN_CHECKS, found)
        Unscreened.objects.create(network=network, station=station, first=first, last=last + DAY)
        if any(reading.status == Reading.Status.APPROVED for reading in moved):
            network.mark_changed()


@transaction.atomic
def store(network: Network, names: Collection[str], found: Mapping[UUID, Sequence[Finding]]) -> None:
    """Make `found` these readings' only flags of those names.

    A new flag leaves an approval standing, and brings the reading back for review.
    """
    stored: dict[UUID, dict[str, Flag]] = defaultdict(dict)
    for ids in batches(found):
        for flag in Flag.objects.filter(reading__in=ids, name__in=names):
            stored[flag.reading_id][flag.name] = flag
    fresh, outdated, newly_doubted = [], [], set()
    for reading_id, findings in found.items():
        old = stored.get(reading_id, {})
        for finding in findings:
            was = old.pop(finding.name, None)
            if was and (was.excludes, was.evidence) == (finding.excludes, finding.evidence):
                continue
            fresh.append(Flag(reading_id=reading_id, **vars(finding)))
            if was:
                outdated.append(was)
            if not was or finding.excludes > was.excludes:
                newly_doubted.add(reading_id)
        outdated += old.values()

    for stale in batches(outdated):
        Flag.objects.filter(pk__in=[flag.pk for flag in stale]).delete()
    Flag.objects.bulk_create(fresh, batch_size=500)
    for ids in batches(newly_doubted):
        Reading.objects.filter(pk__in=ids, status=Reading.Status.APPROVED).update(needs_review=True)
    _update_excluded(network, {flag.reading_id for flag in fresh + outdated if flag.excludes})


def _update_excluded(network: Network, reading_ids: set[UUID]) -> None:
    approved_days = Day.objects.filter(network=network, approved=True).values("date")
    counted = False
    for ids in batches(reading_ids):
        excluding = Flag.objects.filter(reading__in=ids, excludes=True).values("reading")
        readings = Reading.objects.filter(pk__in=ids)
        readings.filter(pk__in=excluding).update(excluded=True)
        readings.exclude(pk__in=excluding).update(excluded=False)
        counted |= readings.filter(status=Reading.Status.APPROVED, day__in=approved_days).exists()
    if counted:
        network.mark_changed()
