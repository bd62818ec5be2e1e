"""How the first guess errs, and the totals as linear observations of that error.

    root(rain) = root(guess) + sensitivity(guess) x uniform(hour) + local_sd x local(place, hour)

`uniform` is the paper's mean field bias. Both it and `local` are Gaussian, and AR(1) in time.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from biascorr.science.local.places import Pixels
from biascorr.science.local.scale import root, slope_mm
from biascorr.science.local.totals import Depths, Indices, Numbers, Totals


@dataclass(frozen=True)
class ErrorModel:
    """The defaults are the centres of the priors, and apply when there is nothing to fit."""

    uniform_sd: float = 0.35  # as a share of the rain
    uniform_r1: float = 0.7
    even_sd: float = 0.1  # of the cube root, where the rain is even: a quarter of 2 mm
    texture_weight: float = 0.7
    range_km: float = 15
    local_r1: float = 0.3
    nugget: float = 0.15  # the variance that is a gauge's alone, over the local variance
    noise_mm: float = 0.1  # of each total: tips and rounding
    catch_sd: float = 0.1  # of a gauge's hour, as a share of the rain: wind and splash

    def local_sd(self, texture: Any) -> Any:
        return np.sqrt(self.even_sd**2 + self.texture_weight**2 * texture)


def sensitivity(guess_mm: Any) -> Any:
    """The change in the cube root when the rain is scaled. It is 0 where the radar is dry."""
    return guess_mm / slope_mm(guess_mm)


@dataclass(frozen=True)
class Problem:
    """The first guess at the gauges, as (hours, gauges), and how each total departs from it."""

    gauges: Pixels
    guess_mm: Depths
    texture: Depths
    totals: Totals
    slopes: csr_array  # as `Totals.cover`: the mm that a unit of each hour's cube root adds
    residual_mm: Numbers
    timing_variance: Numbers  # from hours that a total caught only part of

    @classmethod
    def of(cls, gauges: Pixels, guess_mm: Depths, texture: Depths, totals: Totals) -> Self:
        """Linearises about each total spread over its hours as the radar has it, or evenly if that is dry."""
        cover = totals.cover
        cell_mm = guess_mm.ravel()[cover.indices]
        pattern_mm = cell_mm + 1e-3
        scale = totals.rain_mm / totals.like_cover(cover.data * pattern_mm).sum(axis=1)
        spread_mm = pattern_mm * scale.repeat(np.diff(cover.indptr))
        slopes = cover.data * slope_mm(spread_mm)
        residual_mm = totals.like_cover(slopes * (root(spread_mm) - root(cell_mm))).sum(axis=1)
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

    @property
    def wet(self) -> NDArray[np.bool_]:
        """Whether the gauge or the radar had rain in each total."""
        return (self.totals.rain_mm > 0) | (self.totals.of(self.guess_mm) > 0.1)
