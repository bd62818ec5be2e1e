"""Volunteers who do not always come on time."""

from dataclasses import replace

import numpy as np

from biascorr.science.evidence import Readings


def read_irregularly(evidence, catch_mm, seed):
    """One morning in four is skipped, and one in four is 2 to 10 hours late. Days have 24 hours."""
    random, rows, days = np.random.default_rng(seed), [], len(catch_mm) // 24
    origin, hour = evidence.readings.covers_from.min(), np.timedelta64(3600, "s")
    for station, caught_mm in enumerate(catch_mm.T):
        emptied = 0
        for day, habit in enumerate(random.integers(4, size=days)):
            due = 24 * (day + 1)
            read = due + (random.integers(2, 11) if habit == 1 else 0)
            if habit and read <= len(catch_mm):
                date, on_time = evidence.days.dates[day], (emptied, read) == (due - 24, due)
                rain_mm = np.round(caught_mm[emptied:read].sum() * 2) / 2
                rows.append((station, date, rain_mm, origin + emptied * hour, origin + read * hour, on_time))
                emptied = read
    return replace(evidence, readings=Readings(*map(np.array, zip(*rows, strict=True))))
