"""Parts of a grid, and moving values between grids."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyproj
from numpy.typing import NDArray

from radar.science.grid import Grid

SAME_WITHIN_PIXELS = 0.1


class Area(NamedTuple):
    """A box in degrees. It crosses the 180th meridian if `west` is the greater."""

    west: float
    south: float
    east: float
    north: float


class Window(NamedTuple):
    """A block of a grid's pixels."""

    top: int
    left: int
    rows: int
    columns: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.rows), slice(self.left, self.left + self.columns)

    def holds(self, other: "Window") -> bool:
        return all(
            a.start <= b.start and b.stop <= a.stop for a, b in zip(self.slices, other.slices, strict=True)
        )


@lru_cache(maxsize=16)
def window_over(grid: Grid, area: Area | None) -> Window | None:
    """The smallest window that holds all of the area that is on the grid; None if none of it is."""
    if area is None:
        return Window(0, 0, grid.rows, grid.columns)
    east = area.east + 360 * (area.east < area.west)
    mesh = np.meshgrid(np.linspace(area.south, area.north, 101), np.linspace(area.west, east, 101))
    rows, columns = grid.position(*mesh)
    if (known := np.isfinite(rows) & np.isfinite(columns)).any():
        rows, columns = rows[known], columns[known]
        if grid.is_geographic:  # just west of the grid, not nearly a full turn east of it
            turn = 360 / grid.dx
            columns = np.where(columns > (turn + grid.columns) / 2, columns - turn, columns)
        top, bottom = np.clip([np.floor(rows.min()), np.floor(rows.max()) + 1], 0, grid.rows)
        left, right = np.clip([np.floor(columns.min()), np.floor(columns.max()) + 1], 0, grid.columns)
        if bottom > top and right > left:
            return Window(int(top), int(left), int(bottom - top), int(right - left))
    return None


def crop(grid: Grid, window: Window) -> Grid:
    west, north = grid.west + window.left * grid.dx, grid.north - window.top * grid.dy
    return replace(grid, west=west, north=north, rows=window.rows, columns=window.columns)


def pixel_km(grid: Grid) -> float:
    """The shorter side of the middle pixel, on the ground."""
    latitude, longitude = grid.place(
        grid.rows // 2 + np.array([0, 1, 0]), grid.columns // 2 + np.array([0, 0, 1])
    )
    *_, metres = pyproj.Geod(ellps="WGS84").inv(
        longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:]
    )
    return float(metres.min()) / 1000


def reframe(values: NDArray[np.float32], held: Window, wanted: Window) -> NDArray[np.float32]:
    """Values for one window of a grid from those of another. What that does not hold is missing."""
    if held == wanted:
        return values
    rows = np.arange(wanted.rows) + wanted.top - held.top
    columns = np.arange(wanted.columns) + wanted.left - held.left
    return _pick(values, rows[:, None], columns[None, :])


@lru_cache(maxsize=16)
def same_pixels(one: Grid, other: Grid) -> bool:
    """Whether two grids cover the same ground alike, however their projections are written."""
    if one == other or one.shape != other.shape:
        return one == other
    rows, columns = np.meshgrid(np.linspace(0, one.rows - 1, 3), np.linspace(0, one.columns - 1, 3))
    found = other.position(*one.place(rows, columns))
    return bool(np.allclose(found, np.stack([rows, columns]) + 0.5, rtol=0, atol=SAME_WITHIN_PIXELS))


def resample(values: NDArray[np.float32], source: Grid, target: Grid) -> NDArray[np.float32]:
    """For each pixel of `target`, the value of the pixel of `source` that contains its centre."""
    return _pick(values, *_nearest(source, target))


def overlap(source: Grid, target: Grid) -> bool:
    return bool((_nearest(source, target)[0] >= 0).any())


@lru_cache(maxsize=2)
def _nearest(source: Grid, target: Grid) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    return source.locate(*target.place(*np.indices(target.shape)))


def _pick(
    values: NDArray[np.float32], rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> NDArray[np.float32]:
    height, width = values.shape
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return np.where(inside, values[rows.clip(0, height - 1), columns.clip(0, width - 1)], np.float32("nan"))
