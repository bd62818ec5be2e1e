"""Rain between two scans, moved along its own motion (Fabry et al. 1994)."""

import math
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.float32]
Picture = NDArray[np.uint8]

PATCH = 12
# The flow is found at a quarter of the size, and OpenCV crashes unless a whole patch fits there.
SMALLEST_PICTURE = 4 * PATCH
SHIFT_PICTURE = 64  # the overall shift is sought in a picture of about this size
MAX_STEPS = 20


def motion(first_mm_h: Field, second_mm_h: Field, *, reach_pixels: float) -> Field:
    """How far the rain moves between two scans: shape (rows, columns, 2), pixels east and south.

    Optical flow alone loses a cell that moves by much more than its own size, above all on a small grid.
    So the shift of the whole picture is found first, and the flow (Kroeger et al. 2016) adds what is left.
    """
    first, second = _picture(first_mm_h), _picture(second_mm_h)
    east, south = _shift(first, second, reach_pixels)
    back = np.array([[1, 0, -east], [0, 1, -south]], np.float32)
    # Where the second scan does not reach, the first shows through, which leaves the shift alone there.
    aligned = cv2.warpAffine(
        second, back, first.shape[::-1], first.copy(), cv2.INTER_NEAREST, cv2.BORDER_TRANSPARENT
    )
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    # Rain moves more smoothly than things in a film, so a few large patches will do.
    flow.setPatchSize(PATCH)
    flow.setPatchStride(8)
    flow.setGradientDescentIterations(8)
    flow.setVariationalRefinementIterations(3)
    flow.setVariationalRefinementAlpha(80)
    moved = flow.calc(first, aligned, None)  # type: ignore[call-overload]
    moved.view(np.complex64)[:] += complex(east, south)  # both parts in one pass
    moved.clip(-reach_pixels, reach_pixels, out=moved)
    rows, columns = first_mm_h.shape
    return np.ascontiguousarray(moved[:rows, :columns])


def advected_rate(first_mm_h: Field, second_mm_h: Field, moved: Field, start: float, end: float) -> Field:
    """The mean rate from `start` to `end`, which are fractions of the way from one scan to the next.

    Where one scan's rain would come from beyond the edge or from a missing pixel, the other's is
    taken. Where both would, the result is missing.
    """
    here = _pixel_places(*first_mm_h.shape)
    # A step for each pixel that all but the fastest tenth of the field crosses.
    distances = np.sort(np.hypot(moved[::8, ::8, 0], moved[::8, ::8, 1]), axis=None)
    steps = min(max(math.ceil(distances[distances.size * 9 // 10] * (end - start)), 1), MAX_STEPS)
    # Reused, since fresh memory for each step costs about as much as the arithmetic.
    total, places = np.zeros_like(first_mm_h), np.empty_like(moved)
    early, late = np.empty_like(total), np.empty_like(total)
    for fraction in start + (end - start) * (np.arange(steps) + 0.5) / steps:
        for scan, part, sampled in (first_mm_h, -fraction, early), (second_mm_h, 1 - fraction, late):
            cv2.scaleAdd(moved, part, here, places)
            cv2.remap(scan, places, None, cv2.INTER_LINEAR, sampled, borderValue=math.nan)
        cv2.copyTo(late, np.isnan(early).view(np.uint8), early)
        cv2.copyTo(early, np.isnan(late).view(np.uint8), late)
        total += cv2.addWeighted(early, 1 - fraction, late, fraction, 0, early)
    total /= steps
    return total


def _shift(first: Picture, second: Picture, reach_pixels: float) -> tuple[int, int]:
    """The whole pixels east and south at which the pictures are most alike."""
    scale = max(min(first.shape) // SHIFT_PICTURE, 1)
    size = first.shape[1] // scale, first.shape[0] // scale
    early, late = (
        cv2.resize(each, size, interpolation=cv2.INTER_AREA).astype("f4") for each in (first, second)
    )
    reach = min(int(reach_pixels / scale), min(size) // 2)
    padded = cv2.copyMakeBorder(late - late.mean(), reach, reach, reach, reach, cv2.BORDER_CONSTANT)
    likeness = cv2.matchTemplate(padded, early - early.mean(), cv2.TM_CCORR)
    _, best, _, (column, row) = cv2.minMaxLoc(likeness)
    # Rain that has nothing like it within reach has grown or died where it is.
    if best <= 0.1 * early.size * early.std() * late.std():
        return 0, 0
    return (column - reach) * scale, (row - reach) * scale


@lru_cache(maxsize=2)
def _pixel_places(rows: int, columns: int) -> Field:
    return np.dstack(np.meshgrid(np.arange(columns), np.arange(rows))).astype(np.float32)


def _picture(rate_mm_h: Field) -> Picture:
    """Grey from 0 to 100 mm/h, on a scale that shows light rain too."""
    level = np.fmax(rate_mm_h, 0)
    level += 0.5
    np.log(level, out=level)
    grey = np.asarray(cv2.convertScaleAbs(level, alpha=48, beta=48 * math.log(2)), np.uint8)
    if min(grey.shape) >= SMALLEST_PICTURE:
        return grey
    return np.pad(grey, [(0, max(SMALLEST_PICTURE - size, 0)) for size in grey.shape])
