"""Conditions the error on all totals at once, whatever hours each one covers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dpbtrs, dpttrs
from scipy.sparse import csr_array, diags_array, triu
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.distance import cdist

from biascorr.science.local.fitting import DEGREES_OF_FREEDOM
from biascorr.science.local.model import ErrorModel, Problem, sensitivity
from biascorr.science.local.places import correlation, multiplier, regional_correlation
from biascorr.science.local.totals import Indices, Numbers, evenly

MARGIN_HOURS = 6  # further than this from any rain, a dry gauge under a dry radar tells nothing
ROUGHNESS_GAUGES = 40
TOLERANCE = 1e-3
ROUGH_TOLERANCE = 1e-2  # for solutions that only set weights and widths
MOST_STEPS = 2000
BAND_HOURS = 80  # longer totals are left out of the preconditioner, whose cost grows with its square


@dataclass(frozen=True)
class Solution:
    uniform: Numbers  # for each hour
    roughness: Numbers  # each hour's local error against the usual
    weights: NDArray[np.float16]  # (hours, gauges); spread by `correlation`, they give the local error
    regional: NDArray[np.float16] | None = None  # likewise, by `regional_correlation`


class Kriged(NamedTuple):
    solution: Solution
    # For each total. Its misfit is its share of the residuals' squared length, in standard deviations.
    left_mm: Numbers
    own_variance: Numbers
    misfit: Numbers


def solve(problem: Problem, model: ErrorModel, tolerance: float = TOLERANCE) -> Solution:
    return krige(problem, model, tolerance).solution


def krige(problem: Problem, model: ErrorModel, tolerance: float, roughness: Numbers | None = None) -> Kriged:
    """Give `roughness` if a solution with the same automatic gauges' hours has found it already."""
    count, gauges = problem.guess_mm.shape
    uniform, (weights, regional) = np.zeros(count), np.zeros((2, count, gauges), np.float16)
    own, all_duals = np.zeros((2, len(problem.totals)))
    if roughness is None:
        roughness = _roughness(problem, model) if problem.wet.any() else np.ones(count)
    if problem.wet.any():
        system = _System(problem, model, roughness)
        duals = system.duals(tolerance)
        own[system.used], all_duals[system.used] = system.own, duals
        uniform[system.hours] = system.uniform.weights(duals)[0] * model.uniform_sd
        for held, error in zip((weights, regional), system.in_space, strict=False):
            found = error.weights(duals).T
            held[system.hours] = np.where(abs(found) < 1e-3, 0, found)
    solution = Solution(uniform, roughness, weights, regional if model.has_regions else None)
    return Kriged(solution, own * all_duals, own, all_duals * problem.residual_mm)


class _Error:
    """One of the model's errors, as the totals see it. Its values are laid out as (places, hours)."""

    def __init__(self, seen: csr_array, time: "Persistence", space: csr_array) -> None:
        self.seen, self._back, self.time, self._space = seen, seen.T, time, multiplier(space)
        self.variance = seen.power(2).sum(axis=1)

    def weights(self, duals: Numbers) -> Numbers:
        return self.time.apply((self._back @ duals).reshape(self._space.shape[0], -1).T).T

    def covariance(self, duals: Numbers) -> Numbers:
        return self.seen @ (self._space @ self.weights(duals).astype(np.float32)).ravel()


