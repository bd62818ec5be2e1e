"""What the `screen` job has still to do, what it has found, and moderators' rulings on stations."""

from datetime import date

from django.db import models

from citizen.models.networks import Network, Station


class Unscreened(models.Model):
    """Days whose readings, gauge hours or radar have changed. The job deletes the rows it has dealt with."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="unscreened")
    # None when the change is not one station's.
    station = models.ForeignKey(Station, models.CASCADE, null=True, related_name="+")
    first = models.DateField(default=date.min)
    last = models.DateField(default=date.max)


class ScreenedDay(models.Model):
    """Every station's total and references on one day, kept so that no job rereads all readings."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="screened_days", db_index=False)
    date = models.DateField()
    # A fingerprint of the thresholds, calendar and stations that the day was screened with.
    basis = models.CharField(max_length=16)
    totals = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["network", "date"], name="one_screening_per_day")]


class StationVerdict(models.Model):
    """What a station's whole record says of it: `citizen.science.double_mass.Verdict`, as JSON."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True, related_name="verdict")
    found = models.JSONField()


class AcceptedSlope(models.Model):
    """A moderator's word that a station really caught `slope` times its reference in these days."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="accepted_slopes")
    first = models.DateField()
    last = models.DateField()
    slope = models.FloatField()

    @property
    def period(self) -> tuple[date | None, date | None]:
        """None for an open end."""
        return self.first if self.first > date.min else None, self.last if self.last < date.max else None


class Suspension(models.Model):
    """Rain days on which a station stays out of corrections. With no `last`, until further notice."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="suspensions")
    first = models.DateField()
    last = models.DateField(null=True)

    class Meta:
        ordering = ["first"]

    @property
    def period(self) -> tuple[date, date | None]:
        return self.first, self.last

    def covers(self, day: date) -> bool:
        return self.first <= day <= (self.last or date.max)
