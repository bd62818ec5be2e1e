"""Monsoon weather on a grid of 1 km pixels. Places are in km east and south of the grid's corner.

Rain is a sum of cells that are born, drift with the wind and die. A fractal texture, which drifts with
them and slowly changes, gives them their cores and ragged edges.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from rainwitness.demo.layout import GRID

Field = NDArray[np.float32]
Numbers = NDArray[np.float64]

TEXTURE_KM = 256
ROUGHNESS = 0.62  # the standard deviation of each texture's logarithm
DISTORTION_KM = 1.7
EVAPORATION_MM_H = 0.8
MAX_RATE_MM_H = 160
CENTRE_KM = np.array([GRID.columns, GRID.rows]) / 2
# Times are hours since 07:00 local time, so this is 15:00.
AFTERNOON_H = 8

CELL = np.dtype(
    [
        ("peak_h", float),
        ("life_h", float),
        ("place_km", float, 2),  # at its peak
        ("radius_km", float),
        ("peak_mm_h", float),
        ("stratiform", bool),
    ]
)
Cells = NDArray[np.void]


class Texture:
    """An endless random field with a power-law spectrum, mean 0 and standard deviation 1."""

    def __init__(self, rng: np.random.Generator, *, largest_km: float, slope: float) -> None:
        cycles_per_km = np.hypot(np.fft.fftfreq(TEXTURE_KM)[:, None], np.fft.rfftfreq(TEXTURE_KM))
        amplitude = np.hypot(cycles_per_km, 1 / largest_km) ** (-slope / 2)
        tile = np.fft.irfft2(np.fft.rfft2(rng.standard_normal((TEXTURE_KM, TEXTURE_KM))) * amplitude)
        tile = (tile - tile.mean()) / tile.std()
        self._tiled = np.pad(tile, (0, max(GRID.shape) + 1), "wrap").astype(np.float32)

    def at(self, corners_km: Numbers) -> Field:
        """A grid's worth from each corner: shape (corners, rows, columns)."""
        patches = np.empty((len(corners_km), *GRID.shape), np.float32)
        for patch, centre in zip(patches, (corners_km % TEXTURE_KM + CENTRE_KM - 0.5).tolist(), strict=True):
            cv2.getRectSubPix(self._tiled, (GRID.columns, GRID.rows), centre, patch)
        return patches


@dataclass(frozen=True)
class Weather:
    """The rain that begins on one day. Some of it lasts into the next, but no longer."""

    cells: Cells
    wind_km_h: Numbers
    texture: Texture
    # Two layers of texture slide over each other, so that their sum never repeats.
    corners_km: Numbers
    slides_km_h: Numbers

    def rate_mm_h(self, times_h: Numbers) -> Field | None:
        """Shape (times, rows, columns), or None if there are no cells. It is quickest an hour at a time."""
        ages = (times_h[:, None] - self.cells["peak_h"]) / self.cells["life_h"]
        cells = self.cells[(np.abs(ages) < 0.5).any(axis=0)]
        if not cells.size:
            return None
        first, second = (
            self.texture.at(corner - times_h[:, None] * (self.wind_km_h + slide))
            for corner, slide in zip(self.corners_km, self.slides_km_h, strict=True)
        )
        rate = _distort(self._envelope(cells[~cells["stratiform"]], times_h), first, second)
        first += second
        first *= ROUGHNESS / 2
        gentle = np.exp(first, out=first)
        # Convective cells get the texture twice over; widespread rain is smoother.
        rate *= gentle
        rate += self._envelope(cells[cells["stratiform"]], times_h)
        rate *= gentle
        rate -= EVAPORATION_MM_H
        np.clip(rate, 0, np.inf, out=rate)
        rate *= MAX_RATE_MM_H / (rate + MAX_RATE_MM_H)
        return rate

    def _envelope(self, cells: Cells, times_h: Numbers) -> Field:
        since_h = times_h[:, None] - cells["peak_h"]
        vigour = np.cos(np.pi * np.clip(since_h / cells["life_h"], -0.5, 0.5)).round(3) ** 2
        places_km = (cells["place_km"] + since_h[..., None] * self.wind_km_h).astype(np.float32)
        radius_km = cells["radius_km"].astype(np.float32)[:, None]

        def bell(axis: int, pixels: int) -> Field:
            distance = (np.arange(0.5, pixels, dtype=np.float32) - places_km[..., axis, None]) / radius_km
            return np.exp(np.maximum(distance**2 / -2, -20))  # smaller numbers would be subnormal, and slow

        # A round bell is a row times a column, so one matrix product sums all the cells.
        down = bell(1, GRID.rows) * (vigour * cells["peak_mm_h"]).astype(np.float32)[..., None]
        return down.transpose(0, 2, 1) @ bell(0, GRID.columns)


