from django.db import transaction

from citizen import flagging
from citizen.models import Station


def recheck(network_id: str) -> None:
    """The `recheck` job: check every reading again after the network's thresholds have changed."""
    for station in Station.objects.filter(network=int(network_id)).select_related("network"):
        with transaction.atomic():
            Station.lock([station.pk])
            flagging.check_whole_station(station)
