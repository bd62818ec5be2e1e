from dataclasses import replace
from threading import get_ident

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biascorr.science.evaluation import folds
from biascorr.science.evaluation.records import Records
from biascorr.science.evaluation.study import evaluate
from biascorr.science.evaluation.trials import choose_trials
from biascorr.science.evidence import Sites
from biascorr.science.methods import METHODS
from biascorr.science.remembered import RememberedRain
from biascorr.science.settings import CorrectionSettings
from tests.biascorr.basins import make_basin


def estimates_at(gauge, method, radar, evidence, settings):
    """What each of a method's trials makes of a gauge in its own fold, with any bounds."""
    records = Records.of(radar, evidence, settings)
    trials = choose_trials([method], automatic=True, readings=True)
    whole = {trial: folds.attempt(trial, radar, evidence, settings) for trial in trials}
    gauges = records.automatic if gauge.startswith("A") else records.citizen
    alone = gauges.sites.ids == gauge
    [fold] = folds.leave_out(replace(gauges, sites=gauges.sites.take(alone)), radar, records, whole)
    return np.array([part for estimate in fold.estimates.values() for part in estimate if part is not None])


def falsified(evidence, gauge):
    random, readings = np.random.default_rng(1), evidence.readings
    own_hours, own_days = evidence.automatic.ids == gauge, evidence.citizen.ids[readings.station] == gauge
    return replace(
        evidence,
        gauge_mm=np.where(own_hours, random.uniform(0, 40, evidence.gauge_mm.shape), evidence.gauge_mm),
        readings=replace(readings, rain_mm=np.where(own_days, random.uniform(0, 9, 8), readings.rain_mm)),
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gauge", ["A1", "C1"])
def test_a_withheld_gauges_values_cannot_change_its_own_estimate(method, gauge):
    radar, evidence = make_basin(2)
    settings = CorrectionSettings(reference_gauge="A1")  # so that it would be the pattern too
    honest, own_changed, other_changed = (
        estimates_at(gauge, method, radar, each, settings)
        for each in (evidence, falsified(evidence, gauge), falsified(evidence, "A0"))
    )
    assert np.isfinite(honest).all()
    assert np.array_equal(honest, own_changed)
    assert np.array_equal(honest, other_changed) == (method == "raw")


def test_the_tables_hold_the_withheld_estimate_and_not_one_that_saw_the_gauge():
    radar, evidence = make_basin(2)
    before, after = (
        evaluate(radar, each, methods=["ckf-rp"]).tables["gauges"].set_index(["gauge", "case", "method"])
        for each in (evidence, falsified(evidence, "C1"))
    )
    moved_mm = (after.mbe_mm + after.gauge_mean_mm - before.mbe_mm - before.gauge_mean_mm).abs()
    assert moved_mm["C1"].max() < 1e-9
    assert moved_mm["C2", "CKF-D", "ckf-rp"] > 1


@given(st.lists(st.tuples(st.floats(-80, 80), st.floats(-180, 180)), max_size=100))
def test_every_gauge_is_withheld_once_in_a_bounded_number_of_even_folds(places):
    dealt = folds.deal(Sites.of((str(n), *place) for n, place in enumerate(places)))
    assert sorted(n for fold in dealt for n in fold) == list(range(len(places)))
    assert len(dealt) == min(len(places), 30)
    assert {len(fold) for fold in dealt} <= {len(places) // 30, len(places) // 30 + 1}


def test_gauges_that_are_withheld_in_groups_are_all_scored_and_the_notes_say_so(monkeypatch):
    monkeypatch.setattr(folds, "MAX_FOLDS", 3)
    monkeypatch.setattr("biascorr.science.evaluation.notes.MAX_FOLDS", 3)
    radar, evidence = make_basin(2)
    findings = evaluate(radar, evidence, methods=["ckf-rp"])
    raw = findings.tables["gauges"].query("case == 'CKF-D' and method == 'raw'")
    assert raw.gauge_mean_mm.to_numpy() == pytest.approx(evidence.daily_mm().mean(axis=0))
    assert raw.mbe_mm.to_numpy() == pytest.approx(-raw.gauge_mean_mm / 2, rel=0.15)
    assert "The 4 citizen gauges were withheld in 3 groups" in " ".join(findings.notes)


@pytest.mark.parametrize("pixels_kept", [0, 3, 100])
def test_the_remembered_radar_gives_the_same_values_whether_or_not_they_fit(pixels_kept):
    radar, _ = make_basin(1)
    remembered = RememberedRain(radar, max_values=24 * pixels_kept)
    for rows, columns in (([5, 5], [7, 7]), ([9, -1, 5, 0], [2, -1, 7, 15]), ([], []), ([0, 9], [1, 2])):
        asked = np.array(rows, int), np.array(columns, int), slice(4, 9)
        assert np.array_equal(remembered.series(*asked), radar.series(*asked), equal_nan=True)


def test_threads_give_the_same_tables_and_report_progress_on_the_callers_thread():
    radar, evidence = make_basin(2)
    seen, methods = [], ["ckf-gref", "local"]
    alone = evaluate(radar, evidence, methods=methods)
    shared = evaluate(
        radar, evidence, methods=methods, threads=3, progress=lambda done: seen.append((done, get_ident()))
    )
    assert all(table.equals(shared.tables[name]) for name, table in alone.tables.items())
    assert (shared.notes, seen[-1], sorted(seen)) == (alone.notes, (1, get_ident()), seen)
    assert {thread for _, thread in seen} == {get_ident()}
