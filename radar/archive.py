"""Reads the stored hourly grids."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, time

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from groundwork.errors import InputError
from groundwork.storage import site_storage
from radar.models import GridDay, Radar
from radar.science.grid import Grid
from radar.science.hourly import ALL
from radar.tiles import FAULTS, HOURS, TILE, TiledDay


class Archive:
    """`HourlyRain` from a set of one radar's `GridDay`s, at most one for each date.

    It reads only their files, so its numbers stay the same whatever is imported meanwhile.
    """

    def __init__(self, days: Iterable[GridDay]) -> None:
        self.days = sorted(days, key=lambda day: day.date)
        if not self.days:
            raise InputError("There are no radar hours yet. Import some radar files first.")
        first, last = self.days[0], self.days[-1]
        self.grid = Grid(**first.grid)
        self._skipped = first.covered_hours[0]
        start = datetime.combine(first.date, time(), UTC) + pd.Timedelta(hours=self._skipped + 1)
        count = (last.date - first.date).days * HOURS + last.covered_hours[-1] - self._skipped + 1
        self.hour_ends = pd.date_range(start, periods=count, freq="h")
        self._by_number = {(day.date - first.date).days: day for day in self.days}
        self._last_read: tuple[object, NDArray[np.float32]] | None = None

    @classmethod
    def current(cls, radar: Radar) -> "Archive | None":
        """The radar's hours as they are now; None if it has none."""
        days = list(radar.grid_days.filter(current=True).defer("fingerprints", "settings").order_by("pk"))
        # While a change of area is being worked through, the days not yet rebuilt are missing.
        return cls(day for day in days if day.grid == days[-1].grid) if days else None

    def series(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], hours: slice = ALL
    ) -> NDArray[np.float32]:
        rows, columns = np.asarray(rows, np.intp), np.asarray(columns, np.intp)
        wanted = range(len(self.hour_ends))[hours]
        rain_mm = np.full((len(wanted), len(rows)), np.nan, np.float32)
        inside = np.flatnonzero(
            (rows >= 0) & (rows < self.grid.rows) & (columns >= 0) & (columns < self.grid.columns)
        )
        if not inside.size:
            return rain_mm
        # Sorted by tile, the pixels of each are side by side, which makes them quick to fill in.
        tile_numbers = rows[inside] // TILE * self.grid.columns + columns[inside] // TILE
        inside = inside[np.argsort(tile_numbers)]
        numbers, starts, counts = np.unique(np.sort(tile_numbers), return_index=True, return_counts=True)
        tile_rows, tile_columns = rows[inside] % TILE, columns[inside] % TILE
        places = [divmod(number, self.grid.columns) for number in numbers.tolist()]

        def pixels(day: GridDay) -> NDArray[np.float32]:
            block = np.empty((HOURS, inside.size), np.float32)
            with open_day(day) as file:
                for tile, start, count in zip(file.tiles(places), starts, counts, strict=True):
                    own = slice(start, start + count)
                    block[:, own] = tile[:, tile_rows[own], tile_columns[own]]
            return block

        spans = list(self._spans(wanted))
        blocks = site_storage.read_each(pixels, [day for day, _, _ in spans])
        for (_, day_hours, positions), block in zip(spans, blocks, strict=True):
            rain_mm[positions, inside] = block[day_hours]
        return rain_mm

    def maps(self, hours: slice, rows: slice = ALL, columns: slice = ALL) -> NDArray[np.float32]:
        wanted = range(len(self.hour_ends))[hours]
        down, across = range(self.grid.rows)[rows], range(self.grid.columns)[columns]
        rain_mm = np.full((len(wanted), len(down), len(across)), np.nan, np.float32)
        if rain_mm.size:
            for day, day_hours, positions in self._spans(wanted):
                block = self._window(day, _bounds(down), _bounds(across))
                rain_mm[positions] = block[:, :: down.step, :: across.step][day_hours]
        return rain_mm

    def _window(self, day: GridDay, rows: range, columns: range) -> NDArray[np.float32]:
        """Remembers its last answer, since callers often go through a day hour by hour."""
        key, last = (day.file.name, rows, columns), self._last_read
        if last is None or last[0] != key:
            with open_day(day) as file:
                last = self._last_read = key, file.window(rows, columns)
        return last[1]

    def _spans(self, wanted: range) -> Iterator[tuple[GridDay, NDArray[np.intp], slice]]:
        """Each stored day among the wanted hours, which of its hours they are, and where those go."""
        numbers, day_hours = np.divmod(np.array(wanted, np.intp) + self._skipped, HOURS)
        for number, start, count in zip(
            *np.unique(numbers, return_index=True, return_counts=True), strict=True
        ):
            if day := self._by_number.get(int(number)):
                yield day, day_hours[start : start + count], slice(start, start + count)


@contextmanager
def open_day(day: GridDay) -> Iterator[TiledDay]:
    try:
        with site_storage.open_parts(str(day.file)) as file:
            yield TiledDay(file)
    except FAULTS as error:
        raise InputError(
            f"The radar hours of {day.date} cannot be read from {day.file} ({error}). "
            "Restore that file from a backup, or run `rainwitness rebuild_radar`."
        ) from error


def _bounds(indices: range) -> range:
    return range(min(indices[0], indices[-1]), max(indices[0], indices[-1]) + 1)
