"""The filter and its likelihood, against the paper and against statsmodels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from biascorr.science.kalman import Parameters, bias_factor, predict, run_filter, update
from biascorr.science.likelihood import Likelihood, fit
from biascorr.science.observations import Observations
from tests.biascorr.statespace import PeerModel, simulate

parameters = st.builds(Parameters, st.floats(0, 0.999), st.floats(0.001, 2))
records = st.builds(simulate, st.integers(1, 80), seen=st.floats(0, 1), seed=st.integers(0, 1000))


def test_one_hour_by_hand():
    assert predict(0.4, 0.1, Parameters(0.5, 0.24), 1.0) == pytest.approx((0.2, 0.025 + 0.18))
    assert update(0.2, 0.3, 0.6, 0.1) == pytest.approx((0.5, 0.075))
    assert update(0.2, 0.3, np.nan, np.nan) == (0.2, 0.3)


def test_with_no_observations_the_factor_rests_at_the_papers_1_3():
    nothing = Observations.none(48)
    factor = bias_factor(*run_filter(nothing, nothing, Parameters(0.29, 0.24)))
    assert round(factor[-1], 1) == 1.3
    assert factor[-1] == pytest.approx(10**0.12)


@given(records, parameters)
def test_states_and_likelihood_are_those_of_statsmodels(record, given):
    peer = PeerModel(*record).filter([given.r1, given.sigma2], return_ssm=True)
    beta, variance = run_filter(*record, given)
    assert beta == pytest.approx(peer.filtered_state[0], abs=1e-9)
    assert variance == pytest.approx(peer.filtered_state_cov[0, 0], rel=1e-7)
    assert Likelihood(*record)(given) == pytest.approx(peer.llf, rel=1e-7, abs=1e-7)


@given(records, parameters)
def test_the_filter_is_the_papers_steps_taken_hour_by_hour(record, given):
    state, states = (0.0, given.noise), []
    for hour in range(len(record[0].value)):
        state = predict(*state, given, 1.0)
        for seen in record:
            state = update(*state, seen.value[hour], seen.variance[hour])
        states.append(state)
    assert np.transpose(run_filter(*record, given)) == pytest.approx(np.array(states), rel=1e-9, abs=1e-12)


def test_equation_19_is_the_product_of_the_two_updates_densities():
    (y, z), given = simulate(30, seen=1), Parameters(0.53, 0.28)
    beta, variance, printed, sequential = 0.0, given.noise, 0.0, 0.0
    for y_t, y_var, z_t, z_var in zip(y.value, y.variance, z.value, z.variance, strict=True):
        beta, variance = predict(beta, variance, given, 1.0)
        tau = 1 / y_var + 1 / z_var
        printed += norm.logpdf(y_t, z_t, np.sqrt(y_var + z_var))
        printed += norm.logpdf((y_t / y_var + z_t / z_var) / tau, beta, np.sqrt(1 / tau + variance))
        for value, error in ((y_t, y_var), (z_t, z_var)):
            sequential += norm.logpdf(value, beta, np.sqrt(variance + error))
            beta, variance = update(beta, variance, value, error)
    assert printed == pytest.approx(sequential)
    assert Likelihood(y, z)(given) == pytest.approx(printed)


@pytest.mark.parametrize("true", [Parameters(0.15, 0.24), Parameters(0.53, 0.28), Parameters(0.9, 0.05)])
def test_the_fit_recovers_known_parameters(true):
    found = fit(*simulate(20_000, true))
    assert found.r1 == pytest.approx(true.r1, abs=0.03)
    assert found.sigma2 == pytest.approx(true.sigma2, rel=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_on_a_short_record_no_point_of_a_grid_beats_the_fit(seed):
    record = simulate(120, Parameters([0, 0.6, 0.98][seed % 3], 0.05), seen=0.08, seed=seed)
    likelihood = Likelihood(*record)
    trials = [Parameters(r1, s) for r1 in np.linspace(0, 0.999, 30) for s in np.geomspace(1e-4, 2, 30)]
    assert likelihood(fit(*record)) >= max(map(likelihood, trials)) - 1e-4
