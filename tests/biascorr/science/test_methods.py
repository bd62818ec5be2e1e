import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from biascorr.science.evidence import Sites
from biascorr.science.kalman import Parameters
from biascorr.science.methods import METHODS, correct, restore
from biascorr.science.reasons import Reason
from biascorr.science.remembered import RememberedRain
from biascorr.science.settings import CorrectionSettings
from radar.science.hourly import ALL
from tests.biascorr.basins import make_basin


def moved(sites, n, latitude, longitude):
    rows = list(zip(sites.ids, sites.latitude, sites.longitude, strict=True))
    rows[n] = sites.ids[n], latitude, longitude
    return Sites.of(rows)


@pytest.mark.parametrize("method", ["mfb", "kf", "ckf-rp", "ckf-rmp", "ckf-gmp", "ckf-gref"])
def test_each_method_finds_a_steady_bias(method):
    radar, evidence = make_basin(bias=2.0)
    estimate = correct(method, radar, evidence).adjustment.maps(radar, ALL)
    assert estimate.rain_mm.sum() / estimate.radar_mm.sum() == pytest.approx(2, rel=0.08)


@pytest.mark.parametrize("method", ["ckf-rp", "ckf-rmp", "ckf-gmp", "ckf-gref"])
def test_each_pattern_is_that_of_table_1(method):
    radar, evidence = make_basin(1)
    at_citizens = radar.rain_mm[:, [2, 4, 7, 9], [10, 3, 11, 5]].astype(float)
    pattern = {
        "ckf-rp": at_citizens,
        "ckf-rmp": at_citizens.mean(axis=1, keepdims=True),
        "ckf-gmp": evidence.gauge_mm.mean(axis=1, keepdims=True),
        "ckf-gref": evidence.gauge_mm[:, [1]],  # A1 is in the middle
    }[method]
    hourly_mm = evidence.readings.rain_mm * pattern / pattern.sum(axis=0)
    expected = np.log10(hourly_mm[6:12].sum(axis=1) / at_citizens[6:12].sum(axis=1))
    assert correct(method, radar, evidence).z.value[6:12] == pytest.approx(expected)


def test_the_reference_gauge_can_be_named_and_an_unknown_one_is_reported():
    radar, evidence = make_basin(1)
    named = correct("ckf-gref", radar, evidence, CorrectionSettings(reference_gauge="A2"))
    alone = correct("ckf-gmp", radar, evidence.without("A0", "A1"))
    assert named.z.value == pytest.approx(alone.z.value, nan_ok=True)
    unknown = correct("ckf-gref", radar, evidence, CorrectionSettings(reference_gauge="X"))
    assert "The reference gauge is A1, as no automatic gauge is “X”." in unknown.notes


def test_one_automatic_gauge_is_enough_for_mfb_but_not_for_the_filter():
    radar, evidence = make_basin(1)
    one = evidence.without("A1", "A2")
    factor = correct("mfb", radar, one).bias.factor
    assert factor[[0, 8]] == pytest.approx([1, evidence.gauge_mm[8, 0] / radar.rain_mm[8, 1, 1]])
    filtered = correct("kf", radar, one)
    assert filtered.parameters == Parameters(0.29, 0.24)
    assert "Table 3" in filtered.notes[0]
    assert filtered.table().y_reason.iloc[8] == "too_few_wet_pairs"


def test_gauges_that_are_too_far_or_off_the_radar_are_named_and_not_used():
    radar, evidence = make_basin(2)
    astray = replace(
        evidence,
        automatic=moved(evidence.automatic, 0, 14, 101),
        citizen=moved(evidence.citizen, 3, 12.8, 101),
    )
    correction = correct("ckf-rmp", radar, astray)
    assert correction.notes == (
        "Not used, being over 90 km from every citizen gauge: A0.",
        "Not used, being outside the radar: C3.",
    )
    assert correction.unused.reason.tolist() == [Reason.OUTSIDE_RADAR] * 2
    pd.testing.assert_frame_equal(
        correction.table(), correct("ckf-rmp", radar, evidence.without("A0", "C3")).table()
    )


def test_a_reading_that_is_off_time_is_skipped_and_an_outage_spoils_its_day():
    radar, evidence = make_basin(2)
    radar.rain_mm[40] = np.nan
    late = replace(evidence.readings, on_time=np.arange(8) != 0)
    correction = correct("ckf-rp", radar, replace(evidence, readings=late))
    assert correction.z.count[[8, 32]].tolist() == [3, 0]
    assert correction.unused.reason.tolist() == [Reason.OFF_TIME] + [Reason.PATTERN_MISSING] * 4
    assert correction.table().z_reason.iloc[32] == "pattern_missing"


@pytest.mark.parametrize("method", METHODS)
def test_a_withheld_gauge_cannot_change_the_result(method):
    radar, evidence = make_basin(2)
    other = replace(
        evidence,
        gauge_mm=evidence.gauge_mm * [1, 9, 1],
        readings=replace(evidence.readings, rain_mm=evidence.readings.rain_mm * np.tile([1, 9, 1, 1], 2)),
    )
    first, second = (
        correct(method, rain, each.without("A1", "C1")).adjustment.maps(rain, ALL).rain_mm
        for rain, each in ((radar, evidence), (RememberedRain(radar), other))
    )
    assert np.array_equal(first, second)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_works_with_no_gauges_and_survives_being_saved(method):
    radar, evidence = make_basin(2)
    for each in (evidence, evidence.without(*evidence.automatic.ids, *evidence.citizen.ids)):
        made = correct(method, radar, each)
        np.savez(file := io.BytesIO(), allow_pickle=False, **made.to_arrays())
        loaded = restore(np.load(io.BytesIO(file.getvalue())))
        pd.testing.assert_frame_equal(loaded.table(), made.table())
        assert (loaded.notes, loaded.parameters) == (made.notes, made.parameters)
        at_pixel = loaded.adjustment.series(radar, np.array([5]), np.array([8]), slice(5, 35)).rain_mm
        assert at_pixel[:, 0] == pytest.approx(made.adjustment.maps(radar, ALL).rain_mm[5:35, 5, 8], rel=1e-5)
