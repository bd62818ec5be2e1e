"""How a run of hours divides into rain days."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from citizen.science.days import DAY, HOUR, RainDays


@dataclass(frozen=True)
class DaySpans:
    """The rain days that hold any of the hours. The first and last may reach beyond them."""

    dates: NDArray[np.datetime64]
    starts: NDArray[np.intp]  # each day's first hour among those held
    lengths: NDArray[np.intp]  # 24, or 23 or 25 when clocks change
    of_hour: NDArray[np.intp]  # each hour's day
    whole: NDArray[np.bool_]  # whether all of the day's hours are held

    def totals(self, hourly: NDArray[np.floating]) -> NDArray[np.float64]:
        """Sums along the first axis. A day with a missing hour is missing."""
        totals = np.add.reduceat(hourly, self.starts, axis=0, dtype=np.float64)
        totals[~self.whole] = np.nan
        return totals

    def find(self, dates: NDArray[np.datetime64]) -> NDArray[np.intp]:
        """Each date's position, or -1."""
        positions = np.searchsorted(self.dates, dates).clip(max=len(self.dates) - 1)
        return np.where(self.dates[positions] == dates, positions, -1)


def day_spans(calendar: RainDays, hour_ends: pd.DatetimeIndex) -> DaySpans:
    """For one or more consecutive hours."""
    return _day_spans(calendar, hour_ends[0].to_pydatetime(), len(hour_ends))


@lru_cache(maxsize=8)
def _day_spans(calendar: RainDays, first_end: datetime, count: int) -> DaySpans:
    first, last = calendar.of_hour(first_end), calendar.of_hour(first_end + (count - 1) * HOUR)
    dates = np.arange(np.datetime64(first), np.datetime64(last + DAY))
    ends = [calendar.span(first)[0], *(calendar.span(day)[1] for day in dates.tolist())]
    edges = np.array([(end - first_end) // HOUR + 1 for end in ends], np.intp)
    lengths, inside = np.diff(edges), edges.clip(0, count)
    real = lengths > 0  # a zone that crosses the date line skips a date
    held = np.diff(inside)[real]
    of_hour = np.repeat(np.arange(len(held)), held)
    return DaySpans(dates[real], inside[:-1][real], lengths[real], of_hour, held == lengths[real])
