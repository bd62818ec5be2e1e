"""From an automatic gauge's values to the totals of whole hours. Times are seconds since 1970."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
HOUR_SECONDS = 3600
# Loggers stamp their values early or late, by up to this share of a step.
JITTER = 0.2


def hourly_totals(end: Floats, minutes: Floats, rain_mm: Floats) -> tuple[Floats, Floats]:
    """The ends and totals of the hours that the values, sorted by `end`, cover completely.

    A value that straddles a UTC hour, as hourly ones in India and Nepal do, is shared out in proportion.
    """
    if not len(end):
        return np.empty(0), np.empty(0)
    start = end - minutes * 60
    slack = JITTER * 60 * np.minimum(minutes[1:], minutes[:-1])
    start[1:] = np.where(start[1:] - end[:-1] <= slack, end[:-1], start[1:])
    knots = np.column_stack([start, end]).ravel()
    hour_end = np.unique(np.ceil(np.concatenate([knots, (start + end) / 2]) / HOUR_SECONDS)) * HOUR_SECONDS

    def in_each_hour(amounts: Floats) -> Floats:
        running = np.repeat(np.concatenate([[0], np.cumsum(amounts)]), 2)[1:-1]
        return np.interp(hour_end, knots, running) - np.interp(hour_end - HOUR_SECONDS, knots, running)

    complete = in_each_hour(end - start) > HOUR_SECONDS - 5
    return hour_end[complete], in_each_hour(rain_mm)[complete].round(6)


def overlapping(end: Floats, minutes: Floats, other_end: Floats, other_minutes: Floats) -> NDArray[np.bool_]:
    """Which of the first values cover some of the same time as the others, which are sorted by their end."""
    if not len(other_end):
        return np.zeros(len(end), bool)
    # Trimming both leaves out neighbours that touch only by jitter.
    trim, other_trim = JITTER * 30 * minutes, JITTER * 30 * other_minutes
    following = np.searchsorted(other_end - other_trim, end - minutes * 60 + trim, "right")
    other_start = np.append(other_end - other_minutes * 60 + other_trim, np.inf)
    return other_start[following] < end - trim
