from collections.abc import Collection
from datetime import date, time
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import connection, models, transaction
from django.utils import timezone as clock
from django.utils.translation import gettext_lazy as _

from citizen.science.days import RainDays
from citizen.signals import inputs_changed
from groundwork.errors import InputError
from radar.models import Radar


def validate_timezone(name: str) -> None:
    if name not in available_timezones():
        city = name.rpartition("/")[2].replace(" ", "_").casefold()
        alike = [zone for zone in available_timezones() if zone.casefold().endswith(f"/{city}")]
        example = min(alike, default="Asia/Bangkok")
        raise ValidationError(f"“{name}” is not a time zone. Use a name such as {example}.")


class Network(models.Model):
    class Unit(models.TextChoices):
        MM = "mm", _("mm")
        INCH = "in", _("inches")

    class Review(models.TextChoices):
        EVERYTHING = "everything", _("Every reading")
        FLAGGED = "flagged", _("Flagged readings, and a random sample of the rest")

    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=100)
    timezone = models.CharField(max_length=64, validators=[validate_timezone])
    observation_time = models.TimeField(default=time(7))
    # What volunteers' gauges are marked in. Everything is stored in mm.
    unit = models.CharField(max_length=2, choices=Unit, default=Unit.MM)
    # A reading of more than 0 mm that comes without one is flagged. Imported files need none.
    photo_required = models.BooleanField("flag rain that is sent without a photo", default=False)
    simulated = models.BooleanField(default=False)
    # Anyone may see its maps and download its rain, with volunteers' positions coarsened.
    public = models.BooleanField(default=False)
    radar = models.OneToOneField(Radar, models.PROTECT, editable=False)
    default_method = models.CharField(max_length=20, default="ckf-rp")
    review = models.CharField(
        _("moderators review"), max_length=10, choices=Review, default=Review.EVERYTHING
    )
    sample_percent = models.PositiveSmallIntegerField(
        _("size of the sample, %"), default=10, validators=[MaxValueValidator(100)]
    )
    approve_days_after_hours = models.PositiveSmallIntegerField(
        _("approve days automatically after, hours"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(720)],
        help_text=_("From the observation time, once nothing of the day is waiting. Empty means never."),
    )
    self_approval = models.BooleanField(_("moderators may approve their own readings"), default=False)
    # Each holds only what differs from the defaults.
    qc_settings = models.JSONField(default=dict, blank=True)
    correction_settings = models.JSONField(default=dict, blank=True)
    # Rises whenever anything that a correction reads has changed.
    revision = models.PositiveBigIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            # A copy that was loaded earlier must not wind the revision back.
            fields = [f.name for f in self._meta.fields if f.name not in ("id", "revision")]
            super().save(**{"update_fields": fields, **options})
            return
        with transaction.atomic():
            self.radar = Radar.objects.create(slug=self.slug)
            super().save(**options)

    @classmethod
    def named(cls, slug: str) -> "Network":
        try:
            return cls.objects.get(slug=slug)
        except cls.DoesNotExist:
            known = ", ".join(cls.objects.values_list("slug", flat=True)) or "none yet; use add_network"
            raise InputError(f"There is no network “{slug}”. Networks: {known}.") from None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def calendar(self) -> RainDays:
        return RainDays(self.zone, self.observation_time)

    def today(self) -> date:
        """The rain day that a reading taken now would belong to."""
        return self.calendar.of_reading(clock.now())

    def mark_changed(self) -> None:
        """Say that corrections are out of date. Call it in the transaction that made them so."""
        Network.objects.filter(pk=self.pk).update(revision=models.F("revision") + 1)
        inputs_changed.send(Network, network=self)


class Station(models.Model):
    class Kind(models.TextChoices):
        CITIZEN = "citizen", _("Citizen")
        AUTOMATIC = "automatic", _("Automatic")

    network = models.ForeignKey(Network, models.CASCADE, related_name="stations")
    # What files, the API and pages call the station's id.
    code = models.CharField("id", max_length=64)
    name = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.CITIZEN)
    latitude = models.FloatField(validators=[MinValueValidator(-90), MaxValueValidator(90)])
    longitude = models.FloatField(validators=[MinValueValidator(-180), MaxValueValidator(180)])
    capacity_mm = models.FloatField("capacity, mm", default=100, validators=[MinValueValidator(1)])
    keepers = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="stations", blank=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["network", "code"], name="one_station_per_code")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()

    @classmethod
    def lock(cls, ids: Collection[int]) -> None:
        """Keep other writers of these stations' readings waiting until the transaction ends."""
        if connection.features.has_select_for_update:  # SQLite takes turns for the whole database
            list(cls.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values("pk"))