def _distort(fields: Field, east: Field, south: Field) -> Field:
    """Push round cells out of shape."""
    rows, columns = np.indices(GRID.shape, np.float32)
    for field, x, y in zip(fields, columns + east * DISTORTION_KM, rows + south * DISTORTION_KM, strict=True):
        field[:] = cv2.remap(field, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return fields


def draw_weather(rng: np.random.Generator, texture: Texture) -> Weather:
    """A dry day, scattered storms, a squall line, or widespread rain with storms in it."""
    heading = rng.normal(-0.5, 0.55)  # the south-west monsoon blows towards the east-north-east
    along = np.array([np.cos(heading), np.sin(heading)])
    wind_km_h = along * rng.uniform(8, 24)
    kind = rng.choice(["dry", "scattered", "squall", "widespread"], p=[0.24, 0.46, 0.17, 0.13])
    parts = [np.zeros(0, CELL)]
    if kind != "dry":
        storms = rng.integers(15, 55) if kind == "scattered" else rng.integers(5, 15)
        parts += [_storm(rng, wind_km_h) for _ in range(storms)]
    if kind == "squall":
        parts.append(_squall_line(rng, wind_km_h, along))
    if kind == "widespread":
        parts.append(_widespread(rng))
    slide_km_h = np.array([-along[1], along[0]]) * 2
    corners_km = rng.uniform(0, TEXTURE_KM, (2, 2))
    return Weather(np.concatenate(parts), wind_km_h, texture, corners_km, np.array([slide_km_h, -slide_km_h]))


def _cells(
    rng: np.random.Generator,
    peak_h: Numbers,
    place_km: Numbers,
    *,
    life_h: float,
    radius_km: float,
    peak_mm_h: float,
    stratiform: bool = False,
) -> Cells:
    """Cells that vary about the given life, radius and peak."""
    cells = np.zeros(len(peak_h), CELL)
    cells["life_h"] = life_h * rng.uniform(0.7, 1.3, len(cells))
    cells["peak_h"] = np.clip(peak_h, cells["life_h"] / 2, 48 - cells["life_h"] / 2)
    cells["place_km"] = place_km
    cells["radius_km"] = radius_km * rng.lognormal(0, 0.3, len(cells))
    cells["peak_mm_h"] = peak_mm_h * rng.lognormal(0, 0.5, len(cells))
    cells["stratiform"] = stratiform
    return cells


def _storm(rng: np.random.Generator, wind_km_h: Numbers) -> Cells:
    """New cells form beside old ones, and a large storm leaves an anvil of light rain."""
    time_h = rng.normal(AFTERNOON_H, 2) if rng.random() < 0.88 else rng.uniform(1, 24)
    count = min(rng.geometric(0.2), 16)
    since_h = (np.arange(count) - count / 2) * 0.17
    walk_km = rng.normal(0, 4, (count, 2)).cumsum(axis=0)
    places_km = CENTRE_KM + rng.uniform(-60, 60, 2) + walk_km + since_h[:, None] * wind_km_h * 0.6
    cores = _cells(rng, time_h + since_h, places_km, life_h=1.5, radius_km=1.9, peak_mm_h=24)
    old = slice(3, None, 2)
    anvil = _cells(
        rng,
        time_h + since_h[old] + 0.8,
        places_km[old] + 0.8 * wind_km_h,
        life_h=3,
        radius_km=6.5,
        peak_mm_h=1.8,
        stratiform=True,
    )
    return np.concatenate([cores, anvil])


def _squall_line(rng: np.random.Generator, wind_km_h: Numbers, along: Numbers) -> Cells:
    """A bowed line of cells across the wind, with a sheet of light rain behind it."""
    time_h = rng.normal(AFTERNOON_H + 1.5, 2)

    def line(count: int, behind_km: float) -> tuple[Numbers, Numbers]:
        since_h, aside_km = rng.uniform(-3, 3, count), rng.uniform(-55, 55, count)
        ahead_km = rng.normal(0, 2.5, count) - aside_km**2 / 200 - behind_km
        offsets_km = ahead_km[:, None] * along + aside_km[:, None] * np.array([-along[1], along[0]])
        return time_h + since_h, CENTRE_KM + offsets_km + since_h[:, None] * wind_km_h

    front = _cells(rng, *line(130, 0), life_h=1.7, radius_km=2.2, peak_mm_h=22)
    sheet = _cells(rng, *line(30, 17), life_h=4, radius_km=10, peak_mm_h=1.6, stratiform=True)
    return np.concatenate([front, sheet])


def _widespread(rng: np.random.Generator) -> Cells:
    """Hours of steady rain, often at night, with showers in it."""
    start_h, length_h = rng.uniform(6, 17), rng.uniform(5, 10)

    def anywhere(per_hour: float) -> tuple[Numbers, Numbers]:
        count = round(per_hour * length_h)
        return start_h + rng.uniform(0, length_h, count), CENTRE_KM + rng.uniform(-75, 75, (count, 2))

    sheet = _cells(rng, *anywhere(5), life_h=5, radius_km=17, peak_mm_h=2, stratiform=True)
    showers = _cells(rng, *anywhere(14), life_h=1.8, radius_km=3, peak_mm_h=12)
    return np.concatenate([sheet, showers])
