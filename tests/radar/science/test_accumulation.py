import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from groundwork.errors import InputError
from radar.science.accumulation import Frame, accumulate, bears_on, depth_period_s
from radar.science.advection import motion
from radar.science.scan import NO_ECHO_DBZ
from radar.science.settings import RadarSettings
from radar.science.zr import rain_rate
from tests.radar.scenes import storm

NAN = np.nan
both_ways = pytest.mark.parametrize("accumulation", ["linear", "advection"])


def hour(rates, accumulation="linear", period_minutes=0, **settings):
    """The hour from minute 0 to 60, from rates by minute."""
    frames = [
        Frame(round(minute * 60), np.atleast_2d(np.asarray(rate, np.float32)), period_minutes * 60)
        for minute, rate in sorted(rates.items())
    ]
    return accumulate(frames, 3600, RadarSettings(accumulation=accumulation, **settings), pixel_km=1)


def test_reflectivity_is_floored_capped_and_kept_missing():
    dbz = np.array([NO_ECHO_DBZ, 14.99, 15, 40, 53, 70, NAN], np.float32)
    # By hand: (10^(dBZ / 10) / 251)^(1 / 1.5).
    expected = [0, 0, 0.25131, 11.665, 85.81, 85.81, NAN]
    assert_allclose(rain_rate(dbz, "reflectivity", RadarSettings()), expected, rtol=2e-4)


def test_marshall_and_palmer_give_a_millimetre_an_hour_at_23_dbz():
    settings = RadarSettings(zr_a=200, zr_b=1.6)
    assert rain_rate(np.float32([23.0103]), "reflectivity", settings) == pytest.approx(1, rel=1e-5)


def test_impossible_rain_is_missing_rather_than_capped():
    rates = rain_rate(np.float32([0, 400, 401, -1]), "rate", RadarSettings())
    depths = rain_rate(np.float32([1, 40]), "depth", RadarSettings(), period_s=300)
    assert_array_equal(rates, [0, 400, NAN, NAN])
    assert_array_equal(depths, [12, NAN])


@pytest.mark.parametrize(
    "wrong", [{"zr_a": 0}, {"zr_b": NAN}, {"floor_dbz": 45, "cap_dbz": 40}, {"accumulation": "x"}]
)
def test_a_senseless_setting_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        RadarSettings(**wrong)


@both_ways
def test_scans_outside_the_hour_count_for_their_part_of_it(accumulation):
    # The rate is the minute plus 10, so its mean over the hour is 40.
    assert hour({minute: minute + 10 for minute in (-10, 15, 40, 65)}, accumulation) == pytest.approx(40)


@both_ways
def test_dry_scans_give_no_rain(accumulation):
    assert (hour(dict.fromkeys((0, 30, 60), np.zeros((40, 40))), accumulation) == 0).all()


def test_thirty_minutes_are_bridged_but_not_thirty_one():
    assert hour({0: 4, 30: 4, 60: 4}) == 4
    assert hour({0: 4, 30.1: 4, 60: 4}) == 4  # a stamp a few seconds late
    assert np.isnan(hour({0: 4, 29: 4, 60: 4}))
    assert hour({0: 4, 31: 4}) is None


def test_three_quarters_of_an_hour_are_scaled_up_and_less_is_missing():
    assert hour({0: 4, 20: 4, 45: 4}) == 4
    assert np.isnan(hour({0: 4, 20: 4, 44: 4}))


@both_ways
def test_a_missing_pixel_is_bridged_like_an_outage_and_is_never_dry(accumulation):
    rates = {minute: np.full(4, 6.0) for minute in range(0, 61, 5)}
    for minute, rate in rates.items():
        rate[1] = NAN if 20 <= minute <= 40 else 6  # 30 minutes between values
        rate[2] = NAN if 20 <= minute <= 45 else 6
        rate[3] = NAN
    assert_allclose(hour(rates, accumulation), [[6, 6, NAN, NAN]], rtol=1e-6)


@both_ways
def test_an_empty_scan_is_as_if_it_had_not_come(accumulation):
    rates = {minute: storm(20, 10 + minute / 2) for minute in range(0, 61, 15)}
    assert_array_equal(hour(rates | {20: np.full((40, 50), NAN)}, accumulation), hour(rates, accumulation))


