"""This app's jobs, and the events that call for them."""

from typing import Any

from django.dispatch import receiver

from groundwork import jobs
from radar.models import Radar
from radar.signals import hours_changed

jobs.register("photo", "citizen.photos.prepare")
jobs.register("screen", "citizen.screening.screen")


@receiver(hours_changed)
def _on_new_hours(radar: Radar, **details: Any) -> None:
    if network := getattr(radar, "network", None):
        jobs.request("screen", network.pk, scope=network.slug)
        network.mark_changed()
