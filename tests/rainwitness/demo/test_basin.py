from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, signal

from biascorr.science.methods import correct
from radar.science.accumulation import Frame, accumulate
from radar.science.settings import RadarSettings
from radar.science.zr import rain_rate
from rainwitness.demo.basin import Basin, Options
from rainwitness.demo.evidence import evidence

PERFECT = Options(bias_mean=0, bias_sigma2=0, noise_sd=0, gauge_error_sd=0)


@pytest.fixture(scope="module")
def basin():
    return Basin(Options())


@pytest.fixture(scope="module")
def month(basin):
    return basin.record(range(30))


@pytest.fixture(scope="module")
def wet_day(month):
    day = int(month.truth.rain_mm.reshape(30, -1).sum(axis=1).argmax())
    return range(day, day + 1)


@settings(max_examples=10)
@given(st.integers(0, 2**40))
def test_the_gauges_stand_as_in_the_paper(seed):
    basin = Basin(Options(seed=seed))
    assert (len(basin.citizen), len(basin.automatic)) == (16, 14)
    inside = [
        (gauge.latitude, gauge.longitude)
        for gauge in basin.citizen + basin.automatic
        if 12.6789 < gauge.latitude < 12.8775 and 101.0881 < gauge.longitude < 101.2975
    ]
    assert (len(inside), len(set(inside))) == (17, 16)
    for gauge in basin.automatic:
        assert pyproj.Geod(ellps="WGS84").inv(101.1928, 12.7782, gauge.longitude, gauge.latitude)[2] < 90_000
    assert np.min(basin.pixels(basin.citizen + basin.automatic)) >= 0


def test_a_day_is_the_same_alone_as_within_a_month(month, wet_day):
    alone, hours = Basin(Options()).record(wet_day), slice(24 * wet_day.start, 24 * wet_day.stop)
    np.testing.assert_array_equal(alone.radar.rain_mm, month.radar.rain_mm[hours])
    assert alone.automatic_mm.equals(month.automatic_mm[hours])
    assert not np.array_equal(Basin(Options(seed=1)).record(wet_day).truth.rain_mm, alone.truth.rain_mm)


def test_day_0_ends_at_seven_in_bangkok_on_the_first_day(month):
    assert month.radar.hour_ends[23] == datetime.fromisoformat("2019-08-01T07:00+07:00")
    assert month.citizen_mm.index[0] == date(2019, 8, 1)


def test_the_climate_is_a_monsoons(month):
    rain_mm = month.truth.rain_mm.reshape(30, 24, -1)
    assert 120 < rain_mm.sum(axis=(0, 1)).mean() < 400
    assert 14 <= 7 + rain_mm.sum(axis=(0, 2)).argmax() <= 18
    wet_share = (rain_mm.sum(axis=1) > 1).mean(axis=1)
    assert (wet_share < 0.01).sum() >= 2
    assert ((wet_share > 0.1) & (wet_share < 0.7)).sum() >= 5
    assert (wet_share > 0.9).sum() >= 2
    assert rain_mm.min() == 0
    assert 40 < rain_mm.max() < 130


def shift_km(before, after):
    """East and north, by cross-correlation."""
    match = signal.correlate(after - after.mean(), before - before.mean(), method="fft")
    south, east = np.array(np.unravel_index(match.argmax(), match.shape)) - 95
    return east, -south


def test_storms_are_ragged_and_move_with_the_monsoon(basin, wet_day):
    echoes = [np.maximum(scan.values, 0) for scan in basin.scans(wet_day)]
    n = int(np.argmax([echo.std() for echo in echoes[:-1]]))
    detail = [echo - ndimage.gaussian_filter(echo, 4) for echo in echoes[n : n + 2]]
    east_km, north_km = shift_km(*detail)
    assert east_km > 0
    assert 6 < 4 * np.hypot(east_km, north_km) < 28
    assert ndimage.label(echoes[n] > 30)[1] > 10


def test_the_bias_is_an_ar1_process_with_the_given_parameters():
    basin = Basin(Options(bias_mean=0.2, bias_r1=0.53, bias_sigma2=0.28))
    days = np.array([basin.beta(day) for day in range(-200, 400)])
    beta = days.ravel()
    assert beta.mean() == pytest.approx(0.2, abs=0.025)
    assert beta.var() == pytest.approx(0.28, rel=0.05)
    assert np.corrcoef(beta[:-1], beta[1:])[0, 1] == pytest.approx(0.53, abs=0.025)
    assert np.corrcoef(days[:-1, -1], days[1:, 0])[0, 1] == pytest.approx(0.53, abs=0.1)


