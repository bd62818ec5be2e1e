"""What `local` makes of simulated basins, in which the truth is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from biascorr.science.local.basins import basin_bounds, error_sums
from biascorr.science.local.places import Window, correlation
from biascorr.science.local.registration import Registered
from biascorr.science.local.siting import gain_map
from biascorr.science.methods import correct, restore
from radar.science.hourly import ALL
from radar.science.windows import window_over
from rainwitness.demo.basin import Basin, Options
from rainwitness.demo.evidence import evidence
from rainwitness.demo.layout import BASIN, GRID
from tests.biascorr.science.local.gothenburg import AUTOMATIC, Week
from tests.biascorr.science.local.late import read_irregularly

UNIFORM = Options(seed=1, noise_sd=0)
UNEVEN = Options(seed=2, displacement_km=(3, -2), spatial_bias_sd=0.15)
INSIDE = window_over(GRID, BASIN).slices


@cache
def simulated(options):
    basin = Basin(options)
    record = basin.record(range(10))
    return basin, record, evidence(basin, record), correct("local", record.radar, evidence(basin, record))


def basin_rmse(method, record, seen):
    rain_mm = correct(method, record.radar, seen).adjustment.maps(record.radar, ALL, *INSIDE).rain_mm
    return np.sqrt(np.mean((rain_mm - record.truth.maps(ALL, *INSIDE)) ** 2))


def wettest_hour(record):
    return int(record.truth.maps(ALL, *INSIDE).sum(axis=(1, 2)).argmax())


def test_it_finds_where_the_radar_puts_the_rain_and_that_the_bias_is_uneven():
    fitted = simulated(UNEVEN)[3].adjustment.describe()
    assert (fitted["shift_east_km"], fitted["shift_north_km"]) == pytest.approx((3, -2), abs=0.5)
    assert fitted["lasting_sd"] > 0


def test_a_radar_that_is_in_place_is_not_moved():
    correction = simulated(UNIFORM)[3]
    fitted = correction.adjustment.describe()
    assert fitted["shift_east_km"] == fitted["shift_north_km"] == fitted["lasting_sd"] == 0
    assert any("not moved" in note for note in correction.notes)


def test_it_straightens_a_radar_that_reads_too_high_in_heavy_rain_but_only_as_far_as_gauges_saw():
    _, record, seen, correction = simulated(UNIFORM)
    assert correction.adjustment.lasting.exponent == 1
    radar = replace(record.radar, rain_mm=record.radar.rain_mm * (record.radar.rain_mm + 1) ** 0.2)
    local = correct("local", radar, seen).adjustment
    assert local.describe()["lasting_exponent"] == pytest.approx(1 / 1.2, abs=0.05)
    depths_mm = local.lasting.heaviest_mm * np.array([[0.1], [1], [10]], np.float32)
    gauges = local.field.gauges
    guess_mm = local.lasting.scale(Registered(depths_mm, depths_mm * 0), gauges.take([0]), gauges).rain_mm
    light, heavy, unheard_of = (guess_mm / depths_mm).ravel()
    assert light > heavy == pytest.approx(unheard_of)


def test_a_bias_that_differs_between_regions_and_changes_daily_is_followed_between_the_gauges():
    _, record, seen, _ = simulated(UNIFORM)
    tilt = (
        np.random.default_rng(0).normal(0, 1, 10).repeat(24)[:, None, None] * np.linspace(-1, 1, 96)[:, None]
    )
    radar = replace(record.radar, rain_mm=(record.radar.rain_mm * np.exp(tilt)).astype(np.float32))
    paper, local = (
        np.linalg.norm(
            correct(method, radar, seen).adjustment.maps(radar, ALL, bounds=False).rain_mm
            - record.truth.rain_mm
        )
        for method in ("ckf-rp", "local")
    )
    assert local < 0.6 * paper


def test_it_finds_that_the_rain_lands_after_the_radar_saw_it():
    _, record, seen, _ = simulated(UNIFORM)
    late_mm = seen.gauge_mm * 0.8 + np.roll(seen.gauge_mm, 1, axis=0) * 0.2
    fitted = correct("local", record.radar, replace(seen, gauge_mm=late_mm)).adjustment.describe()
    assert fitted["lag_minutes"] == pytest.approx(12, abs=3)


@pytest.mark.parametrize(("options", "share"), [(UNIFORM, 1), (UNEVEN, 0.5)])
def test_it_errs_less_than_the_papers_method(options, share):
    _, record, seen, _ = simulated(options)
    assert basin_rmse("local", record, seen) < share * basin_rmse("ckf-rp", record, seen)


def test_late_and_multi_day_readings_count():
    _, record, seen, _ = simulated(UNEVEN)
    used = read_irregularly(seen.without(*record.automatic_mm), record.citizen_catch_mm.to_numpy(), seed=0)
    dropped = replace(used, readings=used.readings.take(used.readings.on_time))
    assert not correct("local", record.radar, used).unused.reason.size
    assert basin_rmse("local", record, used) < basin_rmse("local", record, dropped)


@pytest.mark.parametrize("options", [UNIFORM, UNEVEN])
def test_the_interval_holds_nine_wet_hours_in_ten_at_withheld_gauges(options):
    basin, record, seen, _ = simulated(options)
    held = []
    for out in basin.citizen[::2], basin.citizen[1::2]:
        codes = [gauge.code for gauge in out]
        local = correct("local", record.radar, seen.without(*codes)).adjustment
        _, rain_mm, low_mm, high_mm = local.series(record.radar, *basin.pixels(out))
        caught_mm = record.citizen_catch_mm[codes].to_numpy()
        held.extend(((low_mm <= caught_mm) & (caught_mm <= high_mm))[np.maximum(rain_mm, caught_mm) >= 0.5])
    assert 0.85 <= np.mean(held) <= 0.95


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 95), st.integers(0, 95), st.integers(1, 30), st.integers(1, 3))
def test_a_pixel_is_the_same_in_any_window_and_as_a_point(top, left, size, step):
    _, record, _, correction = simulated(UNEVEN)
    local, hour = restore(correction.to_arrays()).adjustment, wettest_hour(record)
    local = replace(local, shift=replace(local.shift, lag_hours=0.1))
    rows, columns, hours = slice(top, top + size, step), slice(left, left + size, step), slice(hour, hour + 1)
    whole = np.array(local.maps(record.radar, slice(hour - 1, hour + 1)))[:, 1:, rows, columns]
    np.testing.assert_allclose(local.maps(record.radar, hours, rows, columns), whole, rtol=1e-3, atol=1e-3)
    points = local.series(record.radar, *np.indices(GRID.shape)[:, rows, columns].reshape(2, -1), hours)
    np.testing.assert_allclose(points, whole.reshape(4, 1, -1), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("daily", [False, True])
def test_a_map_without_bounds_has_the_same_rain(daily):
    _, record, _, correction = simulated(UNEVEN)
    start = wettest_hour(record) // 24 * 24
    full, bare = (
        correction.adjustment.maps(
            record.radar, slice(start, start + 24), *INSIDE, daily=daily, bounds=bounds
        )
        for bounds in (True, False)
    )
    np.testing.assert_array_equal(bare[:2], full[:2])
    assert bare.low_mm is bare.high_mm is None


def test_rain_that_the_radar_missed_is_put_only_near_the_gauge_that_caught_it():
    basin, record, seen, _ = simulated(UNIFORM)
    dry = np.convolve(record.radar.rain_mm.any(axis=(1, 2)), np.ones(9), "same") == 0
    hour, gauge_mm = np.flatnonzero(dry)[5], seen.gauge_mm.copy()
    gauge_mm[hour, 5] = 12
    local = correct("local", record.radar, replace(seen, gauge_mm=gauge_mm)).adjustment
    rain_mm = local.maps(record.radar, slice(hour, hour + 1)).rain_mm[0]
    row, column = (each[5] for each in basin.pixels(basin.automatic))
    away_km = np.hypot(*(np.indices(GRID.shape) - np.array([row, column])[:, None, None]))
    assert rain_mm[row, column] > 2
    assert not rain_mm[away_km > local.field.model.range_km].any()


def test_a_slip_of_the_decimal_point_that_its_neighbours_contradict_is_distrusted(monkeypatch):
    basin, record, seen, correction = simulated(UNEVEN)
    readings, pixels = seen.readings, basin.pixels(basin.citizen)
    slip = np.arange(len(readings)) == np.where(readings.station == 5, readings.rain_mm, 0).argmax()
    slipped = replace(seen, readings=replace(readings, rain_mm=readings.rain_mm * np.where(slip, 10, 1)))
    right_mm = correction.adjustment.series(record.radar, *pixels).rain_mm

    def harm():
        rain_mm = correct("local", record.radar, slipped).adjustment.series(record.radar, *pixels).rain_mm
        return np.linalg.norm(rain_mm - right_mm)

    wary = harm()
    monkeypatch.setattr("biascorr.science.local.method.refine", lambda problem, model: problem)
    assert wary < harm() / 2, (wary, harm())


def test_a_days_interval_is_narrower_than_the_sum_of_its_hours():
    basin, record, _, correction = simulated(UNEVEN)
    day, pixels = wettest_hour(record) // 24, basin.pixels(basin.citizen)
    hours, total = (
        correction.adjustment.series(record.radar, *pixels, slice(24 * day, 24 * day + 24), daily=daily)
        for daily in (False, True)
    )
    np.testing.assert_allclose(total.rain_mm[0], hours.rain_mm.sum(axis=0), rtol=1e-5)
    assert (total.high_mm - total.low_mm < (hours.high_mm - hours.low_mm).sum(axis=0)).all()


@pytest.mark.parametrize("size", [1, 4, 12, 40])
def test_a_basins_interval_is_near_that_from_all_pairs_of_its_pixels(size):
    _, record, _, correction = simulated(UNEVEN)
    local, hour, window = correction.adjustment, wettest_hour(record), Window(*[range(40, 40 + size)] * 2)
    errors = local.errors(record.radar, window, slice(hour, hour + 1), daily=False)[1]
    rain, uniform, nearby, point = (each.ravel() / size**2 for each in errors)
    alike = correlation(cdist(*[np.indices((size, size)).reshape(2, -1).T] * 2), local.field.model.range_km)
    sd_mm = np.sqrt(uniform.sum() ** 2 + nearby @ alike @ nearby + point @ point)
    sums = error_sums(errors, csr_array(np.full((size**2, 1), 1 / size**2)))
    low_mm, high_mm = basin_bounds(local, np.full((1, 1), rain.sum()), sums, daily=False)
    expected = local.hourly_reach.bounds(rain.sum(), sd_mm)
    assert (high_mm - low_mm).item() == pytest.approx(expected[1] - expected[0], rel=0.1)


def test_the_best_place_for_one_more_volunteer_is_in_the_gap():
    basin, record, seen, _ = simulated(UNEVEN)
    gap = [basin.citizen[n] for n in (8, 9, 12, 13)]  # the south-western quarter
    local = correct("local", record.radar, seen.without(*(gauge.code for gauge in gap))).adjustment
    row, column = gain_map(local, record.radar, around=seen.citizen).best
    assert np.hypot(*(np.mean(basin.pixels(gap), axis=1) - [row, column])) < 5


def test_on_a_real_week_it_beats_the_papers_method_with_honest_intervals(real_data):
    week = Week(real_data)
    seen = week.evidence(AUTOMATIC)
    caught_mm = week.hourly_mm[seen.citizen.ids].to_numpy().T

    def withheld(method):
        for code in seen.citizen.ids:
            adjustment = correct(method, week.radar, seen.without(code)).adjustment
            yield adjustment.series(week.radar, *np.reshape(week.pixel(code), (2, 1)))

    paper_mm = np.array([each.rain_mm[:, 0] for each in withheld("ckf-rp")])
    _, rain_mm, low_mm, high_mm = np.stack(list(withheld("local")), axis=1)[..., 0]
    assert np.linalg.norm(rain_mm - caught_mm) < 0.85 * np.linalg.norm(paper_mm - caught_mm)
    held = (low_mm <= caught_mm) & (caught_mm <= high_mm)
    assert 0.85 <= held[np.maximum(rain_mm, caught_mm) >= 0.5].mean() <= 0.95
