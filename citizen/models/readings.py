import uuid
from typing import Any, NoReturn

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from citizen import flags
from citizen.models.networks import Network, Station
from citizen.models.people import Person
from citizen.models.screening import Unscreened

WAITING = models.Q(needs_review=True)


class ReadingQuerySet(models.QuerySet["Reading"]):
    def live(self) -> "ReadingQuerySet":
        """Those that count, or still may."""
        return self.filter(status__in=[Reading.Status.PENDING, Reading.Status.APPROVED])

    def waiting(self) -> "ReadingQuerySet":
        """The moderators' queue."""
        return self.filter(WAITING)

    def alone_in_day(self) -> "ReadingQuerySet":
        """Those with no live rival for their station and day, and that mend no live reading."""
        rivals = Reading.objects.live().filter(station=models.OuterRef("station"), day=models.OuterRef("day"))
        mended = Reading.objects.live().filter(
            models.Q(pk=models.OuterRef("mends")) | models.Q(mends=models.OuterRef("mends"))
        )
        itself = models.Q(pk=models.OuterRef("pk"))
        return self.exclude(models.Exists(rivals.exclude(itself))).exclude(
            models.Exists(mended.exclude(itself))
        )

    def screened(self) -> "ReadingQuerySet":
        """Those that have been compared with their neighbours since they last changed."""
        day = models.OuterRef("day")
        due = Unscreened.objects.filter(station=models.OuterRef("station"), first__lte=day, last__gte=day)
        return self.exclude(models.Exists(due))

    def decided(self, status: str) -> int:
        return self.update(status=status, needs_review=False, version=models.F("version") + 1)

    def with_used(self) -> "ReadingQuerySet":
        """Adds `day_approved`, and `used`: approved, not excluded, and its day approved."""
        day = Day.objects.filter(
            network=models.OuterRef("network"), date=models.OuterRef("day"), approved=True
        )
        used = models.Q(status=Reading.Status.APPROVED, excluded=False, day_approved=True)
        return self.annotate(day_approved=models.Exists(day)).annotate(used=used)


class Reading(models.Model):
    """One look at a citizen gauge. `sent` never changes; the other values follow corrections."""

    class Status(models.TextChoices):
        PENDING = "pending", _("Waiting for a moderator")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        SUPERSEDED = "superseded", _("Replaced")

    class Source(models.TextChoices):
        FORM = "form"
        API = "api"
        ODK = "odk"
        FILE = "file"

    # Made by the client, so that sending twice stores once.
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    network = models.ForeignKey(Network, models.CASCADE, related_name="readings", db_index=False)
    station = models.ForeignKey(Station, models.PROTECT, related_name="readings", db_index=False)
    author = models.ForeignKey(Person, models.SET_NULL, null=True, related_name="readings")
    source = models.CharField(max_length=4, choices=Source)
    sent = models.JSONField()
    received_at = models.DateTimeField(default=timezone.now)

    rain_mm = models.FloatField()
    trace = models.BooleanField(default=False)
    overflowed = models.BooleanField(default=False)
    observed_at = models.DateTimeField()
    # When the gauge was last emptied, if the sender said.
    emptied_at = models.DateTimeField(null=True)
    note = models.TextField(blank=True)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    accuracy_m = models.FloatField(null=True)
    # How far ahead of the server's clock the phone's was when it sent this, if it said.
    clock_offset_s = models.FloatField(null=True)
    # The first of the readings that this one mends. Of it and all its mendings, at most one counts.
    mends = models.ForeignKey("self", models.SET_NULL, null=True, related_name="mendings")

    day = models.DateField()
    # The start of the total: `emptied_at`, else the day before's reading, else that day's due time.
    covers_from = models.DateTimeField()
    # Has a flag that keeps it out of the paper's methods even when approved.
    excluded = models.BooleanField(default=False)
    # Sorts the queue. The whole part weighs its flags; the fraction is how far it is from its neighbours.
    doubt = models.FloatField(default=0)
    # Flags that stood when it was approved. They do not bring it back for review a second time.
    seen_flags = models.JSONField(default=list)

    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    # Pending, or flagged anew since a moderator approved it.
    needs_review = models.BooleanField(default=True)
    # Rises with each decision, so that one made on a stale page can be refused.
    version = models.PositiveIntegerField(default=0)

    objects = ReadingQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["network", "day"], name="readings_by_day"),
            models.Index(fields=["station", "day"], name="readings_by_station"),
            models.Index(fields=["network", "day"], condition=WAITING, name="readings_waiting"),
            models.Index(
                fields=["network", "-doubt", "day", "id"], condition=WAITING, name="readings_by_doubt"
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["station", "day"], condition=models.Q(status="approved"), name="one_counts_per_day"
            )
        ]

    def versions(self) -> models.Q:
        """Matches the other readings that are this one before or after a mending, on whatever day."""
        first = self.mends_id or self.pk
        return (models.Q(pk=first) | models.Q(mends=first)) & ~models.Q(pk=self.pk)


