"""How much of each pixel lies in a basin."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from biascorr.science.evidence import EARTH_RADIUS_KM, Sites
from radar.science.grid import Grid

# GeoJSON's edges are straight in degrees, so they curve on a projected grid. They are cut this short.
EDGE_DEGREES = 0.01


@dataclass(frozen=True)
class Footprint:
    """The pixels that a shape touches."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    # Each pixel's part of the shape's area. They sum to less than 1 if it reaches beyond the grid.
    shares: NDArray[np.float64]


def footprint(shape: shapely.Geometry, grid: Grid) -> Footprint | None:
    """For a polygon in longitude and latitude. None if it is not on the grid."""
    outline = shapely.transform(shapely.segmentize(shape, EDGE_DEGREES), lambda xy: _to_pixels(xy, grid))
    if not np.isfinite(shapely.get_coordinates(outline)).all():
        return None
    outline = shapely.make_valid(outline, method="structure", keep_collapsed=False)
    if outline.is_empty:
        return None
    left, top, right, bottom = outline.bounds
    left, right = np.clip([np.floor(left), np.ceil(right)], 0, grid.columns).astype(int).tolist()
    top, bottom = np.clip([np.floor(top), np.ceil(bottom)], 0, grid.rows).astype(int).tolist()
    covered = np.zeros((bottom - top, right - left))
    _cover(outline, covered, top, left)
    rows, columns = np.nonzero(covered)
    if not rows.size:
        return None
    area_km2 = covered[rows, columns] * pixel_area_km2(grid, rows + top, columns + left)
    return Footprint(rows + top, columns + left, area_km2 / area_km2.sum() * covered.sum() / outline.area)


def pixel_area_km2(grid: Grid, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[np.float64]:
    """On the ground, which few projections keep."""

    def toward(down: float, across: float) -> NDArray[np.float64]:
        return Sites(np.empty(0, str), *grid.place(rows + down, columns + across)).directions

    sides = np.cross(toward(0.5, 0) - toward(-0.5, 0), toward(0, 0.5) - toward(0, -0.5))
    return np.linalg.norm(sides, axis=1) * EARTH_RADIUS_KM**2


def _to_pixels(xy: NDArray[np.float64], grid: Grid) -> NDArray[np.float64]:
    rows, columns = grid.position(xy[:, 1], xy[:, 0])
    if grid.is_geographic:  # just west of the grid, not nearly a full turn east of it
        turn = 360 / grid.dx
        columns = np.where(columns > (turn + grid.columns) / 2, columns - turn, columns)
    return np.column_stack([columns, rows])


def _cover(outline: shapely.Geometry, block: NDArray[np.float64], top: int, left: int) -> None:
    """Fill a block with each pixel's exact cover. Only blocks that the edge crosses are halved."""
    rows, columns = block.shape
    part = outline.intersection(shapely.box(left, top, left + columns, top + rows))
    if (area := part.area) < 1e-12:
        return
    if block.size == 1 or area > block.size - 1e-9:
        block[:] = area / block.size
    elif rows > columns:
        _cover(part, block[: rows // 2], top, left)
        _cover(part, block[rows // 2 :], top + rows // 2, left)
    else:
        _cover(part, block[:, : columns // 2], top, left)
        _cover(part, block[:, columns // 2 :], top, left + columns // 2)
