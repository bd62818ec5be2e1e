"""Finds echoes that come from the ground."""

from collections.abc import Iterable

import cv2
import numpy as np
from numpy.typing import NDArray

WET_MM_H = 0.1


def find_clutter(
    rates_mm_h: Iterable[NDArray[np.float32]], *, excess: float = 0.2, neighbourhood_pixels: int = 81
) -> NDArray[np.bool_]:
    """Pixels that echo in a share of the scans that is more than `excess` above the median around them.

    Rain falls about as often on a pixel as on its neighbours; a hill or a mast echoes in dry weather too.
    The scans should span several days at least, so that no single shower stands out.
    """
    wet = seen = np.zeros((), np.int32)
    for rate in rates_mm_h:
        wet, seen = wet + (rate >= WET_MM_H), seen + ~np.isnan(rate)
    known = seen >= max(seen.max() / 10, 1)
    if not known.any():
        return known
    share = wet / np.maximum(seen, 1)
    share[~known] = np.median(share[known])
    # Mirrored, since repeating the edge would let clutter there pass for the background.
    reach = neighbourhood_pixels // 2
    padded = np.pad(np.round(share * 255).astype(np.uint8), reach, "symmetric")
    usual = cv2.medianBlur(padded, 2 * reach + 1)[reach:-reach, reach:-reach] / 255
    return known & (share - usual > excess)
