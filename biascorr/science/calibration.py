"""The multiplier A of Z = A R^b that fits a radar to its gauges (Eq. 1)."""

from dataclasses import dataclass
from datetime import date
from typing import cast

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

    `pairs` has the columns date, gauge_mm and radar_mm, the last by Z = a R^b.
    """
    columns = pairs.date.to_numpy("datetime64[D]"), pairs.gauge_mm.to_numpy(float), pairs.radar_mm.to_numpy()
    return calibrate_hours(*columns, a=a, b=b, verify_from=verify_from, min_gauge_mm=min_gauge_mm)


def calibrate_hours(
    dates: NDArray[np.datetime64],
    gauge_mm: NDArray[np.float64],
    radar_mm: NDArray[np.floating],
    *,
    a: float,
    b: float,
    verify_from: date | None = None,
    min_gauge_mm: float = 0,
) -> Calibration:
    """As `calibrate`, from arrays. `dates` is broadcast to the shape of the other two."""
    # No A changes an hour that is dry in both, so it would only dilute the error.
    kept = (gauge_mm >= min_gauge_mm) & (gauge_mm + radar_mm > 0)
    dates = np.broadcast_to(dates, kept.shape)[kept]
    gauge_mm, radar_mm = gauge_mm[kept], radar_mm[kept]
    wet = (gauge_mm >= WET_MM) & (radar_mm > 0)
    verify_from = verify_from or _last_third(dates[wet])
    periods, later = [], dates >= np.datetime64(verify_from)
    for name, side, own in (("calibration", "before", ~later), ("verification", "from", later)):
        if (count := (wet & own).sum()) < LEAST_WET_PAIRS[name]:
            raise InputError(
                f"Not enough rain yet: the {name} period ({side} {verify_from}) has {count} gauge hours "
                f"of {WET_MM} mm or more that the radar saw, and needs {LEAST_WET_PAIRS[name]}."
            )
        periods.append(
            Period(
                name,
                dates[own].min().item(),
                dates[own].max().item(),
                gauge_mm[own],
                radar_mm[own].astype(float),
            )
        )
    scale = best_scale(periods[0].gauge_mm, periods[0].radar_mm)
    if scale == 0:
        raise InputError(
            "Most of the radar's rain fell where the gauges were dry, so no A fits. Check the gauges' "
            "zone and places, and the clutter map."
        )
    return Calibration(a, a / scale**b, b, *periods)


def utc_dates(hour_ends: pd.DatetimeIndex) -> NDArray[np.datetime64]:
    """The date that each hour lies in."""
    return (hour_ends.tz_convert(None) - pd.Timedelta(hours=1)).to_numpy().astype("datetime64[D]")


def _last_third(wet_dates: NDArray[np.datetime64]) -> date:
    days, counts = np.unique(wet_dates.view(np.int64), return_counts=True)
    if len(days) < 2:
        raise InputError("Calibration needs rain at both gauges and radar on two dates at least.")
    share_before = counts.cumsum()[:-1] / counts.sum()
    return cast(date, days[1:].view(wet_dates.dtype)[np.abs(share_before - 2 / 3).argmin()].item())


def best_scale(gauge_mm: NDArray[np.float64], radar_mm: NDArray[np.float64]) -> float:
    """The c with the least sum of |G - c R|, which is the median of G / R weighted by R."""
    wet = radar_mm > 0
    ratios = gauge_mm[wet] / radar_mm[wet]
    return float(np.quantile(ratios, 0.5, weights=radar_mm[wet], method="inverted_cdf"))
