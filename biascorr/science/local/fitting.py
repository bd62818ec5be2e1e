"""Fits the error model by marginal likelihood, on a sample of wet days, with priors."""

from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

from biascorr.science.local.model import ErrorModel, Problem, sensitivity
from biascorr.science.local.places import correlation
from biascorr.science.local.totals import Numbers, evenly

# These follow the fields of ErrorModel. Correlations are fitted as logits, and the rest as logarithms.
CORRELATIONS = [1, 5]
PRIOR_SDS = np.array([0.7, 1, 1, 1, 0.7, 1, 0.7, 0.5, 0.5])
LIMIT_SDS = np.array([4, 3, 3, 4, 2.5, 3, 2.5, 3, 3])
# Some days are far harder for a radar than others, so each is Student's t with a scale of its own.
DEGREES_OF_FREEDOM = 4
BLOCKS = 24
BLOCK_TOTALS = 100


@dataclass(frozen=True)
class Block:
    """Totals of one day. Arrays are (totals, hours), unless their names say otherwise."""

    slopes: Numbers
    uniform: Numbers
    texture: Numbers
    residual_mm: Numbers
    timing_variance: Numbers
    distance_km: Numbers  # between totals
    hours_apart: Numbers  # between hours

    @classmethod
    def of(cls, problem: Problem) -> Self:
        cells, gauge = problem.slopes.tocoo(), problem.totals.gauge
        hours, column = np.unique(cells.col // len(problem.gauges), return_inverse=True)
        slopes = np.zeros((len(gauge), len(hours)))
        slopes[cells.row, column] = cells.data
        at = hours, gauge[:, None]
        return cls(
            slopes=slopes,
            uniform=slopes * sensitivity(problem.guess_mm[at]),
            texture=problem.texture[at].astype(float),
            residual_mm=problem.residual_mm,
            timing_variance=problem.timing_variance,
            distance_km=cdist(*[problem.gauges.km[gauge]] * 2),
            hours_apart=np.abs(hours[:, None] - hours).astype(float),
        )

    def misfit(self, model: ErrorModel) -> tuple[float, Numbers]:
        """The negative log likelihood, less a constant, and its gradient in the fitted terms."""
        sd, count = model.local_sd(self.texture), len(self.residual_mm)
        local = self.slopes * sd
        uniform_time = model.uniform_sd**2 * model.uniform_r1**self.hours_apart
        local_time = model.local_r1**self.hours_apart
        space = correlation(self.distance_km, model.range_km)
        in_time, own = local @ local_time @ local.T, model.nugget * np.square(local).sum(axis=1)
        covariance = self.uniform @ uniform_time @ self.uniform.T + in_time * space
        catch = model.catch_sd**2 * np.square(self.uniform).sum(axis=1)
        covariance[np.diag_indices(count)] += own + catch + model.noise_mm**2 + self.timing_variance

        factor = dpotrf(covariance, lower=True)[0]
        inverse = dpotri(factor, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        weights = inverse @ self.residual_mm
        squares, power = self.residual_mm @ weights, DEGREES_OF_FREEDOM + count
        misfit = np.log(factor.diagonal()).sum() + power / 2 * np.log1p(squares / DEGREES_OF_FREEDOM)

        # Each `by_x` is the misfit's derivative by x.
        by_covariance = (inverse - power / (DEGREES_OF_FREEDOM + squares) * np.outer(weights, weights)) / 2
        by_own, by_in_time = by_covariance.diagonal(), (by_covariance * space) @ local
        by_log_uniform = self.uniform.T @ by_covariance @ self.uniform * uniform_time
        by_log_sd = 2 * (by_in_time @ local_time + model.nugget * by_own[:, None] * local) * local
        even, near = np.square(model.even_sd / sd), np.minimum(self.distance_km / model.range_km, 1)
        gradient = [
            2 * by_log_uniform.sum(),
            np.vdot(by_log_uniform, self.hours_apart) * (1 - model.uniform_r1),
            np.vdot(by_log_sd, even),
            np.vdot(by_log_sd, 1 - even),
            np.vdot(by_covariance * in_time, 20 * np.square(near * (1 - near)) * (1 - near)),
            np.vdot(local.T @ by_in_time * local_time, self.hours_apart) * (1 - model.local_r1),
            by_own @ own,
            2 * model.noise_mm**2 * by_own.sum(),
            2 * by_own @ catch,
        ]
        return misfit, np.array(gradient)


def to_terms(model: ErrorModel) -> Numbers:
    values = np.array(astuple(model))
    terms = np.log(values)
    terms[CORRELATIONS] = logit(values[CORRELATIONS])
    return terms


def from_terms(terms: Numbers) -> ErrorModel:
    values = np.exp(terms)
    values[CORRELATIONS] = expit(terms[CORRELATIONS])
    return ErrorModel(*values.tolist())


def fit(problem: Problem) -> ErrorModel:
    """The most probable model."""
    blocks, centre = _sample(problem.take(problem.wet)), to_terms(ErrorModel())

    def misfit(departure: Numbers) -> tuple[float, Numbers]:
        model = from_terms(centre + departure * PRIOR_SDS)
        values, gradients = zip(*(block.misfit(model) for block in blocks), strict=True)
        return float(sum(values) + departure @ departure / 2), sum(gradients) * PRIOR_SDS + departure

    if not blocks:
        return ErrorModel()
    bounds = np.column_stack([-LIMIT_SDS, LIMIT_SDS])
    options = {"maxiter": 30, "ftol": 1e-4}
    best = minimize(
        misfit, np.zeros(len(centre)), jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return from_terms(centre + best.x * PRIOR_SDS)


def _sample(problem: Problem) -> list[Block]:
    """A large day gives several blocks, each mostly of neighbours but with some gauges from afar."""
    totals, rng, blocks = problem.totals, np.random.default_rng(0), []
    days = evenly(np.flatnonzero(np.bincount(totals.day) > 1), BLOCKS)
    for day in days:
        left = np.flatnonzero(totals.day == day)
        for _ in range(BLOCKS // len(days)):
            if len(left) < 2:
                break
            away_km = np.linalg.norm(
                problem.gauges.km - problem.gauges.km[totals.gauge[rng.choice(left)]], axis=1
            )
            turn = np.square(away_km) * rng.random(len(away_km))
            chosen, left = np.split(left[np.argsort(turn[totals.gauge[left]], kind="stable")], [BLOCK_TOTALS])
            blocks.append(Block.of(problem.take(chosen)))
    return blocks
