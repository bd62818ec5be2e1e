import threading

import numpy as np
from numpy.typing import NDArray

from radar.science.hourly import ALL, HourlyRain

MAX_VALUES = 2**26  # 268 MB


class RememberedRain:
    """`HourlyRain` that reads each pixel's series once, for work that corrects one radar many times.

    Pixels that would take it past `max_values` pixel-hours are read afresh each time. Threads may share it.
    """

    def __init__(self, radar: HourlyRain, max_values: int = MAX_VALUES) -> None:
        self.grid, self.hour_ends, self.maps = radar.grid, radar.hour_ends, radar.maps
        self._radar, self._most = radar, max_values // len(radar.hour_ends)
        self._numbers = np.empty(0, np.intp)  # sorted; -1 stands for all pixels outside the grid
        self._rain_mm = np.empty((len(radar.hour_ends), 0), np.float32)
        self._lock = threading.Lock()

    def series(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> NDArray[np.float32]:
        height, width = self.grid.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        numbers = np.where(inside, rows * width + columns, -1)
        with self._lock:
            new = np.setdiff1d(numbers, self._numbers)
            if (fits := len(self._numbers) + len(new) <= self._most) and new.size:
                at = np.searchsorted(self._numbers, new)
                self._rain_mm = np.insert(
                    self._rain_mm, at, self._radar.series(*np.divmod(new, width)), axis=1
                )
                self._numbers = np.insert(self._numbers, at, new)
            held, rain_mm = self._numbers, self._rain_mm
        if not fits:
            return self._radar.series(rows, columns, hours)
        return rain_mm[hours].take(np.searchsorted(held, numbers), axis=1)
