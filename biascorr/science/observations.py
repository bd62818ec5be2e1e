"""Each hour's observed bias and its variance (Eqs. 2, 16 and 17)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biascorr.science.reasons import Reason
from biascorr.science.settings import CorrectionSettings

# Amounts are compared as if rounded to 1e-6 mm, so that five tips of 0.1 mm reach 0.5.
ROUNDING_MM = 5e-7


@dataclass(frozen=True)
class Observations:
    """One entry for each hour. `value` and `variance` are NaN where there is no observation."""

    value: NDArray[np.float64]
    variance: NDArray[np.float64]
    count: NDArray[np.intp]  # wet pairs, even when too few
    reason: NDArray[np.int8]

    @classmethod
    def none(cls, hours: int) -> Self:
        missing = np.full(hours, np.nan)
        return cls(missing, missing, np.zeros(hours, np.intp), np.full(hours, Reason.NOT_IN_METHOD, np.int8))

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.isfinite(self.value)


def observe(
    gauge_mm: NDArray[np.floating],
    radar_mm: NDArray[np.floating],
    settings: CorrectionSettings,
    *,
    min_pairs: int | None = None,
) -> Observations:
    """log10(sum G / sum R) over the wet pairs of arrays (hours, gauges), and the variance of that mean."""
    hours, wet_mm = len(gauge_mm), np.float64(settings.wet_mm - ROUNDING_MM)
    hour, place = np.divmod(np.flatnonzero((gauge_mm >= wet_mm) & (radar_mm >= wet_mm)), gauge_mm.shape[1])
    gauge, radar = gauge_mm[hour, place].astype(float), radar_mm[hour, place].astype(float)
    count = np.bincount(hour, minlength=hours)
    enough = count >= (min_pairs or settings.min_pairs)

    def total(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.where(enough, np.bincount(hour, values, hours), np.nan)

    ratios = np.log10(gauge / radar)
    n = np.where(count > 1, count, np.nan)
    spread = total((ratios - (total(ratios) / n)[hour]) ** 2) / (n - 1)
    reported = np.isfinite(gauge_mm)
    reason = np.select(
        [enough, ~reported.any(axis=1), ~(reported & np.isfinite(radar_mm)).any(axis=1)],
        [Reason.USED, Reason.NO_GAUGE_VALUES, Reason.RADAR_MISSING],
        Reason.TOO_FEW_WET_PAIRS,
    )
    value = np.log10(total(gauge) / total(radar))
    return Observations(value, np.maximum(spread, settings.min_variance) / n, count, reason.astype(np.int8))
