"""Hourly radar rain, as the rest of the program sees it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radar.science.grid import Grid

ALL = slice(None)


class HourlyRain(Protocol):
    """Rain in mm on a grid for a run of hours. NaN is missing. `hours` arguments slice `hour_ends`."""

    @property
    def grid(self) -> Grid: ...

    @property
    def hour_ends(self) -> pd.DatetimeIndex:
        """Every UTC hour from the first to the last, gaps included, labelled by its end."""

    def series(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> NDArray[np.float32]:
        """Shape (hours, pixels). A pixel outside the grid, such as (-1, -1), is missing."""

    def maps(self, hours: slice, rows: slice = ALL, columns: slice = ALL) -> NDArray[np.float32]:
        """Shape (hours, rows, columns)."""


@dataclass(frozen=True)
class RainArray:
    """`HourlyRain` held in memory."""

    grid: Grid
    hour_ends: pd.DatetimeIndex
    rain_mm: NDArray[np.float32]  # (hours, rows, columns)

    def series(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> NDArray[np.float32]:
        inside = (rows >= 0) & (rows < self.grid.rows) & (columns >= 0) & (columns < self.grid.columns)
        values = self.rain_mm[hours][:, np.where(inside, rows, 0), np.where(inside, columns, 0)]
        return np.where(inside, values, np.nan).astype(np.float32)

    def maps(self, hours: slice, rows: slice = ALL, columns: slice = ALL) -> NDArray[np.float32]:
        return self.rain_mm[hours, rows, columns]