class _System:
    """The covariance of the totals that are near rain in time."""

    def __init__(self, problem: Problem, model: ErrorModel, roughness: Numbers) -> None:
        places, gauges, cells = problem.gauges, len(problem.gauges), problem.slopes
        wet = np.bincount(cells[problem.wet].indices // gauges, minlength=len(problem.guess_mm))
        hours = np.flatnonzero(np.convolve(wet, np.ones(2 * MARGIN_HOURS + 1))[MARGIN_HOURS:-MARGIN_HOURS])
        slopes = cells[:, (hours * gauges + np.arange(gauges)[:, None]).ravel()]
        self.hours, self.used = hours, np.flatnonzero(np.diff(slopes.indptr))
        slopes, self._residual_mm = slopes[self.used], problem.residual_mm[self.used]
        self._indptr = slopes.indptr

        gauge, hour = np.divmod(slopes.indices, len(hours))
        guess_mm, texture = (each[hours][hour, gauge] for each in (problem.guess_mm, problem.texture))
        rough = roughness[hours].astype(np.float32)[hour]

        def seen(sd: Numbers, at: Indices = slopes.indices, places: int = gauges) -> csr_array:
            shape = len(self.used), places * len(hours)
            matrix = csr_array((slopes.data * sd, at, slopes.indptr), shape, copy=True)
            matrix.eliminate_zeros()
            return matrix

        slow, quick = Persistence(hours, model.uniform_r1), Persistence(hours, model.local_r1)
        self.uniform = _Error(seen(sensitivity(guess_mm) * model.uniform_sd, hour, 1), slow, csr_array([[1]]))
        near = places.correlations(places, model.range_km)
        self.in_space = [_Error(seen(model.local_sd(texture) * rough), quick, near)]
        if model.has_regions:
            far = places.regional_correlations(places, model.regional_range_km)
            self.in_space.append(_Error(seen(model.regional_sd(guess_mm)), slow, far))
        own = model.own_variance(texture) * np.square(rough)
        own += np.square(model.catch_sd * sensitivity(guess_mm))
        self.own = seen(np.sqrt(own)).power(2).sum(axis=1)
        self.own += model.noise_mm**2 + problem.timing_variance[self.used]

    def duals(self, tolerance: float) -> Numbers:
        """The residuals over their covariance, by conjugate gradients, which need no such matrix."""
        errors = [self.uniform, *self.in_space]
        # Each total is measured in its own standard deviations, so that drizzle converges as downpours do.
        unit = np.sqrt(self.own + sum(error.variance for error in errors))

        def covariance(scaled: Numbers) -> Numbers:
            duals = scaled / unit
            return sum((error.covariance(duals) for error in errors), self.own * duals) / unit

        others = self.own + sum(error.variance for error in self.in_space)
        operator, rough = (
            LinearOperator((len(unit), len(unit)), each, dtype=float)
            for each in (covariance, self._rough_inverse(others, unit))
        )
        return cg(operator, self._residual_mm / unit, rtol=tolerance, maxiter=MOST_STEPS, M=rough)[0] / unit

    def _rough_inverse(self, others: Numbers, unit: Numbers) -> Callable[[Numbers], Numbers]:
        """Woodbury's inverse, as if only the uniform error were shared. It saves most of the steps."""
        seen = self.uniform.seen
        short = np.diff(self._indptr) <= BAND_HOURS
        weighed = csr_array(diags_array(short / others) @ seen)
        back, inner = weighed.T, triu(weighed.T @ seen + self.uniform.time.inverse, format="coo")
        band = np.zeros((BAND_HOURS, inner.shape[0]))
        band[inner.col - inner.row, inner.row] = inner.data
        factor = cholesky_banded(band[: (inner.col - inner.row).max() + 1], lower=True)

        def inverse(scaled: Numbers) -> Numbers:
            mm = scaled * unit
            return (mm / others - weighed @ dpbtrs(factor, back @ mm, lower=True)[0]) * unit

        return inverse


class Persistence:
    """The AR(1) correlations between some hours. Their inverse is tridiagonal."""

    def __init__(self, hours: Indices, r1: float) -> None:
        links = r1 ** np.diff(hours).astype(float)
        # That inverse, factored as L D L^T.
        self._diagonal, self._below = np.r_[1 / (1 - links**2), 1], -links

    @property
    def inverse(self) -> csr_array:
        lower = diags_array([np.ones(len(self._diagonal)), self._below], offsets=[0, -1])
        return csr_array(lower @ diags_array(self._diagonal) @ lower.T)

    def apply(self, values: Numbers) -> Numbers:
        """Multiplies along the first axis."""
        if len(values) == 1:
            return values
        return dpttrs(self._diagonal, self._below, values)[0]


def _roughness(problem: Problem, model: ErrorModel) -> Numbers:
    """Gives errors heavy tails. In an hour whose automatic gauges disagree, the error is local, not uniform.

    Each hour's variance has a scaled inverse chi-squared prior, and is found by MacKay's iteration.
    """
    totals, (count, gauges) = problem.totals, problem.guess_mm.shape
    hourly = problem.take(totals.reading < 0)
    hour, gauge = np.divmod(hourly.slopes.indices, gauges)
    some, hours = evenly(np.unique(gauge), ROUGHNESS_GAUGES), np.unique(hour[hourly.wet])
    slopes, residual_mm = np.zeros((2, count, gauges))
    slopes[hour, gauge], residual_mm[hour, gauge] = hourly.slopes.data, hourly.residual_mm
    at, roughness = np.ix_(hours, some), np.ones(count)
    shared = slopes[at] * sensitivity(problem.guess_mm[at]) * model.uniform_sd
    sd, identity = slopes[at] * model.local_sd(problem.texture[at]), np.eye(len(some))
    km = problem.gauges.km[some]
    local = sd[:, :, None] * correlation(cdist(km, km), model.range_km) * sd[:, None]
    local += (np.square(slopes[at]) * model.own_variance(problem.texture[at]))[:, None] * identity
    alike = 1 + (model.catch_sd / model.uniform_sd) ** 2 * identity
    rest = shared[:, :, None] * alike * shared[:, None] + model.noise_mm**2 * identity
    if model.has_regions:
        sd, (down_km, across_km) = slopes[at] * model.regional_sd(problem.guess_mm[at]), (km[:, None] - km).T
        rest += (
            sd[:, :, None] * regional_correlation(down_km, across_km, model.regional_range_km) * sd[:, None]
        )
    variance = np.ones(len(hours))
    for _ in range(4):
        inverse = np.linalg.inv(rest + variance[:, None, None] * local)
        duals = np.einsum("hij,hj->hi", inverse, residual_mm[at])
        squares = variance**2 * np.einsum("hi,hij,hj->h", duals, local, duals)
        determined = variance * np.einsum("hij,hij->h", inverse, local)
        variance = (DEGREES_OF_FREEDOM + squares) / (DEGREES_OF_FREEDOM + determined)
    roughness[hours] = np.sqrt(variance)
    return roughness
