"""Where a radar's grid lies on a web map."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radar.science.grid import Grid

NODES = 65
LIMIT_DEGREES = 85.05  # where web maps end


@dataclass(frozen=True)
class Mesh:
    """The grid's fractional row and column at nodes evenly spaced in Mercator, from north-west to south-east.

    Interpolating between nodes finds the pixel under any spot of the map, whatever the grid's projection.
    Across the date line, `west` or `east` goes beyond 180 degrees.
    """

    west: float
    south: float
    east: float
    north: float
    row: NDArray[np.float64]  # (NODES, NODES)
    column: NDArray[np.float64]


def mesh(grid: Grid) -> Mesh:
    # Just inside the edges, since a grid in degrees starts again at its western one.
    down, across = (np.linspace(1e-6, count - 1e-6, NODES) - 0.5 for count in grid.shape)
    latitude, longitude = grid.place(down[:, None], across)
    middle, on_earth = longitude[NODES // 2, NODES // 2], np.isfinite(latitude)
    longitude = (longitude[on_earth] - middle + 180) % 360 - 180 + middle
    latitude = latitude[on_earth].clip(-LIMIT_DEGREES, LIMIT_DEGREES)
    west, south, east, north = (float(pick(v)) for pick in (np.min, np.max) for v in (longitude, latitude))
    latitudes = np.degrees(np.arctan(np.sinh(np.linspace(_northing(north), _northing(south), NODES))))
    nodes = np.meshgrid(latitudes, np.linspace(west, east, NODES), indexing="ij")
    return Mesh(west, south, east, north, *grid.position(*nodes))


def _northing(latitude: ArrayLike) -> NDArray[np.float64]:
    return np.arcsinh(np.tan(np.radians(latitude)))
