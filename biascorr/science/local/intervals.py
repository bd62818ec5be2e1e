"""90% intervals, with a width learnt from gauges that the kriging did not see."""

from dataclasses import dataclass

import numpy as np

from biascorr.science.local.field import Errors, Field
from biascorr.science.local.kriging import ROUGH_TOLERANCE
from biascorr.science.local.model import Problem
from biascorr.science.local.registration import Registered
from biascorr.science.local.scale import depth_mm, root, slope_mm
from biascorr.science.local.totals import Depths, Indices, Numbers, evenly
from radar.science.hourly import ALL

MODELLED = 2.132  # the 95th percentile of Student's t with 4 degrees of freedom, which the fit assumes
PRIOR_COUNT = 30  # that width counts as this many withheld values
FOLDS = 5
MOST_DAYS = 20


@dataclass(frozen=True)
class Reach:
    """How many standard deviations of the cube root lie between an estimate and its bounds."""

    below: float = MODELLED
    above: float = MODELLED
    count: float = 0  # of the withheld values that it rests on

    def bounds(self, rain_mm: Depths, sd_mm: Depths) -> tuple[Depths, Depths]:
        centre, sd = root(rain_mm), sd_mm / slope_mm(rain_mm)
        low_mm, high_mm = depth_mm(centre - self.below * sd), depth_mm(centre + self.above * sd)
        return np.minimum(low_mm, rain_mm), np.where(sd == 0, rain_mm, np.maximum(high_mm, rain_mm))


def calibrate(
    problem: Problem, field: Field, hourly_mm: Depths | Numbers, daily_mm: Numbers, wet_mm: float
) -> tuple[Reach, Reach]:
    """For hours and for days, from what the gauges caught in those: (steps, gauges), NaN where unknown."""
    totals, guess = problem.totals, Registered(problem.guess_mm, problem.texture)
    days = evenly(
        np.unique(totals.day[np.maximum(totals.rain_mm, totals.of(guess.rain_mm)) >= wet_mm]), MOST_DAYS
    )
    sampled, reporting = np.isin(totals.day, days), np.unique(totals.gauge)

    def withhold(out: Indices) -> list[Numbers]:
        rest = problem.take(sampled & ~np.isin(totals.gauge, out))
        blind = Field.of(rest, field.model, field.day_of_hour, ROUGH_TOLERANCE)
        there, places = Registered(guess.rain_mm[:, out], guess.texture[:, out]), problem.gauges.take(out)
        rain_mm, scores = blind.rain_mm(there, places, ALL), []
        for caught_mm, steps, daily in (
            (hourly_mm, np.isin(field.day_of_hour, days), False),
            (daily_mm, days, True),
        ):
            errors = Errors(*(each[steps] for each in blind.errors(there, rain_mm, places, ALL, daily=daily)))
            scores.append(_scores(errors, caught_mm[steps][:, out], wet_mm))
        return scores

    folds = [withhold(reporting[n::FOLDS]) for n in range(min(FOLDS, len(reporting)) if days.size else 0)]
    hourly, daily = (np.concatenate([[], *(fold[kind] for fold in folds)]) for kind in (0, 1))
    return _reach(hourly), _reach(daily)


def _scores(errors: Errors, caught_mm: Depths | Numbers, wet_mm: float) -> Numbers:
    wet = np.maximum(caught_mm, errors.rain_mm) >= wet_mm
    rain_mm, sd_mm = errors.rain_mm[wet], np.maximum(errors.sd_mm[wet], 1e-6)
    return (root(caught_mm[wet]) - root(rain_mm)) * slope_mm(rain_mm) / sd_mm


def _reach(scores: Numbers) -> Reach:
    if not scores.size:
        return Reach()
    # Rain that the radar missed altogether is beyond any width, and must not widen all others without end.
    seen = (np.quantile(scores, [0.05, 0.95], method="weibull") * [-1, 1]).clip(MODELLED / 4, MODELLED * 2)
    below, above = np.average([seen, [MODELLED, MODELLED]], axis=0, weights=[len(scores), PRIOR_COUNT])
    return Reach(float(below), float(above), len(scores))
