"""This app's jobs, and the events that call for them."""

from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from citizen.models import Network
from citizen.signals import inputs_changed
from groundwork import jobs

PRUNE_SECONDS = 3600

jobs.register("correct", "biascorr.runs.bring_up_to_date")
jobs.register("download", "biascorr.downloads.preparing.prepare", queue="downloads")
jobs.register("evaluate", "biascorr.evaluation.job.evaluate", queue="downloads")
jobs.register("calibrate", "biascorr.calibration.work", queue="downloads")
jobs.register("release", "biascorr.releases.make", queue="downloads")
jobs.register("prune", "biascorr.pruning.prune")


def wanted_methods(network: Network) -> set[str]:
    asked = network.wanted_methods.filter(until__gt=timezone.now())
    return {network.default_method, *asked.values_list("method", flat=True)}


def has_radar(network: Network) -> bool:
    return network.radar.grid_days.filter(current=True).exists()


def correction_key(network: Network, method: str) -> str:
    return f"{network.pk}/{method}"


@receiver(inputs_changed)
def _on_new_inputs(network: Network, **details: Any) -> None:
    if has_radar(network):
        for method in sorted(wanted_methods(network)):
            jobs.request("correct", correction_key(network, method), scope=network.slug)


def prune_networks() -> None:
    for network in Network.objects.all():
        jobs.request("prune", network.pk, scope=network.slug)


jobs.every(PRUNE_SECONDS, prune_networks)
