"""Daily readings to hours (Sect. 3.1 and Table 1 of Mapiam et al. 2022)."""

import numpy as np
from numpy.typing import NDArray

from biascorr.science.days import DaySpans
from biascorr.science.evidence import Sites
from biascorr.science.reasons import Reason


def downscale(
    daily_mm: NDArray[np.float64], pattern: NDArray[np.floating], days: DaySpans
) -> tuple[NDArray[np.float64], NDArray[np.int8]]:
    """Spread readings (days, gauges) over their hours in proportion to a pattern (hours, gauges or 1).

    Returns mm of shape (hours, gauges), and the `Reason` for each day and gauge. A day whose pattern is dry
    or has a missing hour is missing: an outage would push its rain into the other hours (Appendix C).
    """
    totals = np.broadcast_to(days.totals(pattern), daily_mm.shape)
    reasons = np.select([np.isnan(totals), totals <= 0], [Reason.PATTERN_MISSING, Reason.PATTERN_DRY])
    hourly_mm = (daily_mm / np.where(totals > 0, totals, np.nan))[days.of_hour]
    hourly_mm *= pattern
    return hourly_mm, reasons.astype(np.int8)


def mean_pattern(series: NDArray[np.floating], days: DaySpans) -> NDArray[np.float64]:
    """The mean of series (hours, places), shape (hours, 1).

    Each day takes the places that have all of its hours, so that one dropping out cannot bend the pattern.
    """
    complete = np.isfinite(days.totals(series))
    count = complete.sum(axis=1)
    total = np.sum(series, axis=1, where=complete[days.of_hour], dtype=np.float64)
    return (total / np.where(count, count, np.nan)[days.of_hour])[:, None]


def nearest_to_centre(candidates: Sites, others: Sites) -> int:
    """The position of the candidate that is nearest to the centre of the others."""
    return int(np.argmax(candidates.directions @ others.directions.sum(axis=0)))
