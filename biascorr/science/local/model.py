"""How the first guess errs, and the totals as linear observations of that error.

    root(rain) = root(guess) + sensitivity(guess) x uniform(hour)
                 + regional_sd x regional(place, hour) + local_sd x local(place, hour)

`uniform` is the paper's mean field bias, and `regional` is how that differs from one storm to the next.
All three are Gaussian, and AR(1) in time.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from biascorr.science.local.places import Pixels
from biascorr.science.local.scale import OFFSET_MM, root, slope_mm
from biascorr.science.local.totals import Depths, Indices, Numbers, Totals


@dataclass(frozen=True)
class ErrorModel:
    """The last four are on or off together. They are off in releases that were stored without them."""

    uniform_sd: float = 0.35  # as a share of the rain
    uniform_r1: float = 0.7
    even_sd: float = 0.1  # of the cube root, where the rain is even: a quarter of 2 mm
    texture_weight: float = 0.7
    range_km: float = 15
    local_r1: float = 0.3
    nugget: float = 0.15  # the variance that is a gauge's alone, over the local variance
    noise_mm: float = 0.1  # of each total: tips and rounding
    catch_sd: float = 0.1  # of a gauge's hour, as a share of the rain: wind and splash
    regional_share: float = 0  # of the rain
    regional_root: float = 0  # of the cube root, so that light rain can err by a larger share than heavy
    regional_range_km: float = 0
    texture_nugget: float = 0  # as `texture_weight`, for the gauge's own place within a patchy pixel

    @property
    def has_regions(self) -> bool:
        return self.regional_range_km > 0

    def regional_sd(self, guess_mm: Any) -> Any:
        return np.hypot(self.regional_share * sensitivity(guess_mm), self.regional_root * wetness(guess_mm))

    def local_sd(self, texture: Any) -> Any:
        return np.sqrt(self.even_sd**2 + self.texture_weight**2 * texture)

    def own_variance(self, texture: Any) -> Any:
        """Of the cube root, from where a gauge stands in its pixel."""
        return self.nugget * np.square(self.local_sd(texture)) + self.texture_nugget**2 * texture


def sensitivity(guess_mm: Any) -> Any:
    """The change in the cube root when the rain is scaled. It is 0 where the radar is dry."""
    return guess_mm / slope_mm(guess_mm)


def wetness(guess_mm: Any) -> Any:
    """From 0 where the radar is dry to 1 in rain."""
    return guess_mm / (guess_mm + OFFSET_MM)


@dataclass(frozen=True)
class Problem:
    """The first guess at the gauges, as (hours, gauges), and how each total departs from it."""

    gauges: Pixels
    guess_mm: Depths
    texture: Depths
    totals: Totals
    slopes: csr_array  # as `Totals.cover`: the mm that a unit of each hour's cube root adds
    residual_mm: Numbers
    timing_variance: Numbers  # from hours that a total caught only part of, and from distrust of it

    @classmethod
    def of(
        cls,
        gauges: Pixels,
        guess_mm: Depths,
        texture: Depths,
        totals: Totals,
        resolution_mm: Numbers | float = 0,
        timing_mm: Depths | None = None,
    ) -> Self:
        """Linearises about each total spread over its hours as the radar has it, or evenly if that is dry.

        Each is first moved towards the guess by up to `resolution_mm`: a tip more or less is no rain.
        `timing_mm` is a better pattern than the radar's, if there is one.
        """
        cover = totals.cover
        cell_mm = guess_mm.ravel()[cover.indices]
        pattern_mm = (cell_mm if timing_mm is None else timing_mm.ravel()[cover.indices]) + 1e-3
        rounding_mm = np.clip(totals.rain_mm - totals.of(guess_mm), -resolution_mm, resolution_mm)
        scale = (totals.rain_mm - rounding_mm) / totals.like_cover(cover.data * pattern_mm).sum(axis=1)
        spread_mm = pattern_mm * scale.repeat(np.diff(cover.indptr))
        slopes = cover.data * slope_mm(spread_mm)
        residual_mm = totals.like_cover(slopes * (root(spread_mm) - root(cell_mm))).sum(axis=1) + rounding_mm
        timing = totals.like_cover(cover.data * (1 - cover.data) * spread_mm**2).sum(axis=1)
        return cls(gauges, guess_mm, texture, totals, totals.like_cover(slopes), residual_mm, timing)

    def take(self, which: Indices | NDArray[np.bool_]) -> Self:
        """With only some of the totals."""
        return replace(
            self,
            totals=self.totals.take(which),
            slopes=self.slopes[which],
            residual_mm=self.residual_mm[which],
            timing_variance=self.timing_variance[which],
        )

    @cached_property
    def wet(self) -> NDArray[np.bool_]:
        """Whether the gauge or the radar had rain in each total."""
        return (self.totals.rain_mm > 0) | (self.totals.of(self.guess_mm) > 0.1)
