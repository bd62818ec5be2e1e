"""The model's algebra, against dense matrices written from its definition, and against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_t

from biascorr.science.local.field import Field
from biascorr.science.local.fitting import Block, from_terms, to_terms
from biascorr.science.local.model import ErrorModel, Problem
from biascorr.science.local.places import Pixels, Window, correlation, regional_correlation
from biascorr.science.local.refining import refine
from biascorr.science.local.registration import Registered
from biascorr.science.local.totals import collect
from biascorr.science.reasons import Reason
from radar.science.hourly import ALL
from tests.biascorr.basins import make_basin

MODEL, MINUTE = ErrorModel(range_km=9), np.timedelta64(60, "s")
REGIONS = {"regional_share": 0.2, "regional_root": 0.08, "regional_range_km": 25, "texture_nugget": 0.4}
with_and_without_regions = pytest.mark.parametrize("model", [MODEL, replace(MODEL, **REGIONS)])


def make_problem(*absent):
    """Two days. C0 is first read 7½ hours late, in the rain, and C1's second total is of both days."""
    radar, evidence = make_basin(2)
    readings = evidence.readings
    readings.observed_at[0] = readings.covers_from[4] = readings.observed_at[0] + 450 * MINUTE
    readings.covers_from[5] = readings.covers_from[1]
    readings.rain_mm[5] += readings.rain_mm[1]
    evidence = replace(evidence, readings=readings.take(np.arange(8) != 1)).without(*absent)
    places = [
        radar.grid.locate(each.latitude, each.longitude) for each in (evidence.automatic, evidence.citizen)
    ]
    gauges = Pixels(*np.hstack(places), np.array([1.1, 1.0]))
    guess_mm = radar.series(gauges.rows, gauges.columns)
    totals, reasons = collect(evidence, guess_mm, gauges.rows >= 0)
    assert (reasons == Reason.USED).all()
    return Problem.of(gauges, guess_mm, guess_mm / 100, totals), evidence.days.of_hour


def dense(problem, model, roughness=1):
    """The covariance of the cube root between all gauge hours, and that of the totals."""
    guess_mm, slopes = problem.guess_mm.ravel().astype(float), problem.slopes.toarray()
    hour, gauge = np.indices(problem.guess_mm.shape).reshape(2, -1)
    places = problem.gauges.km[gauge]
    apart, km = abs(hour[:, None] - hour), cdist(places, places)
    scaling = guess_mm / 3 / (guess_mm + 0.1) ** (2 / 3)
    sd = (np.sqrt(model.even_sd**2 + model.texture_weight**2 * problem.texture) * roughness).ravel()
    signal = model.uniform_sd**2 * np.outer(scaling, scaling) * model.uniform_r1**apart
    signal += np.outer(sd, sd) * model.local_r1**apart * correlation(km, model.range_km)
    if model.regional_range_km:
        wide = np.hypot(model.regional_share * scaling, model.regional_root * guess_mm / (guess_mm + 0.1))
        down, across = (correlation(abs(km[:, None] - km), model.regional_range_km) for km in places.T)
        signal += np.outer(wide, wide) * model.uniform_r1**apart * down * across
    patchy = model.texture_nugget**2 * (problem.texture * np.square(roughness)).ravel()
    own = slopes**2 @ (model.nugget * sd**2 + patchy + (model.catch_sd * scaling) ** 2)
    return signal, slopes @ signal @ slopes.T + np.diag(own + model.noise_mm**2 + problem.timing_variance)


def test_a_total_covers_its_true_interval_to_the_minute():
    totals = make_problem()[0].totals
    hours = totals.take(totals.reading >= 0).of(np.ones((48, 7)))
    assert hours.tolist() == [31.5, 24, 24, 16.5, 48, 24, 24]


@with_and_without_regions
def test_the_solution_is_the_gaussian_conditional_mean(model):
    problem, days = make_problem()
    field = Field.of(problem, model, days)
    signal, covariance = dense(problem, model, field.solution.roughness[:, None])
    change = signal @ problem.slopes.T @ np.linalg.solve(covariance, problem.residual_mm)
    expected_mm = (np.cbrt(problem.guess_mm + 0.1) + change.reshape(48, 7)) ** 3 - 0.1
    rain_mm = field.rain_mm(Registered(problem.guess_mm, problem.texture), problem.gauges, ALL)
    np.testing.assert_allclose(rain_mm, expected_mm.clip(0), rtol=0.005, atol=0.015)


