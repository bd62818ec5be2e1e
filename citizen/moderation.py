"""Decisions on readings and days. Each is appended to the history."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from citizen import flagging, intake
from citizen.flagging import batches
from citizen.models import Day, Decision, Network, Person, Reading, Station
from citizen.science.amounts import MAX_MM
from citizen.science.days import DAY
from groundwork import jobs
from groundwork.errors import InputError

Status, Action = Reading.Status, Decision.Action
CHOICES = (Action.APPROVE.value, Action.CORRECT.value, Action.REJECT.value)
MAX_REASON_LENGTH = 2000


class AlreadyDecided(InputError):
    """The reading has changed since the moderator loaded it."""


class DayTaken(AlreadyDecided):
    """Other readings count in this one's place, and the moderator has not agreed to replace them."""

    def __init__(self, rivals: Iterable[Reading]) -> None:
        super().__init__(_("Another reading of this station is already approved for that day."))
        self.rivals = [str(rival.pk) for rival in rivals]


class NotAllowed(InputError):
    """This decision is somebody else's to make."""


@dataclass(frozen=True)
class Seen:
    """What the moderator was shown beside the reading. An approval is refused if there is more by now."""

    flags: Collection[str] = ()
    # The approved readings that this one will replace: the station's of that day, and any that it mends.
    replaces: Collection[UUID] = ()


def off_limits(network: Network, person: Person | None) -> Q:
    """The readings that a person may not approve or correct. Importing a file makes none their own."""
    if person is None or network.self_approval:
        return Q(pk__in=[])
    return Q(author=person) & ~Q(source=Reading.Source.FILE)


def decide(
    reading: Reading, actor: Person, action: str, *, version: int, seen: Seen, reason: str, **values: Any
) -> Reading:
    """One of CHOICES, made on a page or by a program that had loaded that `version`."""
    if reading.version != version:
        raise _overtaken()
    if action == Action.CORRECT:
        return correct(reading, actor, reason=reason, seen=seen, **values)
    if any(value is not None for value in values.values()):
        raise InputError(_("Only a correction can change the amount or a time."))
    if action == Action.REJECT:
        return reject(reading, actor, reason=reason)
    return approve(reading, actor, reason=reason, seen=seen)


def _overtaken() -> AlreadyDecided:
    return AlreadyDecided(_("Someone else has just decided or replaced this reading."))


def approve(reading: Reading, actor: Person | None, *, reason: str = "", seen: Seen | None = None) -> Reading:
    return _decide(reading, actor, Action.APPROVE, reason, seen, status=Status.APPROVED)


def reject(reading: Reading, actor: Person | None, *, reason: str) -> Reading:
    if not reason.strip():
        raise InputError(_("Give a reason, so that the volunteer knows what went wrong."))
    return _decide(reading, actor, Action.REJECT, reason, None, status=Status.REJECTED)


def correct(
    reading: Reading,
    actor: Person | None,
    *,
    reason: str = "",
    rain_mm: float | None = None,
    observed_at: datetime | None = None,
    emptied_at: datetime | None = None,
    seen: Seen | None = None,
) -> Reading:
    """Approve with another value or time. What was sent stays in `reading.sent`."""
    if rain_mm is not None and not 0 <= rain_mm <= MAX_MM:
        raise InputError(_("The amount must be from 0 to %d mm.") % MAX_MM)
    for moment in filter(None, (observed_at, emptied_at)):
        if moment.year not in intake.YEARS or moment > timezone.now() + DAY:
            raise InputError(_("The date %s cannot be right.") % moment.date().isoformat())
    wanted: dict[str, Any] = {}
    if rain_mm is not None:
        wanted |= {"rain_mm": rain_mm, "trace": False, "overflowed": False}
    if observed_at is not None:
        wanted |= {"observed_at": observed_at, "day": reading.network.calendar.of_reading(observed_at)}
    if emptied_at is not None:
        wanted["emptied_at"] = emptied_at
    changes = {name: value for name, value in wanted.items() if value != getattr(reading, name)}
    if not changes:
        raise InputError(_("Nothing was changed. Give another amount or time, or approve it as it is."))
    start = emptied_at or reading.emptied_at
    if start and start >= (observed_at or reading.observed_at):
        raise InputError(_("The gauge must have been emptied before it was read."))
    return _decide(reading, actor, Action.CORRECT, reason, seen, status=Status.APPROVED, **changes)


