"""The marginal likelihood (Eqs. 18 and 19), and the parameters that maximise it."""

from math import asin, log, pi, sin, sqrt

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.optimize import minimize

from biascorr.science.kalman import Parameters
from biascorr.science.observations import Observations

MAX_R1 = 0.999
MIN_SIGMA2 = 1e-6
STARTING_R1 = (0.1, 0.4, 0.7, 0.9, 0.97, 0.995)


class Likelihood:
    """The log-likelihood of fixed observations, as a function of the parameters.

    At the observed hours, beta is a Markov chain, so its precision matrix Q is tridiagonal. With T the
    observations' precisions and m their values, factorising Q + T gives the determinant and the quadratic
    form of m ~ N(0, inv(Q) + inv(T)) with no loop over hours.
    """

    def __init__(self, y: Observations, z: Observations) -> None:
        hours = np.flatnonzero(y.present | z.present)
        values = np.stack([y.value[hours], z.value[hours]])
        variances = np.stack([y.variance[hours], z.variance[hours]])
        # Eq. 19: y and z act as one observation of precision tau, times a term for their difference.
        tau, weighted = np.nansum(1 / variances, axis=0), np.nansum(values / variances, axis=0)
        apart, spread = values[0] - values[1], variances.sum(axis=0)
        self._constant = float(
            np.nansum(np.log(2 * pi * spread) + apart**2 / spread)
            + np.sum(np.log(2 * pi / tau) + weighted**2 / tau)
        )
        self.mean_square = float(np.mean((weighted / tau) ** 2)) if len(hours) else 0.0
        # The chain begins with the starting state, which is unobserved and has one hour's noise.
        self._gaps = np.diff(np.r_[-2.0, -1.0, hours])
        self._tau, self._weighted = np.r_[0.0, tau], np.r_[0.0, weighted]

    def __call__(self, parameters: Parameters) -> float:
        if len(self._gaps) == 1:
            return 0.0
        kept = np.exp(self._gaps * log(max(parameters.r1, 1e-300)))
        precision = 1 / (parameters.sigma2 * (1 - kept * kept))
        beside = -(kept * precision)[1:]
        diagonal = precision + self._tau
        diagonal[:-1] -= kept[1:] * beside
        diagonal, beside, _ = dpttrf(diagonal, beside, overwrite_d=True, overwrite_e=True)
        smoothed, _ = dpttrs(diagonal, beside, self._weighted)
        determinants = np.log(diagonal / precision).sum()
        return -0.5 * float(self._constant + determinants - (self._weighted * smoothed).sum())


def fit(y: Observations, z: Observations) -> Parameters:
    """By Nelder-Mead, from the best of a few starts, since a short record can have two peaks."""
    likelihood = Likelihood(y, z)

    # These coordinates keep every trial in range, so the simplex cannot flatten against a bound.
    def parameters(point: NDArray[np.float64]) -> Parameters:
        return Parameters(MAX_R1 * sin(point[0]) ** 2, MIN_SIGMA2 + float(point[1]) ** 2)

    def cost(point: NDArray[np.float64]) -> float:
        return -likelihood(parameters(point))

    sigma = max(sqrt(likelihood.mean_square), 0.01)
    start = min((np.array([asin(sqrt(r1 / MAX_R1)), sigma]) for r1 in STARTING_R1), key=cost)
    simplex = start + np.array([[0, 0], [-0.1, 0], [0, -0.2 * sigma]])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-5}
    best = parameters(minimize(cost, start, method="Nelder-Mead", options=options).x)
    # To the digits that downloads show, so that anyone can repeat the filter from them.
    return Parameters(round(best.r1, 6), float(f"{best.sigma2:.6g}"))
