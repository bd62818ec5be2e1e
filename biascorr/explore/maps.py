"""The map of one hour or rain day, as each pixel's class in the legend."""

from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from biascorr.downloads.period import bands
from biascorr.runs import Result
from groundwork.errors import InputError
from radar.science.grid import Grid

MAX_SIDE = 1200
# A class runs from its edge up to the next. The scales are fixed, so that any two maps can be compared.
EDGES_MM: dict[str, dict[str, list[float]]] = {
    "hour": {"rain": [0.1, 0.5, 1, 2, 5, 10, 20, 40], "difference": [-5, -2, -0.5, -0.1, 0.1, 0.5, 2, 5]},
    "day": {"rain": [0.1, 2, 5, 10, 20, 35, 60, 100], "difference": [-25, -10, -3, -1, 1, 3, 10, 25]},
}
DRY, MISSING = 0, 255


def stride(grid: Grid) -> int:
    """A grid finer than any screen is drawn from every nth row and column."""
    return -(-max(grid.shape) // MAX_SIDE)


def hours_of(result: Result, step: str, number: int) -> slice:
    """The run's hours in its hour or rain day of that number."""
    count = len(result.radar.hour_ends)
    edges = [*result.days.starts.tolist(), count] if step == "day" else range(count + 1)
    if number >= len(edges) - 1:
        raise InputError(f"The run has only {len(edges) - 1} {step}s.")
    return slice(edges[number], edges[number + 1])


def draw(result: Result, step: str, number: int, layer: str) -> dict[str, Any]:
    """`classes` is a byte for each pixel, row by row. `why_missing` is empty unless all of them are."""
    hours, grid = hours_of(result, step, number), result.radar.grid
    held, every = hours.stop - hours.start, stride(grid)
    wanted = int(result.days.lengths[number]) if step == "day" else 1
    parts, seen = [], np.zeros(held, bool)
    for band in bands(slice(0, grid.rows), slice(0, grid.columns)):
        if layer == "uncorrected":  # an adjustment can take far longer than the reading
            radar_mm = rain_mm = result.radar.maps(hours, band)
        else:
            radar_mm, rain_mm, *_ = result.correction.adjustment.maps(result.radar, hours, band, bounds=False)
        radar_mm, rain_mm = (mm[:, -band.start % every :: every, ::every] for mm in (radar_mm, rain_mm))
        seen |= np.isfinite(rain_mm).any(axis=(1, 2))
        parts.append(classify(radar_mm.sum(axis=0), rain_mm.sum(axis=0), step, layer))
    classes = np.concatenate(parts)
    if held < wanted:
        classes[:] = MISSING
    why = _why_missing(wanted, held, int(seen.sum())) if (classes == MISSING).all() else ""
    return {"classes": b64encode(classes.tobytes()).decode(), "why_missing": why}


def classify(
    radar_mm: NDArray[np.float32], rain_mm: NDArray[np.float32], step: str, layer: str
) -> NDArray[np.uint8]:
    rain_edges, difference_edges = (np.array(edges, np.float32) for edges in EDGES_MM[step].values())
    if layer == "difference":
        mm, dry = rain_mm - radar_mm, np.maximum(rain_mm, radar_mm) < rain_edges[0]
        classes = np.where(dry, DRY, 1 + np.digitize(mm, difference_edges))
    else:
        mm = radar_mm if layer == "uncorrected" else rain_mm
        classes = np.digitize(mm, rain_edges)
    return np.where(np.isnan(mm), MISSING, classes).astype(np.uint8)


def _why_missing(wanted: int, held: int, seen: int) -> str:
    if wanted == 1:
        return "The radar has no scans of this hour, or too few."
    if held < wanted:
        return f"The radar's record holds only {held} of this day's {wanted} hours, so it has no total."
    if seen < wanted:
        return f"The radar missed {wanted - seen} of this day's {wanted} hours, so it has no total."
    return "Every pixel lacks one of this day's hours, so it has no total."
