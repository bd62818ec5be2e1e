"""Fits the error model by marginal likelihood, on a sample of wet days, with priors."""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

from biascorr.science.local.model import ErrorModel, Problem, sensitivity, wetness
from biascorr.science.local.places import correlation
from biascorr.science.local.totals import Numbers, evenly

# The centres of the priors, which apply when there is nothing to fit. A region is a storm system's size.
PRIOR = ErrorModel(regional_share=0.15, regional_root=0.1, regional_range_km=80, texture_nugget=0.3)
# These follow the fields of ErrorModel. Correlations are fitted as logits, and the rest as logarithms.
CORRELATIONS = [UNIFORM_R1 := 1, 5]
# The errors' sizes are left very free, so that one which this radar does not have can vanish.
PRIOR_SDS = np.array([2, 1, 2, 2, 0.7, 1, 0.7, 0.5, 0.5, 2, 2, 0.5, 0.7])
LIMIT_SDS = np.array([2, 3, 2.5, 2.5, 2.5, 3, 2.5, 3, 3, 2.5, 2.5, 3, 5])
# Some days are far harder for a radar than others, so each is Student's t with a scale of its own.
DEGREES_OF_FREEDOM = 4
BLOCKS = 24
BLOCK_TOTALS = 100

# A part of the covariance; and the misfit's gradient in its terms, given that in the covariance.
# Each `by_x` is the misfit's derivative by x.
Part = tuple[Numbers, Callable[[Numbers], list[Any]]]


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
    wet: Numbers | None = None
    offsets_km: Numbers | None = None  # between totals, down and across

    @classmethod
    def of(cls, problem: Problem) -> Self:
        cells, gauge = problem.slopes.tocoo(), problem.totals.gauge
        hours, column = np.unique(cells.col // len(problem.gauges), return_inverse=True)
        slopes = np.zeros((len(gauge), len(hours)))
        slopes[cells.row, column] = cells.data
        at, km = (hours, gauge[:, None]), problem.gauges.km[gauge].T
        return cls(
            slopes=slopes,
            uniform=slopes * sensitivity(problem.guess_mm[at]),
            texture=problem.texture[at].astype(float),
            residual_mm=problem.residual_mm,
            timing_variance=problem.timing_variance,
            distance_km=cdist(*[problem.gauges.km[gauge]] * 2),
            hours_apart=np.abs(hours[:, None] - hours).astype(float),
            wet=slopes * wetness(problem.guess_mm[at]),
            offsets_km=abs(km[:, :, None] - km[:, None]),
        )

    def misfit(self, model: ErrorModel) -> tuple[float, Numbers]:
        """The negative log likelihood, less a constant, and its gradient in the fitted terms."""
        parts = [self._basic(model), *([self._regional(model)] if model.has_regions else [])]
        factor = dpotrf(sum(covariance for covariance, _ in parts), lower=True)[0]
        inverse = dpotri(factor, lower=True)[0]
        inverse = inverse + inverse.T  # its upper half was 0
        inverse.flat[:: len(inverse) + 1] /= 2
        weights = inverse @ self.residual_mm
        squares, power = self.residual_mm @ weights, DEGREES_OF_FREEDOM + len(weights)
        misfit = np.log(factor.diagonal()).sum() + power / 2 * np.log1p(squares / DEGREES_OF_FREEDOM)
        by_covariance = (inverse - power / (DEGREES_OF_FREEDOM + squares) * np.outer(weights, weights)) / 2
        terms = [gradient(by_covariance) for _, gradient in parts]
        if model.has_regions:
            terms[0][UNIFORM_R1] += terms[1].pop()
        return misfit, np.concatenate(terms)

    def _basic(self, model: ErrorModel) -> Part:
        """For the first nine terms."""
        sd = model.local_sd(self.texture)
        local = self.slopes * sd
        uniform_time = model.uniform_sd**2 * model.uniform_r1**self.hours_apart
        local_time = model.local_r1**self.hours_apart
        space = correlation(self.distance_km, model.range_km)
        in_time, own = local @ local_time @ local.T, model.nugget * np.square(local).sum(axis=1)
        covariance = self.uniform @ uniform_time @ self.uniform.T + in_time * space
        catch = model.catch_sd**2 * np.square(self.uniform).sum(axis=1)
        covariance.flat[:: len(own) + 1] += own + catch + model.noise_mm**2 + self.timing_variance

        def gradient(by_covariance: Numbers) -> list[Any]:
            by_own, by_in_time = by_covariance.diagonal(), (by_covariance * space) @ local
            by_log_uniform = self.uniform.T @ by_covariance @ self.uniform * uniform_time
            by_log_sd = 2 * (by_in_time @ local_time + model.nugget * by_own[:, None] * local) * local
            even = np.square(model.even_sd / sd)
            return [
                2 * by_log_uniform.sum(),
                np.vdot(by_log_uniform, self.hours_apart) * (1 - model.uniform_r1),
                np.vdot(by_log_sd, even),
                np.vdot(by_log_sd, 1 - even),
                np.vdot(by_covariance * in_time, _stretch(self.distance_km, model.range_km)),
                np.vdot(local.T @ by_in_time * local_time, self.hours_apart) * (1 - model.local_r1),
                by_own @ own,
                2 * model.noise_mm**2 * by_own.sum(),
                2 * by_own @ catch,
            ]

        return covariance, gradient

    def _regional(self, model: ErrorModel) -> Part:
        """For the last four terms, and then for `uniform_r1`, which the regional error shares."""
        assert self.wet is not None
        assert self.offsets_km is not None
        offsets_km, range_km = self.offsets_km, model.regional_range_km
        of_rain = np.square(model.regional_share * self.uniform)
        variance = of_rain + np.square(model.regional_root * self.wet)
        sd, time = np.sqrt(variance), model.uniform_r1**self.hours_apart
        sides, in_time = correlation(offsets_km, range_km), sd @ time @ sd.T
        space = sides[0] * sides[1]  # as `regional_correlation`
        own = model.texture_nugget**2 * (np.square(self.slopes) * self.texture).sum(axis=1)

        def gradient(by_covariance: Numbers) -> list[Any]:
            by_in_time = (by_covariance * space) @ sd
            by_log_sd, share = 2 * (by_in_time @ time) * sd, of_rain / np.maximum(variance, 1e-30)
            return [
                np.vdot(by_log_sd, share),
                np.vdot(by_log_sd, 1 - share),
                np.vdot(by_covariance * in_time * sides[::-1], _stretch(offsets_km, range_km)),
                2 * by_covariance.diagonal() @ own,
                np.vdot(sd.T @ by_in_time * time, self.hours_apart) * (1 - model.uniform_r1),
            ]

        return in_time * space + np.diag(own), gradient


def _stretch(distance_km: Numbers, range_km: float) -> Numbers:
    """The derivative of `correlation` by the logarithm of the range."""
    near = np.minimum(distance_km / range_km, 1)
    far = 1 - near
    return 20 * np.square(near * far) * far


def to_terms(model: ErrorModel) -> Numbers:
    values = np.array(astuple(model)[: None if model.has_regions else -4])
    terms = np.log(values)
    terms[CORRELATIONS] = logit(values[CORRELATIONS])
    return terms


def from_terms(terms: Numbers) -> ErrorModel:
    values = np.exp(terms)
    values[CORRELATIONS] = expit(terms[CORRELATIONS])
    return ErrorModel(*values.tolist())


def fit(problem: Problem) -> ErrorModel:
    """The most probable model."""
    blocks, centre = _sample(problem.take(problem.wet)), to_terms(PRIOR)

    def misfit(departure: Numbers) -> tuple[float, Numbers]:
        model = from_terms(centre + departure * PRIOR_SDS)
        values, gradients = zip(*(block.misfit(model) for block in blocks), strict=True)
        return float(sum(values) + departure @ departure / 2), sum(gradients) * PRIOR_SDS + departure

    if not blocks:
        return PRIOR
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
