"""A moderator's rulings on a whole station. Each is appended to the history."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Case, Q, Value, When
from django.utils.translation import gettext as _

from citizen import flagging, moderation
from citizen.models import (
    AcceptedSlope,
    Decision,
    GaugeHour,
    Network,
    Person,
    Station,
    StationVerdict,
    Suspension,
    Unscreened,
)
from citizen.science.days import DAY
from citizen.science.verdicts import Verdict
from groundwork import jobs
from groundwork.errors import InputError

Action = Decision.Action


class Shown(NamedTuple):
    """A reading as the moderator saw it."""

    version: int
    flags: list[str]


def verdict_on(station_id: int) -> Verdict:
    stored = StationVerdict.objects.filter(station=station_id).first()
    return Verdict.from_dict(stored.found) if stored else Verdict()


@transaction.atomic
def accept_slope(station: Station, day: date, actor: Person | None, *, reason: str) -> None:
    """Take the flagged stretch that holds `day` as true. Its flags go; a further change is flagged anew."""
    Station.lock([station.pk])
    stretch = verdict_on(station.pk).on(day)
    if stretch is None or not stretch.is_wrong:
        raise InputError(_("That part of the curve is no longer flagged."))
    first, last = stretch.dates
    ruling, created = station.accepted_slopes.get_or_create(first=first, last=last, slope=stretch.slope)
    if created:
        _record(ruling, Action.ACCEPT_SLOPE, actor, reason, slope=ruling.slope)


@transaction.atomic
def withdraw_slope(ruling: AcceptedSlope, actor: Person | None) -> None:
    Station.lock([ruling.station_id])
    if AcceptedSlope.objects.filter(pk=ruling.pk).delete()[0]:
        _record(ruling, Action.WITHDRAW_SLOPE, actor, "", slope=ruling.slope)


@transaction.atomic
def suspend(station: Station, first: date, last: date | None, actor: Person | None, *, reason: str) -> None:
    """Keep the station out of every correction on those rain days, readings still to come included."""
    if last and last < first:
        raise InputError(_("The last day cannot be before the first."))
    Station.lock([station.pk])
    suspension, created = station.suspensions.get_or_create(first=first, last=last)
    if created:
        _apply(suspension)
        _record(suspension, Action.SUSPEND, actor, reason)


@transaction.atomic
def lift_suspension(suspension: Suspension, actor: Person | None, *, since: date | None = None) -> None:
    """From the rain day `since`, as when the gauge has been mended; or else altogether."""
    Station.lock([suspension.station_id])
    stored = Suspension.objects.filter(pk=suspension.pk, last=suspension.last)
    if since and since > suspension.first:
        if not suspension.covers(since):
            raise InputError(_("The suspension has ended by then."))
        changed, first = stored.update(last=since - DAY), since
    else:
        changed, first = stored.delete()[0], suspension.first
    if changed:
        lifted = Suspension(station=suspension.station, first=first, last=suspension.last)
        _apply(lifted)
        _record(lifted, Action.LIFT_SUSPENSION, actor, "")


def decide_flagged(
    station: Station, shown: Mapping[UUID, Shown], actor: Person | None, *, approve: bool, reason: str
) -> tuple[int, list[str]]:
    """Decide the readings that the moderator was shown. Returns how many were, and why others were not."""
    count, refusals = 0, []
    readings = station.readings.filter(pk__in=shown).select_related("network")
    for reading in readings.order_by("observed_at"):
        reading.version, flags = shown[reading.pk]
        try:
            if approve:
                moderation.approve(reading, actor, reason=reason, seen=moderation.Seen(flags))
            else:
                moderation.reject(reading, actor, reason=reason)
            count += 1
        except InputError as error:
            refusals.append(str(error))
    return count, refusals


@transaction.atomic
def drop_hours(network: Network, station_id: int) -> None:
    """Bring an automatic gauge's `GaugeHour.dropped` in line with its suspensions and its verdict."""

    def during(first: date, last: date | None) -> Q:
        hours = Q(station=station_id)
        if first > date.min:
            hours &= Q(hour_end__gt=network.calendar.span(first)[0])
        if last and last < date.max:
            hours &= Q(hour_end__lte=network.calendar.span(last)[1])
        return hours

    Station.lock([station_id])
    verdict = verdict_on(station_id)
    rules = [(during(s.first, s.last), "suspended") for s in Suspension.objects.filter(station=station_id)]
    if verdict.mostly_dry:
        rules.append((during(date.min, None), "mostly_dry"))
    rules += [(during(*stretch.dates), "double_mass") for stretch in verdict.wrong]
    cause = Case(*(When(hours, then=Value(name)) for hours, name in rules), default=Value(""))
    if GaugeHour.objects.filter(station=station_id).exclude(dropped=cause).update(dropped=cause):
        network.mark_changed()


def _apply(period: Suspension) -> None:
    station = period.station
    if station.kind == Station.Kind.AUTOMATIC:
        drop_hours(station.network, station.pk)
        return
    readings = station.readings.filter(day__range=(period.first, period.last or date.max))
    if days := list(readings.values_list("day", flat=True)):
        flagging.check_station(station, min(days), max(days))


def _record(
    ruling: AcceptedSlope | Suspension, action: str, actor: Person | None, reason: str, **details: Any
) -> None:
    """Add to the history, and have the ruling's days screened again."""
    station, network = ruling.station, ruling.station.network
    Decision.objects.create(
        network=network,
        station=station,
        day=network.today(),
        action=action,
        actor=actor,
        reason=reason,
        after={"period": [day and day.isoformat() for day in ruling.period], **details},
    )
    Unscreened.objects.create(
        network=network, station=station, first=ruling.first, last=ruling.last or date.max
    )
    jobs.request("screen", network.pk, scope=network.slug)
