"""Conditions the error on all totals at once, whatever hours each one covers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpttrs
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.distance import cdist

from biascorr.science.local.fitting import DEGREES_OF_FREEDOM
from biascorr.science.local.model import ErrorModel, Problem, sensitivity
from biascorr.science.local.places import correlation
from biascorr.science.local.totals import Indices, Numbers, evenly

MARGIN_HOURS = 6  # further than this from any rain, a dry gauge under a dry radar tells nothing
ROUGHNESS_GAUGES = 40
TOLERANCE = 1e-3


@dataclass(frozen=True)
class Solution:
    uniform: Numbers  # for each hour
    roughness: Numbers  # each hour's local error against the usual
    weights: NDArray[np.float16]  # (hours, gauges); spread by `correlation`, they give the local error


def solve(problem: Problem, model: ErrorModel) -> Solution:
    """By conjugate gradients, which need no matrix of totals by totals."""
    (count, gauges), cells = problem.guess_mm.shape, problem.slopes
    uniform, weights = np.zeros(count), np.zeros((count, gauges), np.float16)
    wet = np.bincount(cells[problem.wet].indices // max(gauges, 1), minlength=count)
    hours = np.flatnonzero(np.convolve(wet, np.ones(2 * MARGIN_HOURS + 1))[MARGIN_HOURS:-MARGIN_HOURS])
    if not hours.size:
        return Solution(uniform, np.ones(count), weights)
    roughness = _roughness(problem, model)
    slopes = cells[:, (hours[:, None] * gauges + np.arange(gauges)).ravel()]
    slopes = slopes[used := np.flatnonzero(np.diff(slopes.indptr))]

    sd = model.local_sd(problem.texture[hours]) * roughness[hours, None]
    local = slopes * sd.ravel()
    scaled = slopes.data * sensitivity(problem.guess_mm[hours]).ravel()[slopes.indices] * model.uniform_sd
    shared = csr_array((scaled, slopes.indices // gauges, slopes.indptr), shape=(len(used), len(hours)))
    local, space = csr_array(local), problem.gauges.correlations(problem.gauges, model.range_km)
    local_back, shared_back, space = (
        local.T,
        shared.T,
        space.toarray() if space.nnz > gauges**2 / 20 else space,
    )
    local_variance = local.power(2).sum(axis=1)
    shared_variance = shared.power(2).sum(axis=1)
    own = model.nugget * local_variance + (model.catch_sd / model.uniform_sd) ** 2 * shared_variance
    own += model.noise_mm**2 + problem.timing_variance[used]
    local_time, uniform_time = Persistence(hours, model.local_r1), Persistence(hours, model.uniform_r1)

    # Each total is measured in its own standard deviations, so that drizzle converges as downpours do.
    unit = np.sqrt(own + local_variance + shared_variance)

    def fields(duals: Numbers) -> tuple[Numbers, Numbers]:
        return uniform_time.apply(shared_back @ duals), local_time.apply(
            (local_back @ duals).reshape(sd.shape)
        )

    def covariance(scaled_duals: Numbers) -> Numbers:
        in_hours, at_gauges = fields(duals := scaled_duals / unit)
        return (shared @ in_hours + local @ (at_gauges @ space).ravel() + own * duals) / unit

    operator = LinearOperator((len(used), len(used)), covariance, dtype=float)
    in_hours, at_gauges = fields(cg(operator, problem.residual_mm[used] / unit, rtol=TOLERANCE)[0] / unit)
    uniform[hours], weights[hours] = (
        in_hours * model.uniform_sd,
        np.where(abs(at_gauges) < 1e-3, 0, at_gauges),
    )
    return Solution(uniform, roughness, weights)


class Persistence:
    """The AR(1) correlations between some hours. Their inverse is tridiagonal."""

    def __init__(self, hours: Indices, r1: float) -> None:
        links = r1 ** np.diff(hours).astype(float)
        # That inverse, factored as L D L^T.
        self._diagonal, self._below = np.r_[1 / (1 - links**2), 1], -links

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
    space = correlation(cdist(*[problem.gauges.km[some]] * 2), model.range_km) + model.nugget * identity
    local = sd[:, :, None] * space * sd[:, None]
    alike = 1 + (model.catch_sd / model.uniform_sd) ** 2 * identity
    rest = shared[:, :, None] * alike * shared[:, None] + model.noise_mm**2 * identity
    variance = np.ones(len(hours))
    for _ in range(4):
        inverse = np.linalg.inv(rest + variance[:, None, None] * local)
        duals = np.einsum("hij,hj->hi", inverse, residual_mm[at])
        squares = variance**2 * np.einsum("hi,hij,hj->h", duals, local, duals)
        determined = variance * np.einsum("hij,hij->h", inverse, local)
        variance = (DEGREES_OF_FREEDOM + squares) / (DEGREES_OF_FREEDOM + determined)
    roughness[hours] = np.sqrt(variance)
    return roughness
