"""Errors at withheld gauges, summed by day and gauge so that any set of either can be scored."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from biascorr.science.correction import Estimate
from biascorr.science.days import DaySpans
from biascorr.science.evaluation.folds import Fold
from biascorr.science.evaluation.preparation import Outcome
from biascorr.science.evaluation.records import Gauges, Mask, Numbers
from biascorr.science.evaluation.trials import Trial
from biascorr.science.kalman import Parameters
from biascorr.science.observations import ROUNDING_MM


class Errors:
    """An error is estimate minus gauge. A value counts only where every trial has an estimate for it."""

    def __init__(self, gauges: Gauges, trials: Sequence[Trial], days: DaySpans, wet_mm: float) -> None:
        self.gauges, self._days, self._wet_mm = gauges, days, wet_mm - ROUNDING_MM
        shape = len(days.dates), len(gauges)
        self.count, self.gauge_mm = np.zeros(shape), np.zeros(shape)
        self.sums = {trial: np.zeros(shape) for trial in trials}
        self.squares = {trial: np.zeros(shape) for trial in trials}
        self.parameters: dict[Trial, list[Parameters]] = {trial: [] for trial in trials}
        self.outcomes: list[Outcome] = []
        # For a trial with bounds, shape (4, days): wet hours, those below, those above, and the widths' sum.
        self.bounds: dict[Trial, Numbers] = {}

    def add(self, fold: Fold) -> None:
        hourly, at = self.gauges.hourly, fold.withheld
        gauge_mm = self.gauges.rain_mm[:, at]
        self.outcomes.append(fold.outcome)
        errors = {
            trial: (estimate.rain_mm if hourly else self._days.totals(estimate.rain_mm)) - gauge_mm
            for trial, estimate in fold.estimates.items()
        }
        scored = np.isfinite(np.sum(list(errors.values()), axis=0))
        self.count[:, at], self.gauge_mm[:, at] = self._by_day(1.0, scored), self._by_day(gauge_mm, scored)
        for trial, error in errors.items():
            self.sums[trial][:, at] = self._by_day(error, scored)
            self.squares[trial][:, at] = self._by_day(error**2, scored)
            if parameters := fold.parameters[trial]:
                self.parameters[trial].append(parameters)
            if hourly:
                self._add_bounds(trial, fold.estimates[trial], gauge_mm, scored)

    def _add_bounds(self, trial: Trial, estimate: Estimate, gauge_mm: Numbers, scored: Mask) -> None:
        low_mm, high_mm = estimate.low_mm, estimate.high_mm
        if low_mm is None or high_mm is None:
            return
        wet = scored & (np.maximum(gauge_mm, estimate.rain_mm) >= self._wet_mm) & np.isfinite(high_mm)
        parts = 1.0, gauge_mm < low_mm - ROUNDING_MM, gauge_mm > high_mm + ROUNDING_MM, high_mm - low_mm
        tally = np.array([self._by_day(part, wet).sum(axis=1) for part in parts])
        self.bounds[trial] = self.bounds.get(trial, 0) + tally

    def _by_day(self, values: NDArray[np.floating | np.bool_] | float, counted: Mask) -> Numbers:
        kept = np.where(counted, values, 0.0)
        return np.add.reduceat(kept, self._days.starts, axis=0, dtype=float) if self.gauges.hourly else kept
