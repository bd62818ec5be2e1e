"""This app's jobs."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from groundwork import jobs
from groundwork.models import Job
from radar.models import Radar

WATCH_SECONDS = 15
TIDY_SECONDS = 6 * 3600

jobs.register("radar-day", "radar.building.build_day", queue="radar")
jobs.register("radar-upload", "radar.uploads.import_upload", queue="radar")
jobs.register("radar-folder", "radar.feeds.import_watched_folder", queue="radar")
jobs.register("radar-clutter", "radar.clutter_proposals.work_out", queue="radar")
jobs.register("radar-removal", "radar.scans.remove_requested", queue="radar")
jobs.register("radar-tidy", "radar.tidying.tidy", queue="radar")


def request_days(radar: Radar, days: Iterable[date]) -> None:
    """Have the hours of these UTC dates brought up to date."""
    for day in sorted(days):
        jobs.request("radar-day", f"{radar.pk}/{day}", scope=radar.slug)


def days_waiting(radar: Radar) -> QuerySet[Job]:
    return Job.objects.filter(kind="radar-day", scope=radar.slug)


def removals_waiting(radar: Radar) -> QuerySet[Job]:
    return Job.objects.filter(kind="radar-removal", scope=radar.slug)


def look_at_watched_folders() -> None:
    for radar in Radar.objects.exclude(watched_folder=""):
        jobs.request("radar-folder", radar.pk, scope=radar.slug)


def tidy_radars() -> None:
    for radar in Radar.objects.all():
        jobs.request("radar-tidy", radar.pk, scope=radar.slug)


jobs.every(WATCH_SECONDS, look_at_watched_folders)
jobs.every(TIDY_SECONDS, tidy_radars)
