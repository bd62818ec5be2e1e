"""A regular grid for values that come with only a latitude and longitude each."""

import numpy as np
import pyproj
from numpy.typing import NDArray

from radar.science.grid import Grid


def nearest_cells(
    latitude: NDArray[np.float64], longitude: NDArray[np.float64]
) -> tuple[Grid, NDArray[np.intp]]:
    """A grid as fine as the 2-D mesh given, and for each pixel the flat index of its nearest cell, or -1."""
    from scipy.spatial import KDTree

    known = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    if not ((known[1:] & known[:-1]).any() and (known[:, 1:] & known[:, :-1]).any()):
        raise ValueError("they are missing or out of range")
    middle = np.flatnonzero(known)[known.sum() // 2]
    crs = (
        f"+proj=laea +lat_0={np.median(latitude[known]):.1f} +lon_0={longitude.flat[middle]:.1f} +datum=WGS84"
    )
    x, y = (np.where(known, metres, np.nan) for metres in pyproj.Proj(crs)(longitude, latitude))
    steps_m = [float(np.nanmedian(np.hypot(np.diff(x, axis=axis), np.diff(y, axis=axis)))) for axis in (0, 1)]
    step_m = float(f"{min(steps_m):.2g}")
    x, y = x[known], y[known]
    if not step_m or (np.ptp(x) / step_m + 1) * (np.ptp(y) / step_m + 1) > 8 * latitude.size:
        raise ValueError("they are too unevenly spread")
    columns, rows = (round(float(np.ptp(metres)) / step_m) + 1 for metres in (x, y))
    grid = Grid(crs, round(x.min() - step_m / 2), round(y.max() + step_m / 2), step_m, step_m, rows, columns)
    pixels = np.stack(np.meshgrid(grid.x, grid.y), axis=-1)
    reach_m = 0.55 * float(np.linalg.norm(steps_m))  # a little over half a cell's diagonal
    _, nearest = KDTree(np.column_stack([x, y])).query(pixels, distance_upper_bound=reach_m)
    return grid, np.append(np.flatnonzero(known), -1)[nearest]