class Photo(models.Model):
    reading = models.OneToOneField(Reading, models.CASCADE, primary_key=True, related_name="photo")
    # As sent, metadata and all. It is never served.
    original = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64, db_index=True)
    # Upright and without metadata. Empty until a worker has made it, or if `problem` says why not.
    display = models.FileField(max_length=200, blank=True)
    thumbnail = models.FileField(max_length=200, blank=True)
    problem = models.CharField(max_length=200, blank=True)


class Flag(models.Model):
    """What a check found. The sentence is made from `evidence`, in the reader's language."""

    reading = models.ForeignKey(Reading, models.CASCADE, related_name="flags", db_index=False)
    name = models.CharField(max_length=20)
    excludes = models.BooleanField(default=False)
    evidence = models.JSONField(default=dict)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["reading", "name"], name="one_flag_per_check")]

    @property
    def label(self) -> str:
        return str(flags.LABELS[self.name])

    @property
    def sentence(self) -> str:
        """In mm, as programs get it. Pages use the filter `evidence`, which has the network's unit."""
        return flags.sentence(self.name, self.evidence)


class Day(models.Model):
    """A rain day with no row here is open."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="days")
    date = models.DateField()
    approved = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["network", "date"], name="one_row_per_day")]


def _refuse_rewrite(*arguments: Any, **options: Any) -> NoReturn:
    raise TypeError("The history cannot be changed. Add a decision instead.")


class DecisionQuerySet(models.QuerySet["Decision"]):
    def standing(self) -> "DecisionQuerySet":
        """Leaves out undos, and what they undid."""
        return self.filter(undoes=None, undone_by=None)

    update = delete = _refuse_rewrite


class Decision(models.Model):
    """The history of a reading, a day or a station. Rows are only ever added."""

    class Action(models.TextChoices):
        APPROVE = "approve", _("Approved")
        CORRECT = "correct", _("Corrected")
        REJECT = "reject", _("Rejected")
        SUPERSEDE = "supersede", _("Replaced")
        UNDO = "undo", _("Undone")
        APPROVE_DAY = "approve_day", _("Day approved")
        REOPEN_DAY = "reopen_day", _("Day reopened")
        ACCEPT_SLOPE = "accept_slope", _("Slope accepted")
        WITHDRAW_SLOPE = "withdraw_slope", _("Acceptance withdrawn")
        SUSPEND = "suspend", _("Suspended")
        LIFT_SUSPENSION = "lift_suspension", _("Suspension lifted")

    network = models.ForeignKey(Network, models.CASCADE, related_name="decisions", db_index=False)
    day = models.DateField()
    reading = models.ForeignKey(Reading, models.RESTRICT, null=True, related_name="decisions")
    # Set only for a ruling on a whole station.
    station = models.ForeignKey(Station, models.CASCADE, null=True, related_name="decisions")
    action = models.CharField(max_length=20, choices=Action)
    # None when an import or the network's policy decided.
    actor = models.ForeignKey(Person, models.SET_NULL, null=True, related_name="decisions")
    made_at = models.DateTimeField(default=timezone.now)
    reason = models.TextField(blank=True)
    before = models.JSONField(default=dict)
    after = models.JSONField(default=dict)
    undoes = models.OneToOneField("self", models.RESTRICT, null=True, related_name="undone_by")

    objects = DecisionQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["network", "day"], name="decisions_by_day")]

    def save(self, **options: Any) -> None:
        if self.pk is not None:
            _refuse_rewrite()
        super().save(**options)

    delete = _refuse_rewrite
