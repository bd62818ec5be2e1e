"""The multiplier A of Z = A R^b that fits a radar to its gauges (Eq. 1)."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from groundwork.errors import InputError

WET_MM = 0.5
LEAST_WET_PAIRS = {"calibration": 20, "verification": 10}


@dataclass(frozen=True)
class Period:
    """Gauge hours with the radar's at the same pixels, in mm. The radar's are by the A in use."""

    name: str
    first: date
    last: date
    gauge_mm: NDArray[np.float64]
    radar_mm: NDArray[np.float64]

    def mae_mm(self, scale: float = 1) -> float:
        """Eq. 1, with the radar's rain multiplied by `scale`."""
        return float(np.abs(self.gauge_mm - scale * self.radar_mm).mean())

    def catch(self, scale: float = 1) -> float:
        """The radar's total over the gauges'."""
        return float(scale * self.radar_mm.sum() / self.gauge_mm.sum())


@dataclass(frozen=True)
class Calibration:
    a_before: float
    a: float
    b: float
    fitted: Period
    verified: Period

    def scale(self, a: float) -> float:
        """What a change to this A multiplies the rain by. Floor and cap are in dBZ, so they stay put."""
        return (self.a_before / a) ** (1 / self.b)

    @property
    def holds_up(self) -> bool:
        """Whether the new A is no worse in the period that it was not fitted to."""
        return self.verified.mae_mm(self.scale(self.a)) <= self.verified.mae_mm()


def calibrate(
    pairs: pd.DataFrame, *, a: float, b: float, verify_from: date | None = None, min_gauge_mm: float = 0
) -> Calibration:
    """Fit A to the dates before `verify_from`, and verify it on the rest: by default, a third of the rain.

    `pairs` has the columns date, gauge_mm and radar_mm, the last by Z = a R^b. Hours that are dry in both are
    left out, since no A changes them and they only dilute the error.
    """
    pairs = pairs.dropna().sort_values("date")
    pairs = pairs[(pairs.gauge_mm >= min_gauge_mm) & (pairs.gauge_mm + pairs.radar_mm > 0)]
    wet_dates = pairs.date[(pairs.gauge_mm >= WET_MM) & (pairs.radar_mm > 0)]
    if verify_from is None:
        if wet_dates.nunique() < 2:
            raise InputError("Calibration needs rain at both gauges and radar on two dates at least.")
        per_date = wet_dates.value_counts().sort_index()
        share_before = (per_date.cumsum() - per_date)[1:] / per_date.sum()
        verify_from = (share_before - 2 / 3).abs().idxmin()
    periods = []
    for name, later in (("calibration", False), ("verification", True)):
        if (count := ((wet_dates >= verify_from) == later).sum()) < LEAST_WET_PAIRS[name]:
            raise InputError(
                f"Not enough rain yet: the {name} period ({'from' if later else 'before'} {verify_from}) has "
                f"{count} gauge hours of {WET_MM} mm or more that the radar saw, "
                f"and needs {LEAST_WET_PAIRS[name]}."
            )
        own = pairs[(pairs.date >= verify_from) == later]
        values = own[["gauge_mm", "radar_mm"]].to_numpy(float).T
        periods.append(Period(name, own.date.min(), own.date.max(), *values))
    scale = best_scale(periods[0].gauge_mm, periods[0].radar_mm)
    if scale == 0:
        raise InputError(
            "Most of the radar's rain fell where the gauges were dry, so no A fits. Check the gauges' "
            "zone and places, and the clutter map."
        )
    return Calibration(a, a / scale**b, b, *periods)


def best_scale(gauge_mm: NDArray[np.float64], radar_mm: NDArray[np.float64]) -> float:
    """The c with the least sum of |G - c R|, which is the median of G / R weighted by R."""
    wet = radar_mm > 0
    ratios = gauge_mm[wet] / radar_mm[wet]
    return float(np.quantile(ratios, 0.5, weights=radar_mm[wet], method="inverted_cdf"))
