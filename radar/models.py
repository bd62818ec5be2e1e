from typing import TYPE_CHECKING

from django.db import models
from django.utils import timezone

from groundwork.errors import InputError
from radar.science.settings import RadarSettings

if TYPE_CHECKING:
    from radar.science.grid import Grid
    from radar.science.windows import Area, Window


class Radar(models.Model):
    """One network's radar. It has the network's slug."""

    slug = models.SlugField(unique=True)
    # Only what differs from the defaults of RadarSettings.
    settings = models.JSONField(default=dict, blank=True)
    # The fields of the Grid that its files are on, from the first scan.
    source_grid = models.JSONField(null=True, blank=True)
    # West, south, east and north, in degrees. Only this part of each scan is kept.
    area = models.JSONField(null=True, blank=True)
    # Whether a scan on another grid is moved onto this one, rather than refused.
    regrid = models.BooleanField(default=False)
    # The ReadOptions that hold for all of its files.
    read_options = models.JSONField(default=dict, blank=True)
    # A folder on the server. Only a command sets it, so that no page can be used to read the server's files.
    watched_folder = models.TextField(blank=True)
    # The clutter map, and the window of the source grid that it covers.
    clutter = models.FileField(max_length=200, blank=True)
    clutter_window = models.JSONField(null=True, blank=True)

    def __str__(self) -> str:
        return self.slug

    @classmethod
    def named(cls, slug: str) -> "Radar":
        try:
            return cls.objects.get(slug=slug)
        except cls.DoesNotExist:
            known = ", ".join(cls.objects.values_list("slug", flat=True)) or "none yet; use add_network"
            raise InputError(f"There is no network “{slug}”. Networks: {known}.") from None

    def lock(self) -> None:
        """Reload it, and keep other writers of its scans and hours waiting until the transaction ends."""
        self.refresh_from_db(from_queryset=Radar.objects.select_for_update(no_key=True))

    @property
    def chain(self) -> RadarSettings:
        return RadarSettings(**self.settings)

    # NumPy and PROJ load slowly and most commands need neither, so these import them late.

    @property
    def source(self) -> "Grid | None":
        from radar.science.grid import Grid

        return Grid(**self.source_grid) if self.source_grid else None

    @property
    def box(self) -> "Area | None":
        from radar.science.windows import Area

        return Area(*self.area) if self.area else None

    @property
    def window(self) -> "Window | None":
        """The part of the source grid that is kept."""
        from radar.science.windows import window_over

        return window_over(source, self.box) if (source := self.source) else None

    @property
    def grid(self) -> "Grid | None":
        """The grid of its hours; None until it has a scan."""
        from radar.science.windows import crop

        source, window = self.source, self.window
        return crop(source, window) if source and window else None


class ClutterProposal(models.Model):
    """A clutter map that a coordinator asked for, and looks at before it is used."""

    radar = models.OneToOneField(Radar, models.CASCADE, related_name="+")
    # It comes from an upload, or else from the stored scans.
    upload = models.FileField(max_length=200, blank=True)
    name = models.CharField(max_length=255, blank=True)
    variable = models.CharField(max_length=100, blank=True)
    excess = models.FloatField()
    # The result is a PNG, with the fields of the Grid that it is on, or else why there is none.
    picture = models.FileField(max_length=200, blank=True)
    grid = models.JSONField(null=True)
    error = models.TextField(blank=True)


class RadarFile(models.Model):
    """What became of a file. It lets an import resume, and shows the coordinator what is stuck."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        IMPORTED = "imported"
        FAILED = "failed"

    radar = models.ForeignKey(Radar, models.CASCADE, related_name="files", db_index=False)
    # A digest of the file's path, or of an upload's name and content.
    key = models.CharField(max_length=32)
    # A digest of its size and time of change, and of the options that it was read with.
    state = models.CharField(max_length=32, blank=True)
    name = models.CharField(max_length=255)
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    error = models.TextField(blank=True)
    scans = models.PositiveIntegerField(default=0)
    # Whether its scans are sure to be stored: it was imported, and none have been removed since.
    whole = models.BooleanField(default=False)
    received_at = models.DateTimeField(default=timezone.now)
    # An upload's stored copy, until it has been imported, and the ReadOptions that came with it.
    upload = models.FileField(max_length=200, blank=True)
    read_options = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["radar", "key"], name="one_row_per_radar_file")]
        indexes = [
            models.Index(fields=["radar", "-received_at"], name="latest_radar_files"),
            models.Index(fields=["radar", "status", "-received_at"], name="radar_files_by_status"),
        ]

    @property
    def cause(self) -> str:
        """Its error, for where its name is shown already."""
        return self.error.removeprefix(f"{self.name}: ")


class ScanPack(models.Model):
    """A stored file of compressed scans of one UTC date, one after another."""

    radar = models.ForeignKey(Radar, models.CASCADE, related_name="packs")
    file = models.FileField(max_length=200)
    # Top, left, rows and columns of the part of the source grid that they hold.
    window = models.JSONField()


class StoredScan(models.Model):
    radar = models.ForeignKey(Radar, models.CASCADE, related_name="scans", db_index=False)
    time = models.DateTimeField()
    quantity = models.CharField(max_length=12)
    # What a depth was summed over; 0 if its file does not say.
    period_s = models.PositiveSmallIntegerField(default=0)
    checksum = models.CharField(max_length=32)
    pack = models.ForeignKey(ScanPack, models.CASCADE, related_name="scans")
    offset = models.PositiveIntegerField()
    length = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["radar", "time"], name="one_scan_per_time")]


class GridDay(models.Model):
    """The hourly grids of one UTC date: the hours that end at 01:00 to 24:00.

    Its numbers never change. A rebuild makes a new row, and this one is deleted, with its file, once it
    is no longer current and no PROTECTed reference points to it.
    """

    radar = models.ForeignKey(Radar, models.CASCADE, related_name="grid_days")
    date = models.DateField()
    current = models.BooleanField(default=True)
    retired_at = models.DateTimeField(null=True)
    file = models.FileField(max_length=200)
    # The fields of its Grid, and of the RadarSettings that made it.
    grid = models.JSONField()
    settings = models.JSONField()
    # The hours that scans cover any part of, counted from 0.
    covered_hours = models.JSONField(default=list)
    # How many hours have a value anywhere.
    hours_with_data = models.PositiveSmallIntegerField()
    # A digest of each hour's inputs, joined by spaces, so that a rebuild does only the hours that changed.
    fingerprints = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["radar", "date"], condition=models.Q(current=True), name="one_current_grid_day"
            )
        ]
