from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from biascorr.science.local.siting import gain_map
from biascorr.science.methods import correct
from biascorr.science.reasons import Reason
from radar.science.grid import Grid
from radar.science.hourly import ALL
from tests.biascorr.basins import make_basin, sites

AUTOMATIC, CITIZEN = ["A0", "A1", "A2"], ["C0", "C1", "C2", "C3"]


def sound_maps(radar, evidence):
    """The correction and its maps, which are checked for what must always hold."""
    correction = correct("local", radar, evidence)
    estimate = correction.adjustment.maps(radar, ALL)
    seen = np.isfinite(radar.rain_mm)
    for depths in estimate:
        assert (np.isfinite(depths) == seen).all()
    _, rain_mm, low_mm, high_mm = (depths[seen] for depths in estimate)
    assert ((low_mm >= 0) & (low_mm <= rain_mm) & (rain_mm <= high_mm)).all()
    assert np.isfinite(gain_map(correction.adjustment, radar).gain).all()
    return correction, estimate


def factor(estimate):
    return np.nansum(estimate.rain_mm) / np.nansum(estimate.radar_mm)


def test_with_no_gauges_it_is_the_radar_and_says_so():
    radar, evidence = make_basin()
    correction, estimate = sound_maps(radar, evidence.without(*AUTOMATIC, *CITIZEN))
    np.testing.assert_allclose(estimate.rain_mm, radar.rain_mm, rtol=1e-5)
    assert "this is the uncorrected radar" in correction.notes[0]
    assert (estimate.high_mm > 1.5 * estimate.low_mm)[radar.rain_mm > 0].all()


@pytest.mark.parametrize("absent", [[], AUTOMATIC, CITIZEN])
def test_either_kind_of_gauge_alone_finds_that_the_radar_reads_half(absent):
    radar, evidence = make_basin(bias=2, noise=0.02)
    assert factor(sound_maps(radar, evidence.without(*absent))[1]) == pytest.approx(2, rel=0.08)


@pytest.mark.parametrize("kept", ["A1", "C1"])
def test_one_gauge_moves_the_radar_part_of_the_way_and_says_so(kept):
    radar, evidence = make_basin(days=1, bias=2, noise=0)
    correction, estimate = sound_maps(radar, evidence.without(*set(AUTOMATIC + CITIZEN) - {kept}))
    assert 1.2 < factor(estimate) < 2
    assert "little evidence" in correction.notes[0]


def test_a_single_hour_is_corrected_by_its_automatic_gauges():
    radar, evidence = make_basin(bias=2, noise=0)
    radar = replace(radar, hour_ends=radar.hour_ends[8:9], rain_mm=radar.rain_mm[8:9])
    evidence = replace(evidence, hour_ends=radar.hour_ends, gauge_mm=evidence.gauge_mm[8:9])
    correction, estimate = sound_maps(radar, evidence)
    assert 1.4 < factor(estimate) < 2
    assert (correction.unused.reason == Reason.RADAR_MISSING).sum() == len(evidence.readings)


def test_two_gauges_at_one_place_that_disagree_give_a_value_between_them():
    radar, evidence = make_basin(bias=1, noise=0)
    gauge_mm = radar.rain_mm[:, 6, 7, None] * np.array([1.0, 2.0])
    evidence = replace(
        evidence.without(*CITIZEN),
        automatic=sites("A", np.array([6, 6]), np.array([7, 7])),
        gauge_mm=gauge_mm,
    )
    rain_mm = sound_maps(radar, evidence)[1].rain_mm[:, 6, 7]
    assert 1.3 < rain_mm.sum() / gauge_mm[:, 0].sum() < 1.7


def test_missing_radar_stays_missing_and_its_readings_are_named():
    radar, evidence = make_basin(bias=2, noise=0.02)
    radar.rain_mm[8] = radar.rain_mm[:, 5, 5:9] = np.nan
    correction, estimate = sound_maps(radar, evidence)
    assert correction.unused.reason.tolist() == [Reason.RADAR_MISSING] * 4
    assert (correction.unused.day == evidence.readings.day[0]).all()
    assert factor(estimate) == pytest.approx(2, rel=0.08)


@pytest.mark.parametrize("everywhere_mm", [0, np.nan])
def test_a_radar_that_saw_nothing_gives_a_sound_result(everywhere_mm):
    radar, evidence = make_basin()
    radar.rain_mm[:] = everywhere_mm
    sound_maps(radar, evidence)


def test_gauges_that_never_catch_anything_give_a_sound_result():
    assert factor(sound_maps(*make_basin(bias=0))[1]) < 0.1


@pytest.mark.parametrize("degrees", [0.002, 0.3])
def test_pixels_of_any_size_are_taken(degrees):
    radar, evidence = make_basin(2, grid=Grid("EPSG:4326", 101, 60, degrees, degrees, 12, 15), noise=0.02)
    assert factor(sound_maps(radar, evidence)[1]) == pytest.approx(2, rel=0.1)


def test_a_gauge_outside_the_radar_is_named_and_changes_nothing():
    radar, evidence = make_basin()
    evidence.citizen.latitude[0] = 50
    correction, estimate = sound_maps(radar, evidence)
    assert "outside the radar: C0" in correction.notes[0]
    assert set(correction.unused.reason) == {Reason.OUTSIDE_RADAR}
    np.testing.assert_allclose(
        estimate.rain_mm, sound_maps(radar, evidence.without("C0"))[1].rain_mm, atol=0.01
    )


@pytest.mark.parametrize("seed", range(8))
def test_any_mixture_of_gaps_slips_and_long_totals_gives_a_sound_result(seed):
    random = np.random.default_rng(seed)
    radar, evidence = make_basin(int(random.integers(1, 7)), bias=random.choice([0.1, 1, 8]))
    for values, fault in product((radar.rain_mm, evidence.gauge_mm, evidence.readings.rain_mm), (0, 30)):
        values[random.random(len(values)) < random.choice([0, 0.1, 0.6])] *= fault
        np.minimum(values, 400, out=values)
    for hours in radar.rain_mm, evidence.gauge_mm:
        hours[random.random(len(hours)) < random.choice([0, 0.02, 0.5])] = np.nan
    readings = evidence.readings
    if random.random() < 0.5:  # one total of the whole record
        readings.covers_from[-1] = readings.covers_from[0]
    absent = [code for code in AUTOMATIC + CITIZEN if random.random() < 0.3]
    assert np.nanmax(sound_maps(radar, evidence.without(*absent))[1].rain_mm, initial=0) < 10_000