@with_and_without_regions
def test_the_misfit_is_that_of_a_multivariate_t_and_its_gradient_is_right(model):
    problem, other = make_problem()[0], ErrorModel(0.2, 0.4, 0.2, 0.3, 20, 0.6, 0.3, 0.2, 0.05)
    block = Block.of(problem := problem.take(problem.wet))
    first, second = (
        multivariate_t(shape=dense(problem, each)[1], df=4).logpdf(problem.residual_mm)
        for each in (model, other)
    )
    assert block.misfit(model)[0] - block.misfit(other)[0] == pytest.approx(second - first, rel=1e-4)
    slopes = approx_fprime(to_terms(model), lambda terms: block.misfit(from_terms(terms))[0], 1e-6)
    np.testing.assert_allclose(block.misfit(model)[1], slopes, rtol=1e-3, atol=1e-3)


def test_the_doubt_around_a_lone_gauge_is_the_simple_kriging_variance():
    problem, days = make_problem("A0", "A2", "C0", "C1", "C2", "C3")
    field, places = Field.of(problem, MODEL, days), Window(range(6, 7), range(7, 20))
    guess = Registered(np.full((1, 1, 13), 2, np.float32), np.zeros((1, 1, 13), np.float32))
    local_mm = field.errors(guess, guess.rain_mm, places, slice(8, 9), daily=False).local_mm.ravel()
    expected = 1 - correlation(np.arange(13.0), 9) ** 2 / (1 + MODEL.nugget)
    np.testing.assert_allclose((local_mm / local_mm[-1]) ** 2, expected, atol=1e-3)


def test_the_regional_correlation_is_round():
    down_km, across_km = np.indices((120, 120))
    round_one = correlation(np.hypot(down_km, across_km), 100)
    assert abs(regional_correlation(down_km, across_km, 100) - round_one).max() < 0.025


def test_the_wide_doubt_around_a_lone_noisy_gauge_is_near_the_exact_one():
    model = replace(MODEL, **REGIONS, uniform_r1=0, local_r1=0, range_km=0.5)
    problem, days = make_problem("A0", "A2", "C0", "C1", "C2", "C3")
    field, places = Field.of(problem, model, days), Window(range(6, 7), range(8, 40))
    mm, texture = problem.guess_mm[8, 0], problem.texture[8, 0]
    guess = Registered(*(np.full((1, 1, 32), each, np.float32) for each in (mm, texture)))
    found_mm = field.errors(guess, guess.rain_mm, places, slice(8, 9), daily=False).uniform_mm.ravel()
    slope, rough = 3 * (mm + 0.1) ** (2 / 3), field.solution.roughness[8]
    uniform, regional = (model.uniform_sd * mm) ** 2, (slope * model.regional_sd(mm)) ** 2
    noise = (slope * rough) ** 2 * (model.local_sd(texture) ** 2 + model.own_variance(texture))
    noise += (model.catch_sd * mm) ** 2 + model.noise_mm**2
    shared = uniform + regional * correlation(np.arange(1.0, 33), 25)
    exact_mm = np.sqrt(uniform + regional - shared**2 / (uniform + regional + noise))
    np.testing.assert_allclose(found_mm, exact_mm, rtol=0.1)


def test_a_storm_that_the_radar_missed_comes_out_at_the_readings_depth():
    problem, days = make_problem()
    model, totals = replace(MODEL, **REGIONS), problem.totals
    hour, guess = totals.cover.indices[totals.cover.indptr[:-1]] // 7, Registered(*np.zeros((2, 48, 7), "f4"))
    read = (totals.reading >= 0) & (totals.day == 0)
    totals = replace(totals, rain_mm=40.0 * (read | (totals.reading < 0) & (hour == 8)))
    missed = Problem.of(problem.gauges, *guess, totals)
    once, refined = (
        totals.of(Field.of(each, model, days).rain_mm(guess, problem.gauges, ALL))[read]
        for each in (missed, refine(missed, model))
    )
    assert once.max() > 80
    np.testing.assert_allclose(refined, 40, rtol=0.3)


def test_a_tip_more_or_less_counts_as_its_own_depth():
    problem = make_problem()[0]
    seen_mm = problem.totals.of(problem.guess_mm)
    tipped = replace(problem.totals, rain_mm=np.ceil(seen_mm * 2) / 2)
    found = Problem.of(problem.gauges, problem.guess_mm, problem.texture, tipped, tipped.resolution_mm)
    np.testing.assert_allclose(found.residual_mm, tipped.rain_mm - seen_mm, atol=0.005)


def test_an_hour_in_which_one_gauge_stands_out_is_rough():
    problem, days = make_problem()
    wild = (problem.totals.gauge == 0) & (problem.slopes.indices[problem.slopes.indptr[:-1]] // 7 == 8)
    totals = replace(problem.totals, rain_mm=problem.totals.rain_mm + 60 * wild)
    roughness = Field.of(
        Problem.of(problem.gauges, problem.guess_mm, problem.texture, totals), MODEL, days
    ).solution.roughness
    assert roughness[8] > 2 * np.delete(roughness, 8).max()