def test_the_radar_is_the_truth_over_its_biases(wet_day):
    basin = Basin(Options(noise_sd=0, spatial_bias_sd=0.1))
    record = basin.record(wet_day)
    factor = 10 ** (record.beta.to_numpy()[:, None, None] + basin.spatial_bias)
    np.testing.assert_allclose(record.radar.rain_mm * factor, record.truth.rain_mm, rtol=1e-5)
    assert basin.spatial_bias.std() == pytest.approx(0.1)
    assert np.abs(np.diff(basin.spatial_bias)).max() < 0.04


def test_pixel_noise_has_its_size_and_adds_no_bias(wet_day):
    record = Basin(replace(PERFECT, noise_sd=0.2)).record(wet_day)
    wet = record.truth.rain_mm > 0.1
    ratios = record.radar.rain_mm[wet] / record.truth.rain_mm[wet]
    assert np.log10(ratios).std() == pytest.approx(0.2, rel=0.1)
    assert ratios.mean() == pytest.approx(1, abs=0.04)


def test_a_displaced_radar_puts_the_rain_east_and_north(wet_day):
    record = Basin(replace(PERFECT, displacement_km=(4, 3))).record(wet_day)
    np.testing.assert_allclose(record.radar.rain_mm[:, :-3, 4:], record.truth.rain_mm[:, 3:, :-4], atol=1e-4)


def test_gauges_tip_by_half_millimetres_and_lose_nothing(wet_day):
    basin = Basin(PERFECT)
    record = basin.record(wet_day)
    assert not (record.automatic_mm.to_numpy() % 0.5).any()
    true_mm = record.truth.series(*basin.pixels(basin.automatic))
    assert np.abs((record.automatic_mm - true_mm).cumsum().to_numpy()).max() < 0.5
    true_mm = record.truth.series(*basin.pixels(basin.citizen)).sum(axis=0)
    np.testing.assert_allclose(record.citizen_mm.iloc[0], true_mm, atol=0.25)


def test_gauges_differ_from_their_pixel_but_not_from_a_gauge_beside_them(basin, month):
    true_mm = month.truth.series(*basin.pixels(basin.citizen))
    errors = np.log10(month.citizen_catch_mm.to_numpy()[true_mm > 1] / true_mm[true_mm > 1])
    assert errors.std() == pytest.approx(0.06, rel=0.1)
    beside_mm = month.automatic_mm["A.1"].to_numpy().reshape(30, 24).sum(axis=1)
    np.testing.assert_allclose(month.citizen_mm["R.3"], beside_mm, atol=0.5)


def test_scans_accumulate_to_the_radars_hours(basin, wet_day):
    scans, record, chain = list(basin.scans(wet_day)), basin.record(wet_day), RadarSettings(cap_dbz=99)
    start = datetime(2019, 7, 31, tzinfo=UTC) + timedelta(days=wet_day.start)
    assert [scan.time for scan in scans] == [start + timedelta(minutes=15 * n) for n in range(97)]
    frames = [Frame(int(s.time.timestamp()), rain_rate(s.values, s.quantity, chain)) for s in scans]
    hours_mm = np.array(
        [accumulate(frames[n : n + 5], frames[n + 4].time_s, chain, pixel_km=1) for n in range(0, 96, 4)]
    )
    assert hours_mm.sum() == pytest.approx(record.radar.rain_mm.sum(), rel=0.06)
    assert np.corrcoef(hours_mm.ravel(), record.radar.rain_mm.ravel())[0, 1] > 0.98


def test_the_filter_recovers_the_bias_from_a_record(basin, month):
    correction = correct("ckf-rp", month.radar, evidence(basin, month))
    seen = correction.y.count >= 4
    assert seen.sum() > 50
    error = (correction.bias.beta - month.beta.to_numpy())[seen]
    assert np.sqrt(np.mean(error**2)) < month.beta.std() / 2


@pytest.mark.parametrize("wrong", [{"bias_r1": 1}, {"noise_sd": -1}, {"bias_sigma2": np.nan}, {"seed": -1}])
def test_an_impossible_option_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Options(**wrong)