@transaction.atomic
def _decide(
    loaded: Reading, actor: Person | None, action: str, reason: str, seen: Seen | None, **changes: Any
) -> Reading:
    reading = _locked(loaded)
    if reading.version != loaded.version:
        raise _overtaken()
    # The checks read pending and approved readings alike, so a plain approval gives them nothing new.
    plain = action == Action.APPROVE and Reading.objects.filter(pk=reading.pk).live().alone_in_day().exists()
    if changes["status"] == Status.APPROVED:
        if Reading.objects.filter(off_limits(reading.network, actor), pk=reading.pk).exists():
            raise NotAllowed(_("You sent this reading, so another moderator must approve it."))
        changes["seen_flags"] = _flag_names(reading)
        if seen and not set(changes["seen_flags"]) <= set(seen.flags):
            raise AlreadyDecided(_("This reading has a new flag since you opened it. Look at it again."))
        replaced = _approved_rivals(reading, changes.get("day", reading.day))
        if seen and not {rival.pk for rival in replaced} <= set(seen.replaces):
            raise DayTaken(replaced)
        for rival in replaced:
            intake.supersede(rival, reading, actor)
            flagging.check_station(reading.station, rival.day, rival.day)
            _outdate_corrections(reading.network, [rival.day])
    _apply(reading, changes, recheck=not plain, action=action, actor=actor, reason=reason)
    return reading


@transaction.atomic
def undo(decision: Decision, actor: Person | None, *, reason: str = "") -> Reading:
    """Take back one's own last decision on a reading, and restore the reading that it replaced."""
    if decision.reading is None or decision.action not in CHOICES:
        raise InputError(_("Only approving, correcting or rejecting a reading can be undone."))
    if decision.actor != actor:
        raise NotAllowed(_("That was someone else's decision. Decide the reading again instead."))
    reading = _locked(decision.reading)
    if last_decision(reading) != decision:
        raise AlreadyDecided(_("This reading has changed since, so that decision cannot be undone."))
    _revert(reading, decision, actor, reason)
    replacements = Decision.objects.standing().filter(
        reading__station=reading.station_id,
        action=Action.SUPERSEDE,
        before__status=Status.APPROVED,
        after__by=str(reading.pk),
    )
    earlier = last_decision(reading)
    for replacement in replacements.filter(pk__gt=earlier.pk if earlier else 0):
        if replacement.reading and last_decision(replacement.reading) == replacement:
            _revert(replacement.reading, replacement, actor, reason)
    return reading


def last_decision(reading: Reading) -> Decision | None:
    """The decision that gave the reading its present status."""
    return Decision.objects.standing().filter(reading=reading).last()


def _revert(reading: Reading, decision: Decision, actor: Person | None, reason: str) -> None:
    fields = {field.name: field for field in Reading._meta.fields}
    values = {name: fields[name].to_python(value) for name, value in decision.before.items()}
    counting = _approved_rivals(reading, values.get("day", reading.day))
    if counting and values["status"] == Status.APPROVED:
        raise DayTaken(counting)
    _apply(reading, values, action=Action.UNDO, actor=actor, reason=reason, undoes=decision)


def _locked(reading: Reading) -> Reading:
    Station.lock([reading.station_id])
    return Reading.objects.select_related("network", "station__network").get(pk=reading.pk)


def _flag_names(reading: Reading) -> list[str]:
    return list(reading.flags.values_list("name", flat=True))


def rivals(reading: Reading, day: date) -> QuerySet[Reading]:
    """The readings that cannot count while this one counts on that day."""
    others = Reading.objects.filter(station=reading.station_id).exclude(pk=reading.pk)
    return others.filter(Q(day=day) | reading.versions())


