"""How a network is doing: what last arrived, what is waiting, and what is stuck."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Max, Min, OuterRef, Subquery
from django.utils import timezone

from citizen.models import GaugeValue, Network, Station
from groundwork import broker, jobs
from groundwork.models import Job
from radar.models import RadarFile

STALLED_AFTER = timedelta(minutes=10)
SHOWN = 50


@dataclass(frozen=True)
class Backlog:
    kind: str
    count: int
    oldest: datetime


@dataclass(frozen=True)
class Failure:
    id: int
    kind: str
    key: str
    cause: str


@dataclass(frozen=True)
class Status:
    network: str
    problems: list[str]
    last_scan: datetime | None
    last_gauge_value: datetime | None
    last_reading: datetime | None
    last_run: datetime | None
    run_is_current: bool
    readings_waiting: int
    backlog: list[Backlog]
    failed_tasks: list[Failure]
    failed_radar_files: int

    @property
    def ok(self) -> bool:
        return not self.problems


def of(network: Network) -> Status:
    failed = jobs.failed().filter(scope=network.slug)
    open_jobs = Job.objects.filter(scope=network.slug).exclude(pk__in=failed)
    by_kind = open_jobs.values("kind").annotate(count=Count("pk"), oldest=Min("created_at")).order_by("kind")
    failures = [Failure(job.pk, job.kind, job.key, job.error) for job in failed.order_by("pk")[:SHOWN]]
    backlog = [Backlog(**row) for row in by_kind]
    # After the backlog, so that an empty one never shows beside the run from before its last job.
    network.refresh_from_db(fields=["revision"])
    run = network.runs.filter(method=network.default_method).first()

    problems = []
    if not broker.answers():
        problems.append("Redis does not answer. Readings are still taken, and their work waits.")
    if failures:
        problems.append("Some tasks have failed.")
    if retrying := open_jobs.filter(claim=None).exclude(error="").first():
        problems.append(f"The task {retrying.kind} will be tried again after this: {retrying.error}")
    if open_jobs.filter(claim=None, due_at__lt=timezone.now() - STALLED_AFTER).exists():
        problems.append(
            "Some work has waited over 10 minutes. Check that a worker is running for each queue."
        )

    newest = GaugeValue.objects.filter(station=OuterRef("pk")).order_by("-end").values("end")[:1]
    gauges = network.stations.filter(kind=Station.Kind.AUTOMATIC)
    last_day = network.readings.filter(day__lte=network.today()).order_by("-day").values("day")[:1]
    return Status(
        network=network.slug,
        problems=problems,
        last_scan=network.radar.scans.aggregate(last=Max("time"))["last"],
        last_gauge_value=gauges.aggregate(last=Max(Subquery(newest)))["last"],
        last_reading=network.readings.filter(day=last_day).aggregate(last=Max("observed_at"))["last"],
        last_run=run.created_at if run else None,
        run_is_current=run is not None and run.revision == network.revision,
        readings_waiting=network.readings.waiting().count(),
        backlog=backlog,
        failed_tasks=failures,
        failed_radar_files=network.radar.files.filter(status=RadarFile.Status.FAILED).count(),
    )
