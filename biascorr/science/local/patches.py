"""The radar around chosen pixels, on a square lattice of offsets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from biascorr.science.local.places import Pixels
from biascorr.science.local.totals import Depths, Indices, Numbers
from radar.science.hourly import HourlyRain

# Drops fall for about 10 minutes from a beam 2 to 3 km up, and a wind of 20 m/s carries them this far.
REACH_KM = 12
STEP_KM = 1  # on a finer grid, the lattice skips pixels
BLOCK_VALUES = 2**23  # read from the radar at once
PIECE_VALUES = 2**19  # handed out at once, so that work on them stays in the processor's cache
KEPT_VALUES = 2**25


@dataclass(frozen=True)
class Lattice:
    """Offsets from a pixel, in rows and in columns."""

    down: Indices
    across: Indices
    sides_km: Numbers

    @classmethod
    def of(cls, sides_km: Numbers) -> "Lattice":
        steps = np.maximum(np.rint(STEP_KM / sides_km), 1).astype(np.intp)
        counts = np.rint(REACH_KM / (steps * sides_km)).astype(np.intp)
        down, across = (
            np.arange(-count, count + 1) * step for count, step in zip(counts, steps, strict=True)
        )
        return cls(down, across, sides_km)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.down), len(self.across)

    @property
    def km(self) -> tuple[Numbers, Numbers]:
        return self.down * self.sides_km[0], self.across * self.sides_km[1]

    @property
    def centre(self) -> Numbers:
        """Weights that take the pixel itself."""
        return np.outer(self.down == 0, self.across == 0).astype(float)

    def smooth(self, values: Numbers, sd_km: float) -> Numbers:
        """Each offset's Gaussian mean over those around it, along the last two axes."""
        if not sd_km:
            return values
        down, across = (_gaussian(km, sd_km).astype(values.dtype) for km in self.km)
        return down @ values @ across.T

    def scatter(self, weights: Numbers, sd_km: float) -> Numbers:
        """The transpose of `smooth`. It keeps the sum."""
        if not sd_km:
            return weights
        down, across = (_gaussian(km, sd_km) for km in self.km)
        return down.T @ weights @ across


def _gaussian(km: Numbers, sd_km: float) -> Numbers:
    weights = np.exp(-0.5 * np.square((km[:, None] - km) / sd_km))
    weights[weights < 1e-4] = 0
    return weights / weights.sum(axis=1, keepdims=True)


class Patches:
    """Iterates over blocks of hour numbers, with the radar in them as (hours, pixels, offsets).

    Hours that are dry throughout are left out. A missing neighbour takes the value of the pixel itself,
    and a missing pixel counts as 0, so callers must mask those.
    """

    def __init__(self, radar: HourlyRain, pixels: Pixels, lattice: Lattice, hours: range) -> None:
        self.pixels, self.lattice, self.hours, self._radar = pixels, lattice, hours, radar
        rows = pixels.rows[:, None, None] + lattice.down[:, None]
        columns = pixels.columns[:, None, None] + lattice.across
        height, width = radar.grid.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        numbers, self._where = np.unique(np.where(inside, rows * width + columns, -1), return_inverse=True)
        self._where = self._where.reshape(len(pixels), lattice.centre.size)
        self._distinct = np.divmod(numbers, width)
        self._kept: list[tuple[Indices, Depths]] | None = None

    def __iter__(self) -> Iterator[tuple[Indices, Depths]]:
        for hours, radar_mm in self._blocks():
            gaps, at_once = np.isnan(radar_mm).any(), max(PIECE_VALUES // self._where.size, 1)
            for first in range(0, len(hours), at_once):
                around_mm = radar_mm[first : first + at_once].take(self._where, axis=1)
                if gaps:
                    own_mm = np.nan_to_num(around_mm[..., self._where.shape[1] // 2, None])
                    np.copyto(around_mm, own_mm, where=np.isnan(around_mm))
                yield hours[first : first + at_once], around_mm

    def _blocks(self) -> Iterator[tuple[Indices, Depths]]:
        """Wet hours, with the radar at each distinct pixel. They are read once, if they are few enough."""
        if self._kept is not None:
            yield from self._kept
            return
        kept: list[tuple[Indices, Depths]] = []
        size = 0
        for block in self._read():
            size += block[1].size
            kept = [*kept, block] if size <= KEPT_VALUES else []
            yield block
        self._kept = kept if size <= KEPT_VALUES else None

    def _read(self) -> Iterator[tuple[Indices, Depths]]:
        if not self._where.size:
            return
        count = 24 * max(BLOCK_VALUES // (24 * len(self._distinct[0])), 1)
        for start in self.hours[::count]:
            radar_mm = self._radar.series(*self._distinct, slice(start, min(start + count, self.hours.stop)))
            wet = np.flatnonzero((radar_mm > 0).any(axis=1))
            yield start + wet, radar_mm if len(wet) == len(radar_mm) else radar_mm[wet]
