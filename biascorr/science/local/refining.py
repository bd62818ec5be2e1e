"""Trial solutions, which mend what one linear, Gaussian solution would get wrong."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from biascorr.science.local.field import kriged_mm
from biascorr.science.local.fitting import DEGREES_OF_FREEDOM
from biascorr.science.local.kriging import ROUGH_TOLERANCE, Kriged, krige
from biascorr.science.local.model import ErrorModel, Problem
from biascorr.science.local.registration import Registered
from biascorr.science.local.totals import Numbers
from radar.science.hourly import ALL

MOST_TRIALS = 4
SETTLED_MM, SETTLED_SHARE = 2, 0.1


def refine(problem: Problem, model: ErrorModel) -> Problem:
    """Distrusts stray totals, and spreads a reading as the kriging does where that would overshoot it.

    Where the radar missed a storm, the kriging gathers a reading's rain in other hours than the radar has it,
    and their cubes would add up to several times the reading.
    """
    gauges, totals, guess = problem.gauges, problem.totals, Registered(problem.guess_mm, problem.texture)
    timing_mm, roughness = problem.guess_mm.copy(), None
    for _ in range(MOST_TRIALS):
        trial = krige(problem, model, ROUGH_TOLERANCE, roughness)
        roughness = trial.solution.roughness  # only readings change from one trial to the next
        rain_mm = kriged_mm(trial.solution, model, gauges, guess, gauges, ALL)
        meant_mm = totals.rain_mm - trial.left_mm
        excess = totals.of(rain_mm) - meant_mm > SETTLED_MM + SETTLED_SHARE * abs(meant_mm)
        if not (cells := totals.cover[excess & (totals.reading >= 0)].indices).size:
            break
        timing_mm.flat[cells] = rain_mm.flat[cells]
        problem = Problem.of(gauges, *guess, totals, totals.resolution_mm, timing_mm)
    return replace(problem, timing_variance=problem.timing_variance + _distrust(problem, model, trial))


def _distrust(problem: Problem, model: ErrorModel, trial: Kriged) -> Numbers:
    """More variance for totals that their neighbours contradict, such as a slip that passed the checks.

    What is left of each after kriging becomes its own standard deviation, if it is the larger. It is judged
    against the misfit around it, so that rain which the radar missed is not taken for a slip.
    """
    gauges, totals = problem.gauges, problem.totals
    if not len(totals):
        return np.zeros(0)
    at, near = (totals.steps(len(gauges)), totals.gauge), gauges.correlations(gauges, model.range_km)
    misfit, count = (
        (csr_array((values, at), (at[0].max() + 1, len(gauges))) @ near)[at]
        for values in (abs(trial.misfit), np.ones(len(totals)))
    )
    scale = np.maximum((DEGREES_OF_FREEDOM + misfit) / (DEGREES_OF_FREEDOM + count), 1)
    return np.maximum(np.square(trial.left_mm) / scale - trial.own_variance, 0)
