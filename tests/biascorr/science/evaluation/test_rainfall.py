from dataclasses import replace

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biascorr.science.evaluation import spatial, timing
from biascorr.science.evaluation.records import Records
from biascorr.science.evaluation.study import evaluate
from biascorr.science.evidence import Sites
from biascorr.science.settings import CorrectionSettings
from tests.biascorr.basins import make_basin


def records_of(radar, evidence):
    return Records.of(radar, evidence, CorrectionSettings())


def test_a_steady_bias_shows_in_every_panel_and_the_papers_parameters_stand_beside_ours():
    tables = evaluate(*make_basin(2, bias=3, noise=0), methods=["ckf-rp"]).tables
    medians = tables["bias"].set_index(["quantity", "source"]).p50
    assert medians.drop("error_variance", level=0).to_numpy() == pytest.approx([3] * 6, rel=0.01)
    assert medians["error_variance"].to_dict() == pytest.approx({"automatic": 0.001 / 3, "ckf-rp": 0.001 / 4})
    rows = tables["parameters"][["method", "observed_hours", "r1_paper", "sigma2_paper"]]
    assert rows.to_numpy().tolist() == [["kf", 12, 0.29, 0.24], ["ckf-rp", 12, 0.53, 0.28]]


def test_a_pattern_hands_out_the_rain_in_the_hours_in_which_it_is_wet():
    radar, evidence = make_basin(2)
    radar.rain_mm[radar.rain_mm > 0] = 1  # hours 7 to 12 of each day
    evidence.gauge_mm[:] = (np.arange(48) % 24 == 20)[:, None]
    table = timing.pattern_table(records_of(radar, evidence), ["ckf-rp", "ckf-gmp"])
    shares = table.pivot(index="hours_since_reading", columns="method", values="p50")
    assert shares["ckf-rp"][[6, 7, 9, 12, 24]].tolist() == pytest.approx([0, 1 / 6, 0.5, 1, 1])
    assert shares["ckf-gmp"][[20, 21]].tolist() == [0, 1]


def test_mass_curves_end_at_the_gauges_totals_and_break_where_one_is_missing():
    radar, evidence = make_basin(3)
    evidence.readings.rain_mm[8:] = 90
    evidence.gauge_mm[30, 0] = np.nan
    curves = (
        timing.mass_curves(records_of(radar, evidence), (2, 90)).set_index(["span", "gauge"]).sort_index()
    )
    assert curves.total_mm["wettest day", "C0"].iloc[[0, -1]].tolist() == pytest.approx([0, 90])
    first, _, third = evidence.gauge_mm[:, 0].reshape(3, 24).sum(axis=1)
    assert curves.total_mm["period", "A0"].tolist() == pytest.approx(
        [first, np.nan, first + third], nan_ok=True
    )
    assert set(curves.group) == {"citizen", "automatic 2–90 km"}


def test_a_gauge_with_gaps_is_scaled_up_and_one_that_lacks_most_has_no_total():
    radar, evidence = make_basin(3)
    readings = replace(evidence.readings, rain_mm=np.repeat([10.0, 20, 70], 4))
    # C0 lacks the first day, C1 the wet one, and C2 two days.
    evidence = replace(evidence, readings=readings.take(np.delete(np.arange(12), [0, 9, 2, 6])))
    evidence = evidence.without("A0", "A1", "A2")
    totals = spatial.gauge_totals(records_of(radar, evidence), spatial.Plane(13, 101))
    assert totals.total_mm.tolist() == pytest.approx([100, np.nan, np.nan, 100], nan_ok=True)


def test_inverse_distance_squared_by_hand():
    gauges_km, places_km = np.array([[0, 0], [3, 0]]), np.array([[1, 0], [3, 0]])
    found = spatial.inverse_distance_squared(gauges_km, np.array([10, 60]), places_km)
    assert found == pytest.approx([(10 / 1 + 60 / 4) / (1 + 1 / 4), 60])


def test_the_map_has_no_seam_at_the_date_line():
    sites = Sites.of([("west", -17, 179.9), ("east", -17, -179.9)])
    east_km, _ = spatial.Plane.around(sites).km(sites.latitude, sites.longitude)
    assert east_km == pytest.approx([-10.63, 10.63], abs=0.01)  # 111.195 km x 0.1 x cos 17°


def test_a_pairs_correlation_is_over_the_hours_that_both_have():
    _, evidence = make_basin(6)
    evidence.gauge_mm[:10, 0] = evidence.gauge_mm[:40, 2] = np.nan
    [pair] = spatial.pair_correlations(evidence).query("step == 'hour'").itertuples()
    assert (pair.gauge, pair.other_gauge, pair.count) == ("A0", "A1", 134)  # A2 has under five days
    assert pair.correlation == pytest.approx(np.corrcoef(evidence.gauge_mm[10:, :2].T)[0, 1])
    sites = evidence.automatic
    metres = pyproj.Geod(ellps="WGS84").line_length(sites.longitude[:2], sites.latitude[:2])
    assert pair.distance_km == pytest.approx(metres / 1000, rel=0.005)


@given(st.floats(0.3, 1), st.floats(3, 500))
def test_the_decay_with_distance_is_recovered(start, range_km):
    distance_km = np.linspace(0, 100, 40)
    found = spatial.fit_decay(distance_km, start * np.exp(-distance_km / range_km))
    assert found == pytest.approx((start, range_km), rel=1e-3)
