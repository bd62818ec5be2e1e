"""The checks that need only a reading itself."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from citizen.science.days import DAY, HOUR, RainDays

MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class Finding:
    """A flag to raise. One that `excludes` keeps an approved reading out; others wait for approval."""

    name: str
    evidence: dict[str, Any]
    excludes: bool = False


def over_capacity(rain_mm: float, capacity_mm: float, *, overflowed: bool = False) -> Finding | None:
    numbers = {"rain_mm": rain_mm, "capacity_mm": capacity_mm}
    if overflowed:
        return Finding("over_capacity", {"case": "overflowed", **numbers}, excludes=True)
    if rain_mm > capacity_mm:
        return Finding("over_capacity", {"case": "over", **numbers}, excludes=True)
    if rain_mm == capacity_mm:
        return Finding("over_capacity", {"case": "full", **numbers})
    return None


def timing(
    observed_at: datetime, covers_from: datetime, calendar: RainDays, *, tolerance_minutes: float = 60
) -> Finding | None:
    """A total is a rain day's only if both of its ends are near the observation time."""
    day = calendar.of_reading(observed_at)
    if covers_from < calendar.due(day - DAY) - DAY / 2:
        hours = round((observed_at - covers_from) / HOUR)
        return Finding("timing", {"case": "days", "hours": hours}, excludes=True)
    for case, moment, due in (
        ("read", observed_at, calendar.due(day)),
        ("emptied", covers_from, calendar.due(day - DAY)),
    ):
        minutes = abs(moment - due) / MINUTE
        if minutes > tolerance_minutes:
            evidence = {
                "case": case,
                "time": f"{moment.astimezone(calendar.zone):%H:%M}",
                "due": f"{calendar.observation_time:%H:%M}",
                "minutes": round(minutes),
            }
            return Finding("timing", evidence, excludes=True)
    return None


def clock(
    observed_at: datetime,
    received_at: datetime,
    *,
    ahead_minutes: float = 15,
    behind_days: float | None = 60,
    offset_s: float | None = None,
) -> Finding | None:
    """A time that cannot be true. `behind_days` is None for archives, which are rightly old.

    `offset_s` is how fast the phone's clock was when it sent the reading.
    """
    ahead = observed_at - received_at
    if ahead > ahead_minutes * MINUTE:
        return Finding("clock", {"case": "future", "minutes": round(ahead / MINUTE)})
    if behind_days is not None and -ahead > behind_days * DAY:
        return Finding("clock", {"case": "past", "days": round(-ahead / DAY)})
    if offset_s and abs(offset_s) > ahead_minutes * 60:
        case = "fast" if offset_s > 0 else "slow"
        return Finding("clock", {"case": case, "minutes": round(abs(offset_s) / 60)})
    return None


def suspended(first: date, last: date | None) -> Finding:
    period = {"first": first.isoformat(), "last": (last or date.max).isoformat()}
    return Finding("suspended", {"case": "between" if last else "since", **period}, excludes=True)
