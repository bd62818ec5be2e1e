"""The scale on which errors are near Gaussian and of one size, in drizzle and in downpours alike."""

from typing import Any

import numpy as np

# About what a gauge resolves. It keeps the slope finite at no rain.
OFFSET_MM = 0.1


def root(rain_mm: Any) -> Any:
    return np.cbrt(np.add(rain_mm, OFFSET_MM, dtype=np.float32))


def depth_mm(roots: Any) -> Any:
    """The inverse of `root`, and 0 below its range."""
    return np.maximum(roots * roots * roots - OFFSET_MM, 0)


def slope_mm(rain_mm: Any) -> Any:
    """How many mm one unit of `root` is, at this depth."""
    return 3 * np.square(root(rain_mm))
