"""What the radar's commands show while they work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import Max, Min, Sum
from tqdm import tqdm

from groundwork import jobs
from radar.background import days_waiting
from radar.models import Radar
from radar.signals import hours_changed


def bar(label: str, total: int, unit: str) -> "tqdm[Any]":
    """It shows only once the work has gone on for a while. A log gets a plain line now and then."""
    if sys.stderr.isatty():
        return tqdm(desc=label, total=total, unit=unit, delay=1, leave=False)
    line = "{desc}: {n} of {total} {unit}s, {remaining} to go\n"
    return tqdm(desc=label, total=total, unit=unit, delay=10, mininterval=10, miniters=1, bar_format=line)


@contextmanager
def building(radar: Radar) -> Iterator[None]:
    """On leaving the block, build the days that are out of date, even those of a command that was stopped."""

    def advance(**details: Any) -> None:
        days.update()

    try:
        with jobs.inline():
            yield
            keys = sorted(days_waiting(radar).values_list("key", flat=True))
            for key in keys:
                jobs.request("radar-day", key, scope=radar.slug)
            days = bar("Building hours", len(keys), "day")
            hours_changed.connect(advance)
    finally:
        if hours_changed.disconnect(advance):
            days.close()


def summary(radar: Radar) -> str:
    days = radar.grid_days.filter(current=True).aggregate(
        hours=Sum("hours_with_data"), first=Min("date"), last=Max("date")
    )
    if days["hours"]:
        return f"Hours with data: {days['hours']}, from {days['first']} to {days['last']} (UTC)."
    chain = radar.chain
    return (
        f"No hour is complete yet. An hour needs scans at most {chain.max_gap_minutes:g} minutes apart over "
        f"{chain.min_cover:.0%} of it, or depths whose period is known (--period-minutes)."
    )
