"""The checks that compare a station with its neighbours."""


def screen(network_id: str) -> None:
    """The `screen` job."""
