"""What the stations around each station caught on one day. NaN is missing throughout."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from citizen.science.settings import QCSettings

Floats = NDArray[np.float64]
EARTH_RADIUS_KM = 6371.0


def places_km(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Points in space, shape (stations, 3), so that distances also hold across the date line."""
    north, east = np.radians(latitude), np.radians(longitude)
    directions = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return EARTH_RADIUS_KM * np.column_stack(directions)


def row_medians(values: Floats) -> Floats:
    """Like `np.nanmedian(axis=1)`, but quick on short rows, and silent on empty ones."""
    ordered, count = np.sort(values, axis=1), np.isfinite(values).sum(axis=1)
    rows = np.arange(len(values))
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2


@dataclass(frozen=True)
class Neighbours:
    """Shape (stations, neighbours), nearest first. Where there are too few, `index` is -1."""

    index: NDArray[np.intp]
    km: Floats
    rain_mm: Floats

    @classmethod
    def find(cls, places: Floats, rain_mm: Floats, limits: QCSettings) -> "Neighbours":
        """For every station, the nearest others that have a value."""
        reported = np.flatnonzero(np.isfinite(rain_mm))
        km, found = KDTree(places[reported]).query(
            places, limits.neighbours + 1, distance_upper_bound=limits.radius_km
        )
        index = np.append(reported, -1)[found]
        is_itself = index == np.arange(len(places))[:, None]
        others = np.argsort(is_itself, axis=1, kind="stable")[:, :-1]
        index, km = (np.take_along_axis(values, others, axis=1) for values in (index, km))
        return cls(index, np.where(index < 0, np.nan, km), np.append(rain_mm, np.nan)[index])

    def at(self, values: Floats) -> Floats:
        """The neighbours' own entries of an array that has one for each station."""
        return np.append(values, np.nan)[self.index]

    @cached_property
    def count(self) -> NDArray[np.intp]:
        return (self.index >= 0).sum(axis=1)

    @cached_property
    def median_mm(self) -> Floats:
        return row_medians(self.rain_mm)

    @cached_property
    def median_km(self) -> Floats:
        return row_medians(self.km)

    def reference_mm(self, min_neighbours: int) -> Floats:
        """The mean of the middle half, which a quarter of faulty neighbours on either side cannot move far.

        A median would be as robust, but under showers it adds up to much less rain than fell.
        """
        count, rank = self.count[:, None], np.arange(self.index.shape[1])
        cut = (count + 1) // 4
        middle = (rank >= cut) & (rank < count - cut)
        total_mm = np.sort(self.rain_mm, axis=1).sum(axis=1, where=middle)
        return np.where(self.count >= min_neighbours, total_mm / middle.sum(axis=1).clip(1), np.nan)
