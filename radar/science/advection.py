"""Rain between two scans, moved along its own motion (Fabry et al. 1994)."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.float32]

SMALLEST_IMAGE = 32  # optical flow needs a few patches each way
STEP_PIXELS = 1.5
MAX_STEPS = 15


def motion(first_mm_h: Field, second_mm_h: Field) -> Field:
    """How far the rain moves between two scans: shape (rows, columns, 2), pixels east and south."""
    rows, columns = first_mm_h.shape
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    moved = flow.calc(_picture(first_mm_h), _picture(second_mm_h), None)  # type: ignore[call-overload]
    return moved[:rows, :columns]


def advected_rate(first_mm_h: Field, second_mm_h: Field, start: float = 0, end: float = 1) -> Field:
    """The mean rate from `start` to `end`, which are fractions of the way from one scan to the next.

    Where one scan's rain would come from beyond the edge or from a missing pixel, the other's is
    taken. Where both would, the result is missing.
    """
    moved = motion(first_mm_h, second_mm_h)
    here = np.indices(first_mm_h.shape, np.float32)[::-1].transpose(1, 2, 0).copy()
    steps = min(max(math.ceil(float(np.abs(moved).max()) * (end - start) / STEP_PIXELS), 1), MAX_STEPS)
    total = np.zeros_like(first_mm_h)
    for fraction in start + (end - start) * (np.arange(steps) + 0.5) / steps:
        early = _sample(first_mm_h, cv2.scaleAdd(moved, -fraction, here))
        late = _sample(second_mm_h, cv2.scaleAdd(moved, 1 - fraction, here))
        np.copyto(early, late, where=np.isnan(early))
        np.copyto(late, early, where=np.isnan(late))
        total += cv2.addWeighted(early, 1 - fraction, late, fraction, 0)
    return total / np.float32(steps)


def _sample(field: Field, places: cv2.typing.MatLike) -> cv2.typing.MatLike:
    return cv2.remap(field, places, None, cv2.INTER_LINEAR, borderValue=math.nan)


def _picture(rate_mm_h: Field) -> NDArray[np.uint8]:
    grey = (np.log1p(np.fmin(np.fmax(rate_mm_h, 0), 100) * 2) * 48).astype(np.uint8)
    return np.pad(grey, [(0, max(SMALLEST_IMAGE - size, 0)) for size in grey.shape])
