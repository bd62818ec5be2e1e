import uuid
from datetime import time
from typing import Any
from zoneinfo import ZoneInfo

from django.db import models
from django.utils import timezone

from citizen.models import Network, Person
from citizen.science.days import RainDays
from groundwork.models import Job
from radar.models import GridDay


class RunManager(models.Manager["Run"]):
    def get_queryset(self) -> models.QuerySet["Run"]:
        return super().get_queryset().defer("arrays", "stations")


class Run(models.Model):
    """One complete result of a method. It never changes, and holds all that is needed to read it."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="runs", db_index=False)
    name = models.CharField(max_length=60, unique=True)
    method = models.CharField(max_length=20)
    created_at = models.DateTimeField(default=timezone.now)

    # What it was made from: the network's revision, settings and calendar then, and the software's version.
    revision = models.PositiveBigIntegerField()
    settings = models.JSONField()
    zone = models.CharField(max_length=64)
    observation_time = models.TimeField(default=time(7))
    version = models.CharField(max_length=40)
    # Rows of id, name, kind, latitude and longitude.
    stations = models.JSONField()
    grid_days: "models.ManyToManyField[GridDay, RunDay]" = models.ManyToManyField(
        GridDay, through="RunDay", related_name="+"
    )

    first_hour_end = models.DateTimeField()
    last_hour_end = models.DateTimeField()
    r1 = models.FloatField(null=True)
    sigma2 = models.FloatField(null=True)
    notes = models.JSONField(default=list)
    # The Correction, as a NumPy .npz. It is small, and here it appears and goes with the row.
    arrays = models.BinaryField()

    objects = RunManager()

    class Meta:
        ordering = ["-revision", "-pk"]
        indexes = [models.Index(fields=["network", "method", "revision"], name="runs_by_method")]

    @property
    def calendar(self) -> RainDays:
        return RainDays(ZoneInfo(self.zone), self.observation_time)

    def describe(self) -> dict[str, Any]:
        """Where its numbers come from."""
        return {
            "name": self.name,
            "method": self.method,
            "created_at": self.created_at.isoformat(timespec="seconds"),
            "revision": self.revision,
            "software": f"Rainwitness {self.version}",
            "timezone": self.zone,
            "observation_time": f"{self.observation_time:%H:%M}",
            "first_hour": self.first_hour_end.isoformat(),
            "last_hour": self.last_hour_end.isoformat(),
            "r1": self.r1,
            "sigma2": self.sigma2,
            "settings": self.settings,
            "notes": self.notes,
        }


class RunDay(models.Model):
    """Keeps a day of radar hours from being deleted while a run reads it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    day = models.ForeignKey(GridDay, models.PROTECT, related_name="+")


class WantedMethod(models.Model):
    """A method that someone has asked for, and which is therefore kept up to date for a while."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="wanted_methods", db_index=False)
    method = models.CharField(max_length=20)
    until = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["network", "method"], name="method_wanted_once")]


class Release(models.Model):
    """A run that is kept for good, with the readings as they then were."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="releases", db_index=False)
    name = models.SlugField(max_length=50)
    description = models.TextField(blank=True)
    run = models.ForeignKey(Run, models.RESTRICT, related_name="releases")
    # The rows of the `readings` download, as gzipped lines of JSON.
    readings = models.FileField(max_length=200)
    reading_count = models.PositiveIntegerField()
    author = models.ForeignKey(Person, models.SET_NULL, null=True, related_name="releases")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at"]
        constraints = [models.UniqueConstraint(fields=["network", "name"], name="one_release_per_name")]


class Download(models.Model):
    """A file that is too large to make while the caller waits."""

    class State(models.TextChoices):
        WAITING = "waiting"
        READY = "ready"
        FAILED = "failed"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    network = models.ForeignKey(Network, models.CASCADE, related_name="downloads")
    # None for a visitor to a public network.
    person = models.ForeignKey(Person, models.CASCADE, null=True, related_name="downloads")
    run = models.ForeignKey(Run, models.RESTRICT, null=True, related_name="downloads")
    release = models.ForeignKey(Release, models.CASCADE, null=True, related_name="downloads")
    # The fields of its Query.
    query = models.JSONField()
    filename = models.CharField(max_length=200)
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)
    percent = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    file = models.FileField(max_length=300, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-created_at"]

    def discard(self) -> None:
        Job.objects.filter(kind="download", key=str(self.pk), claim=None).delete()
        self.file.delete(save=False)
        self.delete()


class Evaluation(models.Model):
    """A comparison of methods at withheld gauges, asked for on the page."""

    State = Download.State

    network = models.ForeignKey(Network, models.CASCADE, related_name="evaluations")
    methods = models.JSONField()
    bands_km = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)
    percent = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    # Once it is ready: the network's revision that it read, and a zip of the report and the named tables.
    revision = models.PositiveBigIntegerField(null=True)
    verdict = models.TextField(blank=True)
    tables = models.JSONField(default=list)
    file = models.FileField(max_length=200, blank=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["network"], condition=models.Q(state="waiting"), name="one_evaluation_at_a_time"
            )
        ]

    def discard(self) -> None:
        Job.objects.filter(kind="evaluate", key=str(self.pk), claim=None).delete()
        self.file.delete(save=False)
        self.delete()


class RadarCalibration(models.Model):
    """A fit of the radar's A. Each is kept, so that an evaluation can tell where the A in use came from."""

    State = Download.State

    network = models.ForeignKey(Network, models.CASCADE, related_name="calibrations")
    # As asked for. With no date, the last third of the rain is kept back.
    verify_from = models.DateField(null=True, blank=True)
    min_gauge_mm = models.FloatField(default=0)
    created_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)
    percent = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    # Once it is ready: the fields of the RadarSettings, and the first and last UTC date, that it read.
    settings = models.JSONField(default=dict)
    first_date = models.DateField(null=True)
    last_date = models.DateField(null=True)
    # The fitted A, rounded as it is applied; and the last one before it that no calibration gave.
    a = models.FloatField(null=True)
    a_given = models.FloatField(null=True)
    holds_up = models.BooleanField(default=False)
    # The scores of the two periods; and a PNG of them, which only the page's latest fit keeps.
    periods = models.JSONField(default=list)
    plot = models.BinaryField(default=b"")

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["network"], condition=models.Q(state="waiting"), name="one_calibration_at_a_time"
            )
        ]


class Freezing(models.Model):
    """A release that a worker has been asked to make."""

    State = Download.State

    network = models.ForeignKey(Network, models.CASCADE, related_name="freezings")
    name = models.SlugField(max_length=50, db_index=False)
    method = models.CharField(max_length=20, blank=True)
    description = models.TextField(blank=True)
    author = models.ForeignKey(Person, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)
    percent = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["network"], condition=models.Q(state="waiting"), name="one_freezing_at_a_time"
            )
        ]
