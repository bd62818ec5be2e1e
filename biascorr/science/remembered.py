import numpy as np
from numpy.typing import NDArray

from radar.science.hourly import ALL, HourlyRain


class RememberedRain:
    """`HourlyRain` that reads each pixel's series once, for work that corrects one radar many times."""

    def __init__(self, radar: HourlyRain) -> None:
        self.grid, self.hour_ends, self.maps = radar.grid, radar.hour_ends, radar.maps
        self._radar = radar
        self._known: dict[tuple[int, int], NDArray[np.float32]] = {}

    def series(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> NDArray[np.float32]:
        pixels = list(zip(rows.tolist(), columns.tolist(), strict=True))
        if new := sorted(set(pixels) - self._known.keys()):
            self._known.update(zip(new, self._radar.series(*np.array(new).T).T.copy(), strict=True))
        if not pixels:
            return self._radar.series(rows, columns, hours)
        return np.stack([self._known[pixel][hours] for pixel in pixels], axis=1)
