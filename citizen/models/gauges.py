from django.db import models

from citizen.models.networks import Station


class GaugeValue(models.Model):
    """What an automatic gauge caught in the `minutes` up to `end`. A missing value has no row."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="gauge_values", db_index=False)
    end = models.DateTimeField()
    minutes = models.FloatField()
    rain_mm = models.FloatField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "end"], name="one_value_per_stamp")]


class GaugeHour(models.Model):
    """An hour that a gauge's values cover completely."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="gauge_hours", db_index=False)
    hour_end = models.DateTimeField()
    rain_mm = models.FloatField()
    # The name of the check that keeps it out of corrections, if any.
    dropped = models.CharField(max_length=20, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "hour_end"], name="one_total_per_hour")]
