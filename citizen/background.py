"""This app's jobs, and the events that call for them."""

from datetime import date
from typing import Any

from django.dispatch import receiver

from citizen import flagging, policy
from citizen.models import Network
from citizen.science.days import DAY
from citizen.signals import screened
from groundwork import jobs
from radar.models import Radar
from radar.signals import hours_changed

PHOTO_SWEEP_SECONDS = 24 * 3600

jobs.register("photo", "citizen.photos.prepare", queue="photos")
jobs.register("photo-sweep", "citizen.photos.sweep", queue="photos")
jobs.register("screen", "citizen.screening.screen", rests=True)
jobs.register("recheck", "citizen.rechecking.recheck")
jobs.register("review", "citizen.policy.review")
jobs.every(60, policy.request_reviews)


def sweep_photos() -> None:
    for network in Network.objects.all():
        jobs.request("photo-sweep", network.pk, scope=network.slug)


jobs.every(PHOTO_SWEEP_SECONDS, sweep_photos)


@receiver(hours_changed)
def _on_new_hours(radar: Radar, date: date, **details: Any) -> None:
    if network := getattr(radar, "network", None):
        # A UTC date's hours fall in these rain days, whatever the zone and observation time.
        flagging.request_screening(network, date - DAY, date + 2 * DAY)
        network.mark_changed()


@receiver(screened)
def _on_screened(network: Network, **details: Any) -> None:
    policy.request_review(network)
