"""The hours or rain days of a download, in blocks small enough to hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biascorr.downloads.query import Query
from biascorr.runs import Result
from groundwork.errors import InputError

BAND_PIXELS = 2**18


@dataclass(frozen=True)
class Period:
    """One or more consecutive steps."""

    # Columns: start, time (the end), day, final, whole, and `first` and `stop` among the radar's hours.
    steps: pd.DataFrame
    daily: bool

    @classmethod
    def of(cls, result: Result, query: Query) -> Self:
        days, ends, daily = result.days, result.radar.hour_ends, query.step == "day"
        dates = days.dates.astype(object)
        if daily:
            first = days.starts
            starts, times = zip(*map(result.calendar.span, dates), strict=True)
            steps = pd.DataFrame({"start": starts, "time": times, "day": dates, "whole": days.whole})
        else:
            first = np.arange(len(ends))
            steps = pd.DataFrame(
                {
                    "start": ends - pd.Timedelta(hours=1),
                    "time": ends,
                    "day": dates[days.of_hour],
                    "whole": True,
                }
            )
        steps = steps.assign(
            first=first, stop=np.r_[first[1:], len(ends)], final=result.correction.final[first]
        )
        steps = steps[query.within(steps.day, steps.time)]
        if steps.empty:
            raise InputError(
                f"There is no rain in that period. The run has the rain days {dates[0]} to {dates[-1]}."
            )
        return cls(steps, daily)

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def hours(self) -> slice:
        return slice(int(self.steps["first"].iloc[0]), int(self.steps["stop"].iloc[-1]))

    @property
    def hour_count(self) -> int:
        return self.hours.stop - self.hours.start

    def blocks(self, days: int) -> Iterator["Period"]:
        size = max(days, 1) * (1 if self.daily else 24)
        for start in range(0, len(self), size):
            yield Period(self.steps.iloc[start : start + size], self.daily)

    def total(self, hourly: NDArray[np.floating], combine: np.ufunc = np.add) -> NDArray[np.floating]:
        """Each step's sum along the first axis. A day with a missing hour is missing."""
        if not self.daily:
            return hourly
        days = np.split(hourly, self.steps["first"].to_numpy()[1:] - self.hours.start)
        return self.if_whole(np.stack([combine.reduce(day, dtype=np.float64) for day in days]))

    def if_whole(self, totals: NDArray[np.floating]) -> NDArray[np.floating]:
        """Blanks, in place, the days that reach beyond the radar's hours."""
        totals[~self.steps.whole.to_numpy()] = np.nan
        return totals


def bands(rows: slice, columns: slice) -> list[slice]:
    """A window's rows, in equal bands of which a day fits in memory many times over."""
    height = max(BAND_PIXELS // (columns.stop - columns.start), 1)
    return [slice(top, min(top + height, rows.stop)) for top in range(rows.start, rows.stop, height)]