def _approved_rivals(reading: Reading, day: date) -> list[Reading]:
    return list(rivals(reading, day).filter(status=Status.APPROVED))


def _apply(reading: Reading, changes: dict[str, Any], *, recheck: bool = True, **entry: Any) -> None:
    """Change a locked reading, record that, and ask for the work which follows from it."""
    network, row = reading.network, Reading.objects.filter(pk=reading.pk)
    before = {name: getattr(reading, name) for name in changes}
    days = sorted({reading.day, changes.get("day", reading.day)})
    row.update(**changes, version=reading.version + 1)
    if recheck:
        for day in days:
            flagging.check_station(reading.station, day, day)
    reading.refresh_from_db(fields=[field.name for field in Reading._meta.fields if not field.is_relation])
    # A correction can itself raise a flag, as when it has a slip of its own.
    unseen = reading.status == Status.APPROVED and not set(_flag_names(reading)) <= set(reading.seen_flags)
    reading.needs_review = unseen or reading.status == Status.PENDING
    row.update(needs_review=reading.needs_review)
    Decision.objects.create(
        network=network,
        day=reading.day,
        reading=reading,
        before=_plain(before),
        after=_plain(changes),
        **entry,
    )
    _outdate_corrections(network, days)
    if recheck:
        jobs.request("screen", network.pk, scope=network.slug)


def _outdate_corrections(network: Network, days: Collection[date]) -> None:
    # The lock waits for anyone who is approving one of these days just now.
    Network.objects.select_for_update(no_key=True).values("pk").get(pk=network.pk)
    if network.days.filter(date__range=(min(days), max(days)), approved=True).exists():
        network.mark_changed()


@transaction.atomic
def approve_unflagged(
    network: Network, readings: Iterable[Reading], actor: Person | None, reason: str
) -> int:
    """Approve, in bulk, those that are pending, have no flag, and are alone in their station's day."""
    readings = list(readings)
    Station.lock({reading.station_id for reading in readings})
    eligible = Reading.objects.filter(status=Status.PENDING, flags=None).exclude(off_limits(network, actor))
    days: list[date] = []
    for ids in batches(reading.pk for reading in readings):
        clean = dict(eligible.filter(pk__in=ids).alone_in_day().values_list("pk", "day"))
        Reading.objects.filter(pk__in=clean).decided(Status.APPROVED)
        Decision.objects.bulk_create(
            Decision(
                network_id=network.pk,
                day=day,
                reading_id=reading_id,
                action=Action.APPROVE,
                actor=actor,
                reason=reason,
                before={"status": Status.PENDING},
                after={"status": Status.APPROVED},
            )
            for reading_id, day in clean.items()
        )
        days += clean.values()
    if days:
        _outdate_corrections(network, days)
    return len(days)


def approve_days(network: Network, dates: Iterable[date], actor: Person | None, *, reason: str = "") -> None:
    """Make the days final. Readings still pending are left out until they are decided."""
    _set_days(network, dates, actor, reason, approved=True)


def reopen_day(network: Network, day: date, actor: Person | None, *, reason: str = "") -> None:
    _set_days(network, [day], actor, reason, approved=False)


def require_ended(network: Network, dates: Iterable[date]) -> None:
    for day in dates:
        if day.year not in intake.YEARS:
            raise InputError(_("The date %s cannot be right.") % day.isoformat())
        if network.calendar.due(day) > timezone.now():
            raise InputError(_("That day has not ended yet, so it cannot be approved."))


@transaction.atomic
def _set_days(
    network: Network, dates: Iterable[date], actor: Person | None, reason: str, *, approved: bool
) -> None:
    action = Action.APPROVE_DAY if approved else Action.REOPEN_DAY
    changed = False
    for day in sorted(set(dates)):
        if approved:
            Day.objects.get_or_create(network=network, date=day)
        if network.days.filter(date=day, approved=not approved).update(approved=approved):
            Decision.objects.create(network=network, day=day, action=action, actor=actor, reason=reason)
            changed = True
    if changed:
        network.mark_changed()


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value.isoformat() if isinstance(value, date) else value for name, value in values.items()}
