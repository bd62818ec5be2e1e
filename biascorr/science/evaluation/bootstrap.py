"""How much a score owes to the days that happened to be observed.

Whole days are drawn, with all their gauges and hours, since errors within a storm are far from independent.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from biascorr.science.evaluation.records import Numbers

RESAMPLES = 2000
CONFIDENCE_PCT = 95
# With fewer, the resamples repeat one or two storms, and their spread understates the doubt.
MIN_WET_DAYS = 10


def resample(daily: Numbers) -> Numbers:
    """Sums of (days, quantities) over days drawn with replacement, shape (resamples, quantities).

    The draws depend only on the number of days, so methods are compared on the same ones.
    """
    return _times_drawn(len(daily)).astype(float) @ daily


@lru_cache(maxsize=4)
def _times_drawn(days: int) -> NDArray[np.uint8]:
    drawn = np.random.default_rng(0).integers(days, size=(RESAMPLES, days))
    drawn += days * np.arange(RESAMPLES)[:, None]
    return np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(np.uint8)


def interval(drawn: Numbers) -> Numbers:
    """The percentile interval of each column, shape (2, columns). It is NaN where there are no resamples."""
    tail = (100 - CONFIDENCE_PCT) / 2
    columns = (column[np.isfinite(column)] for column in drawn.T)
    return np.array([np.percentile(c, [tail, 100 - tail]) if c.size else [np.nan] * 2 for c in columns]).T
