from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def listed(values: ArrayLike, decimals: int = 3) -> list[Any]:
    """Flat and rounded, with None for what is missing."""
    rounded = np.asarray(values, float).ravel().round(decimals)
    return [value if isfinite(value) else None for value in rounded.tolist()]
