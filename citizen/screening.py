"""The checks that compare a station with its neighbours."""

from citizen.models import Network
from citizen.signals import screened


def screen(network_id: str) -> None:
    """The `screen` job."""
    if network := Network.objects.filter(pk=network_id).first():
        screened.send(Network, network=network)
