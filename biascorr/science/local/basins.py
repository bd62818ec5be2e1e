"""The 90% interval of a basin's mean rain, in which errors partly cancel."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from biascorr.science.local.adjustment import Local
from biascorr.science.local.field import Errors
from biascorr.science.local.totals import Depths, Numbers


def error_sums(errors: Errors, shares: csr_array) -> Numbers:
    """Sums that add up over the parts of a window. `shares` is (pixels, basins)."""
    rain, uniform, local, point = (np.nan_to_num(each).reshape(len(each), -1) for each in errors)
    known, squared = np.isfinite(errors.rain_mm).reshape(rain.shape), shares.power(2)
    return np.array(
        [
            known @ shares,
            uniform @ shares,
            local @ shares,
            np.square(local) @ squared,
            np.square(point) @ squared,
        ]
    )


def basin_bounds(
    local: Local, rain_mm: NDArray[np.floating], sums: Numbers, *, daily: bool
) -> tuple[Depths, Depths]:
    """For mean rain of shape (steps, basins)."""
    cover, uniform, local_sum, local_squares, point_squares = sums
    # The integral of the correlation over the plane is pi range² / 7.
    pixels_alike = max(np.pi * local.field.model.range_km**2 / 7 / local.field.gauges.sides_km.prod(), 1)
    # In a small basin the local errors are all one, and in a large one they come in independent patches.
    # Their harmonic blend is exact for a Gaussian storm and correlation, and needs no pairs of pixels.
    small, large = np.square(local_sum), pixels_alike * local_squares
    variance = np.square(uniform) + small * large / np.maximum(small + large, 1e-30) + point_squares
    sd_mm = np.sqrt(variance) / np.maximum(cover, 1e-9)
    reach = local.daily_reach if daily else local.hourly_reach
    return reach.bounds(rain_mm.astype(np.float32), sd_mm.astype(np.float32))
