"""Whether stations can be where a table puts them."""

import re
from importlib import resources

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from citizen.models import Network, Station
from citizen.tables.table import RowError, quote, some

# A station this far from the rest, which would be far nearer the other way round, is swapped.
FAR_KM, NEARER = 300, 5
SAME_PLACE_KM = 0.1  # as much as rounding to three decimals moves a position


def check_places(network: Network, places: pd.DataFrame) -> list[str]:
    """Refuse swapped coordinates, and return warnings."""
    latitude, longitude = places["latitude"].to_numpy(), places["longitude"].to_numpy()
    if grid := network.radar.grid:
        outside = grid.locate(latitude, longitude)[0] < 0
        _refuse_swapped(
            places, outside & (grid.locate(longitude, latitude)[0] >= 0), "inside the radar's grid"
        )
        names = some(places["id"][outside], 30)
        return [f"Outside the radar's grid, so not used in corrections: {names}."] if outside.any() else []
    others = network.stations.values_list("latitude", "longitude")
    everyone = np.array([*others, *zip(latitude, longitude, strict=True)])
    if len(everyone) > 2:
        middle = np.quantile(everyone, 0.5, axis=0, method="nearest")
        _refuse_swapped(places, _nearer_swapped(latitude, longitude, *middle), "among the other stations")
    city = _zone_city(network.timezone)
    if city and _nearer_swapped(latitude, longitude, *city).all():
        return [
            f"With latitude and longitude swapped, every station would be much nearer to {network.timezone}."
        ]
    return []


def _refuse_swapped(places: pd.DataFrame, swapped: np.ndarray, where: str) -> None:
    if swapped.any():
        first = places[swapped].iloc[0]
        also = f" So would {some(places['id'][swapped][1:])}." if swapped.sum() > 1 else ""
        raise RowError(
            first["row"],
            f"{quote(first['id'])} is at latitude {first['latitude']:g}, longitude {first['longitude']:g}. "
            f"They seem to be swapped: the other way round it would be {where}.{also}",
        )


def _nearer_swapped(latitude: np.ndarray, longitude: np.ndarray, north: float, east: float) -> np.ndarray:
    as_given = _distance_km(latitude, longitude, north, east)
    swapped = _distance_km(longitude, latitude, north, east)
    return (np.abs(longitude) <= 90) & (as_given > FAR_KM) & (swapped * NEARER < as_given)


def stands_at(station: Station, latitude: float, longitude: float) -> bool:
    return bool(_distance_km(latitude, longitude, station.latitude, station.longitude) <= SAME_PLACE_KM)


def _distance_km(latitude: ArrayLike, longitude: ArrayLike, north: float, east: float) -> np.ndarray:
    a, b, apart = np.radians(latitude), np.radians(north), np.radians(longitude) - np.radians(east)
    return 6371 * np.arccos(np.clip(np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(apart), -1, 1))


def _zone_city(zone: str) -> tuple[float, float] | None:
    """Where the time zone database puts the zone's city, to the degree."""
    table = resources.files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8")
    found = re.search(rf"\t([+-]\d\d)\d+([+-]\d\d\d)\d+\t{re.escape(zone)}\s", table)
    return (float(found[1]), float(found[2])) if found else None
