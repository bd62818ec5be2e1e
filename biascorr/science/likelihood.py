"""The marginal likelihood (Eqs. 18 and 19), and the parameters that maximise it."""

from math import asin, pi, sin, sqrt

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpttrs
from scipy.optimize import minimize

from biascorr.science.kalman import Chain, Parameters
from biascorr.science.observations import Observations

MAX_R1 = 0.999
MIN_SIGMA2 = 1e-6
STARTING_R1 = (0.1, 0.4, 0.7, 0.9, 0.97, 0.995)


class Likelihood:
    """The log-likelihood of fixed observations, as a function of the parameters.

    With m the observations' values, the `Chain`'s factors give the determinant and the quadratic form of
    m ~ N(0, inv(Q) + inv(T)).
    """

    def __init__(self, y: Observations, z: Observations) -> None:
        self._chain = Chain(y, z)
        tau, weighted, both = self._chain.tau[1:], self._chain.weighted[1:], y.present & z.present
        # Eq. 19 has a term for the difference between y and z, beside that for their weighted mean.
        apart, spread = (y.value - z.value)[both], (y.variance + z.variance)[both]
        self._constant = float(
            np.sum(np.log(2 * pi * spread) + apart**2 / spread)
            + np.sum(np.log(2 * pi / tau) + weighted**2 / tau)
        )
        self.mean_square = float(np.mean((weighted / tau) ** 2)) if len(tau) else 0.0

    def __call__(self, parameters: Parameters) -> float:
        if len(weighted := self._chain.weighted) == 1:
            return 0.0
        diagonal, beside, prior = self._chain.factorise(parameters)
        smoothed, _ = dpttrs(diagonal, beside, weighted)
        return -0.5 * float(self._constant + np.log(diagonal).sum() - prior - (weighted * smoothed).sum())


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
    # A long record's likelihood is steep, so one tolerance for all would chase digits that mean nothing.
    fatol = max(1e-5, 2e-7 * int((y.present | z.present).sum()))
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": fatol}
    best = parameters(minimize(cost, start, method="Nelder-Mead", options=options).x)
    # To the digits that downloads show, so that anyone can repeat the filter from them.
    return Parameters(round(best.r1, 6), float(f"{best.sigma2:.6g}"))
