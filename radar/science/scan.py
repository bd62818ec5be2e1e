"""One radar picture, as its producer meant it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from radar.science.grid import Grid

Quantity = Literal["reflectivity", "rate", "depth"]

# Reflectivity where the radar looked and saw nothing. It is dry, whereas NaN is missing.
NO_ECHO_DBZ = -32.0


@dataclass(frozen=True)
class Scan:
    """`values` are in dBZ, mm/h or mm, before any floor or cap, with the northern row first."""

    time: datetime  # UTC; for a depth, the end of its period
    quantity: Quantity
    values: NDArray[np.float32]
    grid: Grid
    period: timedelta | None = None  # what a depth was summed over, if the file says
