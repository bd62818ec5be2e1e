"""From what a scan holds to a rain rate."""

import math

import numpy as np
from numpy.typing import NDArray

from radar.science.scan import Quantity
from radar.science.settings import RadarSettings


def rain_rate(
    values: NDArray[np.float32], quantity: Quantity, settings: RadarSettings, *, period_s: float = 0
) -> NDArray[np.float32]:
    """Rain in mm/h from dBZ (by Z = A R^b), from mm/h, or from mm in `period_s`. NaN stays missing."""
    if quantity == "reflectivity":
        rate = np.minimum(values, np.float32(settings.cap_dbz))
        rate *= math.log(10) / 10 / settings.zr_b
        rate -= math.log(settings.zr_a) / settings.zr_b
        np.exp(rate, out=rate)
        rate *= values >= settings.floor_dbz
        return rate
    rate = values * np.float32(3600 / period_s if quantity == "depth" else 1)
    rate[(rate < 0) | (rate > settings.max_rate_mm_h)] = np.nan
    return rate
