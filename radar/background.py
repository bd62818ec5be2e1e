"""This app's jobs."""

from collections.abc import Iterable
from datetime import date

from groundwork import jobs
from radar.models import Radar

jobs.register("radar-day", "radar.building.build_day", queue="radar")


def request_days(radar: Radar, days: Iterable[date]) -> None:
    """Have the hours of these UTC dates brought up to date."""
    for day in sorted(days):
        jobs.request("radar-day", f"{radar.pk}/{day}", scope=radar.slug)
