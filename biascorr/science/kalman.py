"""The two-step Kalman filter for the logarithmic mean field bias, beta (Eqs. 3 to 15)."""

from dataclasses import dataclass
from math import isnan
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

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


def update(beta: float, variance: float, observed: float, error_variance: float) -> tuple[float, float]:
    """Eqs. 9 to 11 for y, and 12 to 14 for z. With no observation (NaN) nothing changes."""
    if isnan(observed):
        return beta, variance
    gain = variance / (variance + error_variance)
    return beta + gain * (observed - beta), (1 - gain) * variance


def run_filter(
    y: Observations, z: Observations, parameters: Parameters
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Beta and its variance after each hour's updates."""
    seen = y.present | z.present
    # Most hours are dry, so step from one observed hour to the next, and predict the rest all at once.
    hours = np.r_[-1.0, np.flatnonzero(seen)]
    steps = (
        *predict(np.ones(len(hours) - 1), np.zeros(len(hours) - 1), parameters, np.diff(hours)),
        *(values[seen] for values in (y.value, y.variance, z.value, z.variance)),
    )
    beta, variance = 0.0, parameters.noise
    states = [beta, variance]
    for kept, noise, y_value, y_variance, z_value, z_variance in zip(
        *(a.tolist() for a in steps), strict=True
    ):
        beta, variance = kept * beta, kept * kept * variance + noise  # `predict`, with its constants at hand
        beta, variance = update(beta, variance, y_value, y_variance)
        beta, variance = update(beta, variance, z_value, z_variance)
        states += beta, variance
    latest = np.cumsum(seen)
    betas, variances = np.reshape(states, (-1, 2)).T
    return predict(betas[latest], variances[latest], parameters, np.arange(len(seen)) - hours[latest])


def bias_factor(beta: Values, variance: Values) -> Values:
    """Eq. 15 as printed. The exact lognormal mean would have ln(10) / 2 in place of 1 / 2."""
    return 10 ** (beta + variance / 2)
