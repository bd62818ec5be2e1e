"""The two-step Kalman filter for the logarithmic mean field bias, beta (Eqs. 3 to 15)."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpttrf, dtbtrs

from biascorr.science.observations import Observations

Values = TypeVar("Values", float, NDArray[np.float64])


@dataclass(frozen=True)
class Parameters:
    r1: float  # beta's correlation from one hour to the next
    sigma2: float  # its stationary variance

    @property
    def noise(self) -> float:
        """The variance that an hour adds (Eq. 4), which is also that of the starting state."""
        return (1 - self.r1**2) * self.sigma2


def predict(beta: Values, variance: Values, parameters: Parameters, hours: Values) -> tuple[Values, Values]:
    """Eqs. 7 and 8, applied `hours` times over."""
    kept = parameters.r1**hours
    return kept * beta, kept * kept * variance + (1 - kept * kept) * parameters.sigma2


def update(beta: Values, variance: Values, observed: Values, error_variance: Values) -> tuple[Values, Values]:
    """Eqs. 9 to 11 for y, and 12 to 14 for z. With no observation (NaN) nothing changes."""
    missing = np.isnan(observed)
    gain: Any = np.where(missing, 0, variance / (variance + error_variance))
    return beta + gain * np.where(missing, 0, observed - beta), (1 - gain) * variance


def run_filter(
    y: Observations, z: Observations, parameters: Parameters
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Beta and its variance after each hour's updates."""
    chain = Chain(y, z)
    beta, variance = chain.states(parameters)
    # With the state before each observed hour known, all of them take their steps at once.
    stepped = predict(beta[:-1], variance[:-1], parameters, np.diff(chain.hours).astype(float))
    for seen in (y, z):
        stepped = update(*stepped, seen.value[chain.hours[1:]], seen.variance[chain.hours[1:]])
    beta[1:], variance[1:] = stepped
    latest = np.cumsum(y.present | z.present)
    since = np.arange(len(latest), dtype=float) - chain.hours[latest]
    return predict(beta[latest], variance[latest], parameters, since)


class Chain:
    """Beta at the start and at each observed hour. As a Markov chain, it has a tridiagonal precision Q.

    With T the observations' precisions, the factorisation of Q + T is the filter's recursion, and LAPACK
    does it with no loop over hours.
    """

    def __init__(self, y: Observations, z: Observations) -> None:
        seen = np.flatnonzero(y.present | z.present)
        self.hours = np.r_[-1, seen]
        # Eq. 19: y and z act as one observation of precision tau. The start has none.
        self.tau, self.weighted = np.zeros((2, len(self.hours)))
        for each in (y, z):
            value, variance = each.value[seen], each.variance[seen]
            missing = np.isnan(value)
            self.tau[1:] += np.where(missing, 0, 1 / variance)
            self.weighted[1:] += np.where(missing, 0, value / variance)
        # The start has one hour's noise. Gaps repeat, so each length is worked out once.
        gaps = np.diff(self.hours, prepend=-2)
        counts = np.bincount(gaps)
        self._gaps = np.flatnonzero(counts)
        self._counts, self._which = counts[self._gaps], (np.cumsum(counts > 0) - 1)[gaps]

    def factorise(self, parameters: Parameters) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
        """D and the subdiagonal of L, where Q + T = L D L'; and the logarithm of Q's determinant."""
        kept, precision = self._steps(parameters)
        diagonal = precision.take(self._which)
        diagonal += self.tau
        diagonal[:-1] += (kept * kept * precision).take(self._which[1:])
        beside = (-kept * precision).take(self._which[1:])
        if beside.size:
            diagonal, beside, _ = dpttrf(diagonal, beside, overwrite_d=True, overwrite_e=True)
        return diagonal, beside, float(self._counts @ np.log(precision))

    def states(self, parameters: Parameters) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Beta and its variance at each of `hours`, from the observations up to then."""
        (kept, precision), (diagonal, beside, _) = self._steps(parameters), self.factorise(parameters)
        diagonal[:-1] -= (kept * kept * precision).take(self._which[1:])  # the next hour's part
        lower = np.column_stack([diagonal, np.r_[beside, 0]]).T
        information, _ = dtbtrs(lower, self.weighted[:, None], uplo="L", diag="U")
        return information[:, 0] / diagonal, np.reciprocal(diagonal)

    def _steps(self, parameters: Parameters) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each length of gap, the share of beta that it keeps, and the precision of its noise."""
        kept: NDArray[np.float64] = np.power(parameters.r1, self._gaps, dtype=np.float64)
        return kept, 1 / (parameters.sigma2 * (1 - kept * kept))


def bias_factor(beta: Values, variance: Values) -> Values:
    """Eq. 15 as printed. The exact lognormal mean would have ln(10) / 2 in place of 1 / 2."""
    return 10 ** (beta + variance / 2)
