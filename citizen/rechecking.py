from django.db import transaction
from django.db.models import Max, Min

from citizen import flagging
from citizen.models import Station


def recheck(network_id: str) -> None:
    """The `recheck` job: check every reading again after the network's thresholds have changed."""
    stations = Station.objects.filter(network=int(network_id)).select_related("network")
    for station in stations.annotate(first=Min("readings__day"), last=Max("readings__day")):
        if station.first:
            with transaction.atomic():
                Station.lock([station.pk])
                flagging.check_station(station, station.first, station.last)
