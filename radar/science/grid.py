"""A regular map grid, and where places fall on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Grid:
    """Row 0 is the northern row. `west`, `north`, `dx` and `dy` are in the units of `crs`.

    `west` and `north` are the outer edges of the first pixel, not its centre; `dx` and `dy` are positive.
    """

    crs: str  # WKT, or anything else that pyproj.CRS takes
    west: float
    north: float
    dx: float
    dy: float
    rows: int
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def x(self) -> NDArray[np.float64]:
        """The centre of each column."""
        return self.west + (np.arange(self.columns) + 0.5) * self.dx

    @property
    def y(self) -> NDArray[np.float64]:
        """The centre of each row, north first."""
        return self.north - (np.arange(self.rows) + 0.5) * self.dy

    @cached_property
    def _projection(self) -> pyproj.Transformer:
        crs = pyproj.CRS(self.crs)
        return pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)

    @cached_property
    def is_geographic(self) -> bool:
        """Whether its units are degrees."""
        return pyproj.CRS(self.crs).is_geographic

    def position(
        self, latitude: ArrayLike, longitude: ArrayLike
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Fractional row and column of places. Pixel (0, 0) spans 0 to 1 in both."""
        x, y = self._projection.transform(np.asarray(longitude, float), np.asarray(latitude, float))
        if self.is_geographic:
            x = self.west + (np.asarray(x) - self.west) % 360  # grids may count longitude from 0 to 360
        return (self.north - np.asarray(y)) / self.dy, (np.asarray(x) - self.west) / self.dx

    def locate(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Row and column of the pixel that contains each place; both are -1 outside the grid."""
        row, column = self.position(latitude, longitude)
        inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        return np.where(inside, row, -1).astype(np.intp), np.where(inside, column, -1).astype(np.intp)

    def place(self, row: ArrayLike, column: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Latitude and longitude of pixel centres."""
        x = self.west + (np.asarray(column) + 0.5) * self.dx
        y = self.north - (np.asarray(row) + 0.5) * self.dy
        x, y = np.broadcast_arrays(x, y)
        longitude, latitude = self._projection.transform(x, y, direction="INVERSE")
        return np.asarray(latitude), np.asarray(longitude)
