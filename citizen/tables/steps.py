"""How long each gauge value covers. In doubt the shorter, so that an hour is missing, never too low."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from citizen.science.gauge_hours import JITTER
from citizen.tables.table import RowError, quote

# A step that holds for this many values in a row is the gauge's, not a run of gaps.
STEADY = 24


def minutes_covered(frame: pd.DataFrame, stated: float | None, *, starts: bool) -> NDArray[np.float64]:
    """For a frame of `station`, `seconds` and `row`, sorted by the first two and with no repeats."""
    seconds, rows = frame["seconds"].to_numpy(), frame["row"].to_numpy()
    stations = frame.groupby("station", sort=False).indices
    gaps = {station: np.diff(seconds[members]) / 60 for station, members in stations.items()}
    usual = _commonest(np.concatenate(list(gaps.values())))
    minutes = np.empty(len(frame))
    for station, members in stations.items():
        own = gaps[station]
        # Two or three stamps may have gaps between them; the file's other gauges know better.
        step = stated or (_commonest(own) if len(own) > 2 else min([usual, *own]))
        if np.isnan(step):
            cause = "One value does not show how long it covers. Give --step-minutes."
            raise RowError(int(rows[members[0]]), cause)
        covered = np.full(len(own), step) if stated else _steps(own, step)
        if covered.max(initial=step) > 60 * (1 + JITTER / 10):
            raise RowError(
                int(rows[members[0]]),
                f"The values of {quote(station)} are {step / 60:.3g} hours apart; the most is one hour. "
                "Import daily totals as readings. If rows are left out, give --step-minutes.",
            )
        close = np.flatnonzero(own < covered * (1 - JITTER))
        if len(close):
            raise RowError(
                int(rows[members[close[0] + 1]]),
                f"This value of {quote(station)} is only {own[close[0]]:.3g} minutes after that in row "
                f"{rows[members[close[0]]]}, but each covers {step:g}. Values need a regular step.",
            )
        between = np.where(own <= covered * (1 + JITTER), own, covered)
        first, last = covered[[0, -1]] if len(own) else (step, step)
        minutes[members] = np.append(between, last) if starts else np.append(first, between)
    return minutes


def rounded(minutes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Without their jitter."""
    return np.where(minutes > 0.8, minutes.round(), minutes)


def _commonest(gaps: NDArray[np.float64]) -> float:
    values, counts = np.unique(rounded(gaps), return_counts=True)
    return float(values[counts.argmax()]) if len(values) else np.nan


def _steps(gaps: NDArray[np.float64], commonest: float) -> NDArray[np.float64]:
    """The step within each gap between two stamps."""
    shortest = gaps.min(initial=commonest)
    if shortest >= commonest * (1 - JITTER) or 60 % shortest or (gaps % shortest).any():
        base = commonest
    else:
        base = shortest  # rows are left out, or the logger was reset
    run = np.cumsum(np.diff(gaps, prepend=0) != 0)
    steady = (np.bincount(run)[run] >= STEADY) & (gaps <= 60)
    return np.where(steady, gaps, base)
