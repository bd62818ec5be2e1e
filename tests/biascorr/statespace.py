"""The bias model written independently for statsmodels, and records simulated from it."""

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.statespace.mlemodel import MLEModel

from biascorr.science.kalman import Parameters
from biascorr.science.observations import Observations

PAPER = Parameters(0.53, 0.28)


def simulate(hours, true=PAPER, *, seen=0.3, seed=0):
    """y and z, each present in about `seen` of the hours."""
    random = np.random.default_rng(seed)
    beta = lfilter([1], [1, -true.r1], random.normal(0, np.sqrt(true.noise), hours))

    def observations():
        present = random.random(hours) < seen
        variance = np.where(present, random.uniform(0.002, 0.05, hours), np.nan)
        value = beta + np.sqrt(variance) * random.normal(size=hours)
        return Observations(value, variance, 2 * present, np.zeros(hours, np.int8))

    return observations(), observations()


class PeerModel(MLEModel):
    def __init__(self, y, z):
        super().__init__(np.column_stack([y.value, z.value]), k_states=1)
        self["design"], self["selection"] = np.ones((2, 1)), np.ones((1, 1))
        self["obs_cov"] = np.eye(2)[:, :, None] * np.nan_to_num([y.variance, z.variance], nan=1)

    def update(self, params, **options):
        r1, sigma2 = super().update(params, **options)
        noise = (1 - r1**2) * sigma2
        self["transition", 0, 0], self["state_cov", 0, 0] = r1, noise
        # Its first state is the first hour's prediction, one step on from the paper's starting state.
        self.ssm.initialize_known(np.zeros(1), np.array([[r1**2 * noise + noise]]))

    def transform_params(self, free):
        return np.array([0.999 * np.sin(free[0]) ** 2, free[1] ** 2])

    def untransform_params(self, params):
        return np.array([np.arcsin(np.sqrt(params[0] / 0.999)), np.sqrt(params[1])])