@given(st.integers(0, 1000), st.sets(st.integers(-40, 100), min_size=2, max_size=20))
def test_each_pixel_is_the_integral_of_the_line_through_its_own_values(seed, minutes):
    random = np.random.default_rng(seed)
    minutes = np.array(sorted(minutes))
    rates = np.where(random.random((len(minutes), 6)) < 0.25, NAN, random.gamma(1, 5, (len(minutes), 6)))
    middles = np.arange(60) + 0.5
    expected = np.full(6, NAN)
    for pixel, own in enumerate(rates.T):
        times, values = minutes[~np.isnan(own)], own[~np.isnan(own)]
        gaps = np.diff(np.r_[-999, times, 999])[np.searchsorted(times, middles)]
        if (gaps <= 30).sum() >= 45:
            expected[pixel] = np.interp(middles[gaps <= 30], times, values).mean()
    near = {
        m: rate for m, rate in zip(minutes, rates, strict=True) if bears_on(m * 60, 0, 3600, RadarSettings())
    }
    found = hour(near)
    assert_allclose(NAN if found is None else found[0], expected, rtol=1e-5)


def test_depths_add_up_and_a_missing_one_is_made_up_for():
    assert hour({15: 4, 30: 8, 45: 0, 60: 12}, period_minutes=15) == 6
    assert hour({15: 4, 30: 8, 60: 12}, period_minutes=15) == 8
    assert np.isnan(hour({15: 4, 60: 12}, period_minutes=15))


def test_running_totals_are_not_counted_twice():
    assert hour({15: 1, 30: 2, 45: 3, 60: 4, 75: 5, 90: 6}, period_minutes=60) == 4


def test_totals_that_end_at_ten_to_the_hour_are_shared_between_hours():
    assert hour({50: 6, 110: 12}, period_minutes=60) == 7


def test_a_depths_period_is_the_shortest_step_near_it():
    assert depth_period_s(1800, [0, 602, 1800, 3000]) == 600
    assert depth_period_s(0, [0, 3 * 3600]) == 0


@pytest.mark.parametrize(("shape", "east", "south"), [((60, 60), 14, -9), ((200, 260), -25, 12)])
def test_a_small_fast_cell_is_followed(shape, east, south):
    moved = motion(storm(30, 30, shape), storm(30 + south, 30 + east, shape), reach_pixels=40)
    assert_allclose(moved[30, 30], [east, south], atol=0.7)


def test_two_cells_keep_their_own_motions():
    first = storm(50, 40, (160, 200), radius=6) + storm(110, 150, (160, 200), radius=6)
    second = storm(50, 48, (160, 200), radius=6) + storm(116, 153, (160, 200), radius=6)
    moved = motion(first, second, reach_pixels=40)
    assert_allclose([moved[50, 44], moved[113, 151]], [[8, 0], [3, 6]], atol=1)


def test_a_cell_that_grows_beyond_reach_of_one_that_dies_is_not_joined_to_it():
    rates = {0: storm(50, 20, (100, 100)), 6: storm(50, 70, (100, 100))}
    assert hour(rates, "advection", min_cover=0.1)[50, 42:48].max() < 0.01


def test_advection_fills_the_track_of_a_storm_and_keeps_its_volume():
    def at(minute):
        return storm(15 + minute / 3, 12 + minute, (50, 90))

    truth = np.mean([at(minute + 0.5) for minute in range(60)], axis=0)
    rates = {minute: at(minute) for minute in range(0, 61, 15)}
    advected, linear = hour(rates, "advection"), hour(rates, "linear")
    assert np.std(advected - truth) < 0.15 * np.std(linear - truth)
    assert advected.sum() == pytest.approx(truth.sum(), rel=0.02)


def test_rain_that_blows_in_from_the_edge_or_past_clutter_is_not_thinned():
    rates = {minute: 5 + storm(20, 5 + minute * 0.6) for minute in range(0, 61, 15)}
    for rate in rates.values():
        rate[18:22, 24:27] = NAN
    total = hour(rates, "advection")
    assert_array_equal(np.isnan(total), np.isnan(rates[0]))
    assert np.nanmin(total) == pytest.approx(5, abs=1e-4)


@given(st.integers(0, 1000), st.integers(1, 70), st.integers(1, 70))
def test_advection_covers_what_linear_does_and_invents_no_extremes(seed, rows, columns):
    random = np.random.default_rng(seed)
    stack = random.gamma(0.3, 10, (3, rows, columns))
    stack[random.random(stack.shape) < 0.1] = NAN
    rates = dict(zip((0, 30, 60), stack, strict=True))
    advected, linear = hour(rates, "advection"), hour(rates, "linear")
    if linear is not None:
        assert_array_equal(np.isnan(advected), np.isnan(linear))
        assert not ((advected < 0) | (advected > np.nanmax(stack) * 1.0001)).any()


@pytest.mark.parametrize("shape", [(1, 900), (900, 33), (40, 2000), (2, 10000)])
def test_long_thin_grids_are_advected(shape):
    rates = {minute: 5 + storm(0, minute / 6, shape) for minute in (0, 30, 60)}
    assert hour(rates, "advection").min() == pytest.approx(5, abs=1e-4)
