"""From a radar's cones of measurements to a map at one height above the antenna (a pseudo-CAPPI)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radar.science.grid import Grid

# Beams bend as if they were straight over an Earth 4/3 its size (Doviak and Zrnić 1993, Eq. 2.28).
EFFECTIVE_RADIUS_M = 4 / 3 * 6_371_000

_RING_M = 20.0  # pixels are looked up by distance and bearing in these steps
_SPOKE_DEG = 0.02
_WIDEST_RAY_DEG = 10.0
_OVERSHOOT_M = 8000.0  # a beam this far over the height passes above most rain, so its silence says nothing
_STAND_IN_M = 1500.0  # how far from the height a beam may be, to fill the other beam's gap alone


@dataclass(frozen=True)
class Sweep:
    """One turn of the antenna, or part of one. NaN is missing."""

    elevation_deg: float
    azimuth_deg: NDArray[np.float64]  # the centre of each ray, clockwise from north, in any order
    range_m: NDArray[np.float64]  # the centre of each gate, along the beam, increasing
    values: NDArray[np.float32]  # (rays, gates)


def beam_height_m(ground_m: ArrayLike, elevation_deg: float) -> NDArray[np.float64]:
    """The height of a beam's centre above the antenna, at a distance along the ground."""
    arc, elevation = np.asarray(ground_m) / EFFECTIVE_RADIUS_M, np.radians(elevation_deg)
    return EFFECTIVE_RADIUS_M * (np.cos(elevation) / np.cos(elevation + arc) - 1)


def slant_range_m(ground_m: ArrayLike, elevation_deg: float) -> NDArray[np.float64]:
    arc = np.asarray(ground_m) / EFFECTIVE_RADIUS_M
    return EFFECTIVE_RADIUS_M * np.sin(arc) / np.cos(np.radians(elevation_deg) + arc)


def radar_grid(latitude: float, longitude: float, *, spacing_m: float, range_m: float) -> Grid:
    """A square grid around a radar, which a change of task or of the position's last digits leaves alone."""
    # The shift keeps round positions, such as 13.65, away from the point where rounding tips over.
    north, east = (round(degrees + 0.0013, 1) + 0.0 for degrees in (latitude, (longitude + 180) % 360 - 180))
    half = round(range_m / spacing_m)
    crs = f"+proj=aeqd +lat_0={north} +lon_0={east} +datum=WGS84 +units=m"
    return Grid(crs, -half * spacing_m, half * spacing_m, spacing_m, spacing_m, 2 * half, 2 * half)


def cappi(
    sweeps: Sequence[Sweep], latitude: float, longitude: float, grid: Grid, *, height_m: float
) -> NDArray[np.float32]:
    """Values interpolated between the beams just below and above the height, on a grid from `radar_grid`.

    Where every beam is above the height the lowest is used, and where every beam is below it the highest.
    Give reflectivity as Z, not dBZ. Each beam gives its nearest gate; pixels that none reaches are NaN,
    as are those that the lowest passes far above.
    """
    rings, spokes = _polar_pixels(grid, latitude, longitude)
    ground_m = (np.arange(rings.max() + 1) + 0.5) * _RING_M
    gates = np.array([_nearest_gates(sweep, ground_m) for sweep in sweeps])
    above_m = np.array([beam_height_m(ground_m, sweep.elevation_deg) for sweep in sweeps]) - height_m
    weights = _beam_weights(np.where((gates >= 0) & (above_m < _OVERSHOOT_M), above_m, np.nan))

    total, weight = np.zeros((2, rings.size), np.float32)
    trusted = np.zeros(rings.size, bool)
    for number, sweep in enumerate(sweeps):
        pixels = np.flatnonzero((weights[number] > 0)[rings])
        ring, ray = rings[pixels], _nearest_rays(sweep.azimuth_deg)[spokes[pixels]]
        values = sweep.values[ray, gates[number, ring]]
        seen = (ray >= 0) & ~np.isnan(values)
        pixels, ring = pixels[seen], ring[seen]
        total[pixels] += weights[number, ring] * values[seen]
        weight[pixels] += weights[number, ring]
        trusted[pixels] |= (np.abs(above_m[number]) <= _STAND_IN_M)[ring]
    result = np.full(rings.size, np.nan, np.float32)
    return np.divide(total, weight, out=result, where=trusted | (weight >= 0.5)).reshape(grid.shape)


@lru_cache(maxsize=2)
def _polar_pixels(grid: Grid, latitude: float, longitude: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each pixel's distance and bearing from the radar, which is near the grid's centre but not on it."""
    row, column = grid.position([latitude, latitude + 0.001], [longitude, longitude])
    east_m = (np.arange(grid.columns) + 0.5 - column[0]) * grid.dx
    north_m = (row[0] - np.arange(grid.rows)[:, None] - 0.5) * grid.dy
    true_north = np.arctan2(column[1] - column[0], row[0] - row[1])
    bearing_deg = np.degrees(np.arctan2(east_m, north_m) - true_north)
    spokes = np.floor(bearing_deg / _SPOKE_DEG).astype(np.intp) % round(360 / _SPOKE_DEG)
    return (np.hypot(east_m, north_m) / _RING_M).astype(np.intp).ravel(), spokes.ravel()


def _nearest_gates(sweep: Sweep, ground_m: NDArray[np.float64]) -> NDArray[np.intp]:
    """-1 where the sweep has no gate."""
    centres = sweep.range_m
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    slant_m = slant_range_m(ground_m, sweep.elevation_deg)
    gates = np.searchsorted((padded[1:] + padded[:-1]) / 2, slant_m) - 1
    return np.where((gates < len(centres)) & (slant_m > 0), gates, -1)


def _nearest_rays(azimuth_deg: NDArray[np.float64]) -> NDArray[np.intp]:
    """For each spoke; -1 in a gap wider than one lost ray."""
    spokes_deg = (np.arange(round(360 / _SPOKE_DEG)) + 0.5) * _SPOKE_DEG
    bearings, rays = np.unique(azimuth_deg % 360, return_index=True)
    bearings = np.r_[bearings[-1] - 360, bearings, bearings[0] + 360]
    nearest = np.searchsorted((bearings[1:] + bearings[:-1]) / 2, spokes_deg)
    # Not the median step: where an antenna overruns its turn, many rays nearly coincide.
    width_deg = min(float(np.quantile(np.diff(bearings), 0.9, method="lower")), _WIDEST_RAY_DEG)
    close = np.abs(bearings[nearest] - spokes_deg) <= 1.05 * width_deg
    return np.where(close, rays[(nearest - 1) % len(rays)], -1)


def _beam_weights(above_m: NDArray[np.float64]) -> NDArray[np.float32]:
    """From each beam's height over the CAPPI, as (sweeps, rings) with NaN where it does not reach."""
    rings = np.arange(above_m.shape[1])
    under, over = np.where(above_m <= 0, -above_m, np.inf), np.where(above_m > 0, above_m, np.inf)
    weights = np.zeros(above_m.shape, np.float32)
    for gaps_m in (under, over):
        # Weights inverse to the two gaps are linear interpolation. Of equal beams, the first is taken.
        weights[gaps_m.argmin(axis=0), rings] += 1 / (gaps_m.min(axis=0) + 1e-3)
    return weights / np.maximum(weights.sum(axis=0), np.float32(1e-30))
