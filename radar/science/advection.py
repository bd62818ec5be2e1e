"""Rain between two scans, moved along its own motion (Fabry et al. 1994)."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.float32]
Picture = NDArray[np.uint8]

SMALLEST_PICTURE = 32  # optical flow needs a few patches each way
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
    flow.setVariationalRefinementAlpha(80)  # rain moves more smoothly than things in a film
    moved = flow.calc(first, aligned, None)  # type: ignore[call-overload]
    moved[..., 0] += east
    moved[..., 1] += south
    rows, columns = first_mm_h.shape
    return moved[:rows, :columns].clip(-reach_pixels, reach_pixels)


def advected_rate(first_mm_h: Field, second_mm_h: Field, moved: Field, start: float, end: float) -> Field:
    """The mean rate from `start` to `end`, which are fractions of the way from one scan to the next.

    Where one scan's rain would come from beyond the edge or from a missing pixel, the other's is
    taken. Where both would, the result is missing.
    """
    here = np.empty_like(moved)
    here[..., 0], here[..., 1] = np.arange(moved.shape[1]), np.arange(moved.shape[0])[:, None]
    # A step for each pixel that all but the fastest tenth of the field crosses.
    distances = np.sort(np.hypot(moved[::8, ::8, 0], moved[::8, ::8, 1]), axis=None)
    steps = min(max(math.ceil(distances[distances.size * 9 // 10] * (end - start)), 1), MAX_STEPS)
    total = np.zeros_like(first_mm_h)
    for fraction in start + (end - start) * (np.arange(steps) + 0.5) / steps:
        early = _sample(first_mm_h, cv2.scaleAdd(moved, -fraction, here))
        late = _sample(second_mm_h, cv2.scaleAdd(moved, 1 - fraction, here))
        cv2.copyTo(late, np.isnan(early).view(np.uint8), early)
        cv2.copyTo(early, np.isnan(late).view(np.uint8), late)
        total += cv2.addWeighted(early, 1 - fraction, late, fraction, 0)
    return total / np.float32(steps)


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


def _sample(field: Field, places: cv2.typing.MatLike) -> cv2.typing.MatLike:
    return cv2.remap(field, places, None, cv2.INTER_LINEAR, borderValue=math.nan)


def _picture(rate_mm_h: Field) -> Picture:
    """Grey from 0 to 100 mm/h, on a scale that shows light rain too."""
    grey = (np.log(np.fmin(np.fmax(rate_mm_h, 0), 100) * 2 + 1) * 48).astype(np.uint8)
    if min(grey.shape) >= SMALLEST_PICTURE:
        return grey
    return np.pad(grey, [(0, max(SMALLEST_PICTURE - size, 0)) for size in grey.shape])
