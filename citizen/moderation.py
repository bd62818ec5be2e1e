"""Decisions on readings and days. Each is appended to the history."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from citizen import flagging, intake
from citizen.flagging import batches
from citizen.models import Day, Decision, Network, Person, Reading, Station
from groundwork import jobs
from groundwork.errors import InputError

Status, Action = Reading.Status, Decision.Action


class AlreadyDecided(InputError):
    """The reading has changed since the moderator loaded it."""


def approve(reading: Reading, actor: Person | None, *, reason: str = "") -> Reading:
    return _decide(reading, actor, Action.APPROVE, reason, status=Status.APPROVED)


def reject(reading: Reading, actor: Person | None, *, reason: str) -> Reading:
    return _decide(reading, actor, Action.REJECT, reason, status=Status.REJECTED)


def correct(
    reading: Reading,
    actor: Person | None,
    *,
    reason: str = "",
    rain_mm: float | None = None,
    observed_at: datetime | None = None,
    emptied_at: datetime | None = None,
) -> Reading:
    """Approve with another value or time. What was sent stays in `reading.sent`."""
    changes: dict[str, Any] = {}
    if rain_mm is not None and rain_mm != reading.rain_mm:
        changes |= {"rain_mm": rain_mm, "trace": False, "overflowed": False}
    if observed_at is not None and observed_at != reading.observed_at:
        changes |= {"observed_at": observed_at, "day": reading.network.calendar.of_reading(observed_at)}
    if emptied_at is not None and emptied_at != reading.emptied_at:
        changes["emptied_at"] = emptied_at
    if not changes:
        raise InputError(_("Nothing was changed. Give another amount or time, or approve it as it is."))
    start = changes.get("emptied_at", reading.emptied_at)
    if start and start >= changes.get("observed_at", reading.observed_at):
        raise InputError(_("The gauge must have been emptied before it was read."))
    return _decide(reading, actor, Action.CORRECT, reason, status=Status.APPROVED, **changes)


@transaction.atomic
def _decide(seen: Reading, actor: Person | None, action: str, reason: str, **changes: Any) -> Reading:
    network = seen.network
    station = Station.objects.select_for_update(no_key=True).get(pk=seen.station_id)
    station.network = network
    reading = station.readings.get(pk=seen.pk)
    if reading.version != seen.version:
        raise AlreadyDecided(_("Someone else has just decided or replaced this reading."))
    before = {name: getattr(reading, name) for name in changes}
    days = {reading.day, changes.get("day", reading.day)}
    if changes["status"] == Status.APPROVED:
        rivals = station.readings.filter(day=changes.get("day", reading.day), status=Status.APPROVED)
        for rival in rivals.exclude(pk=reading.pk):
            intake.supersede(rival, reading, actor)
    Reading.objects.filter(pk=reading.pk).update(**changes, version=reading.version + 1)
    for day in days:
        flagging.check_station(station, day, day)
    Reading.objects.filter(pk=reading.pk).update(needs_review=False)
    reading.refresh_from_db()
    Decision.objects.create(
        network=network,
        day=reading.day,
        reading=reading,
        action=action,
        actor=actor,
        reason=reason,
        before=_plain(before),
        after=_plain(changes),
    )
    if action != Action.APPROVE:
        jobs.request("screen", network.pk, scope=network.slug)
    if network.days.filter(date__in=days, approved=True).exists():
        network.mark_changed()
    return reading


@transaction.atomic
def approve_unflagged(
    network: Network, readings: Iterable[Reading], actor: Person | None, reason: str
) -> int:
    """Approve, in bulk, those that are pending, have no flag, and are alone in their station's day."""
    count = 0
    for ids in batches(reading.pk for reading in readings):
        clean = list(Reading.objects.filter(pk__in=ids, status=Status.PENDING, flags=None).alone_in_day())
        Reading.objects.filter(pk__in=[r.pk for r in clean]).decided(Status.APPROVED)
        Decision.objects.bulk_create(
            Decision(
                network=network,
                day=reading.day,
                reading=reading,
                action=Action.APPROVE,
                actor=actor,
                reason=reason,
                before={"status": Status.PENDING},
                after={"status": Status.APPROVED},
            )
            for reading in clean
        )
        count += len(clean)
    if count:
        network.mark_changed()
    return count


def approve_days(network: Network, dates: Iterable[date], actor: Person | None, *, reason: str = "") -> None:
    """Make the days final. Readings still pending are left out until they are decided."""
    _set_days(network, dates, actor, reason, approved=True)


def reopen_day(network: Network, day: date, actor: Person | None, *, reason: str = "") -> None:
    _set_days(network, [day], actor, reason, approved=False)


@transaction.atomic
def _set_days(
    network: Network, dates: Iterable[date], actor: Person | None, reason: str, *, approved: bool
) -> None:
    action = Action.APPROVE_DAY if approved else Action.REOPEN_DAY
    changed = False
    for day in sorted(set(dates)):
        row, _created = Day.objects.get_or_create(network=network, date=day)
        if Day.objects.filter(pk=row.pk, approved=not approved).update(approved=approved):
            Decision.objects.create(network=network, day=day, action=action, actor=actor, reason=reason)
            changed = True
    if changed:
        network.mark_changed()


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value.isoformat() if isinstance(value, date) else value for name, value in values.items()}
