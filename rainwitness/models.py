from datetime import date

from django.db import models
from django.utils import timezone

from citizen.models import Network


class Demo(models.Model):
    """The network that `rainwitness demo` made, and how far its simulation has got."""

    network = models.OneToOneField(Network, models.CASCADE, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField()
    # What is in the demo volunteer's gauge on the last day.
    volunteer_mm = models.FloatField(default=0)

    @staticmethod
    def latest_morning() -> date:
        return timezone.now().date()  # 07:00 in Thailand is midnight UTC
