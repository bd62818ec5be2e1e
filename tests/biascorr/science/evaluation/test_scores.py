from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from biascorr.science.correction import Estimate
from biascorr.science.evaluation import bootstrap, cases
from biascorr.science.evaluation.errors import Errors
from biascorr.science.evaluation.folds import Fold
from biascorr.science.evaluation.records import Gauges
from biascorr.science.evaluation.study import evaluate
from biascorr.science.evaluation.trials import RAW
from biascorr.science.methods import correct
from groundwork.errors import InputError
from tests.biascorr.basins import make_basin


def with_readings(evidence, rain_mm):
    return replace(evidence, readings=replace(evidence.readings, rain_mm=rain_mm))


def test_the_four_cases_agree_with_a_plain_loop_over_the_gauges():
    radar, evidence = make_basin(3)
    scores = evaluate(radar, evidence, methods=["ckf-gmp"]).tables["cases"].set_index(["case", "method"])
    assert scores.index.tolist() == [
        *((case, method) for case in ("KF-TMD-H", "KF-TMD-D") for method in ("raw", "kf")),
        *((case, method) for case in ("CKF-D", "CKF-H") for method in ("raw", "kf", "ckf-gmp")),
    ]
    for (case, method), row in scores.iterrows():
        hourly = case.endswith("H")
        sites = evidence.automatic if hourly else evidence.citizen
        caught_mm = evidence.gauge_mm if hourly else evidence.readings.rain_mm.reshape(3, 4)
        errors = []
        for gauge, latitude, longitude, own_mm in zip(*vars(sites).values(), caught_mm.T, strict=True):
            [down], [across] = radar.grid.locate([latitude], [longitude])
            rain_mm = (
                radar.rain_mm[:, down, across] * correct(method, radar, evidence.without(gauge)).bias.factor
            )
            errors.append((rain_mm if hourly else rain_mm.reshape(3, 24).sum(axis=1)) - own_mm)
        squares = np.square(errors)
        expected = squares.mean() ** 0.5, np.mean(errors), np.median(squares.mean(axis=1) ** 0.5)
        assert (row.rmse_mm, row.mbe_mm, row.median_rmse_mm) == pytest.approx(expected, abs=1e-4)


def test_a_day_on_which_every_citizen_gauge_is_dry_is_left_out_of_every_case():
    radar, evidence = make_basin(3)
    # All are dry on the first day, and all but one on the second.
    findings = evaluate(radar, with_readings(evidence, np.r_[[0.0] * 7, [20.0] * 5]), methods=["ckf-rp"])
    assert set(findings.tables["cases"].days) == {2}
    assert "Days left out because every citizen gauge was dry: 1." in findings.notes


def test_missing_values_are_not_scored_and_days_without_readings_count_only_in_the_first_case():
    radar, evidence = make_basin(3)
    radar.rain_mm[7, 2, 10] = evidence.gauge_mm[30:33, 0] = np.nan  # the radar at C0, and A0
    evidence = replace(evidence, readings=evidence.readings.take(np.arange(8)))
    scores = evaluate(radar, evidence, methods=["ckf-rp"]).tables["cases"]
    assert dict(zip(scores.case, scores["count"], strict=True)) == {
        "KF-TMD-H": 3 * 72 - 3,
        "KF-TMD-D": 7,
        "CKF-D": 7,
        "CKF-H": 3 * 48 - 3,
    }


def test_one_kind_of_gauge_gives_the_cases_and_methods_that_it_allows():
    radar, evidence = make_basin(2)
    for others, case, methods, note in (
        (evidence.citizen, "KF-TMD-H", ["raw", "mfb", "kf", "local"], "no approved readings to use: ckf-rp"),
        (
            evidence.automatic,
            "CKF-D",
            ["raw", "ckf-rp", "ckf-rmp", "local"],
            "no automatic gauges to use: mfb",
        ),
    ):
        findings = evaluate(radar, evidence.without(*others.ids))
        scores = findings.tables["cases"]
        assert (set(scores.case), scores.method.tolist()) == ({case}, methods)
        assert note in findings.notes[0]
    with pytest.raises(InputError, match="No gauge can be withheld"):
        evaluate(radar, evidence.without(*evidence.citizen.ids, *evidence.automatic.ids))


def test_the_verdict_names_the_best_method_and_what_the_volunteers_added():
    radar, evidence = make_basin(10, noise=0.02)
    # The automatic gauges see no bias, and the citizen gauges twice the radar.
    evidence = replace(evidence, gauge_mm=evidence.gauge_mm / 2)
    text = evaluate(radar, evidence, methods=["ckf-rp"]).verdict
    assert text.startswith("The best method here is “ckf-rp”. At 4 withheld citizen gauges on 10 days")
    assert "first in 100% of 2,000 resamples" in text
    assert "The volunteers clearly helped" in text


def test_the_verdict_says_when_readings_do_harm_and_no_method_helps():
    radar, evidence = make_basin(10, bias=1, noise=0.001)
    text = evaluate(radar, evidence.without("A0", "A1", "A2", "C2", "C3"), methods=["ckf-rp"]).verdict
    # One gauge makes no observation, which leaves the resting factor of 1.38 on a radar that is right.
    assert text.startswith("No method beats the uncorrected radar here.")
    assert "The volunteers' readings made it worse" in text


def test_methods_that_tie_have_no_lead():
    radar, evidence = make_basin(10)
    radar.rain_mm[:] = 0  # which no factor can mend
    findings = evaluate(radar, evidence, methods=["mfb"])
    assert "It ties with “mfb”." in findings.verdict
    assert set(findings.tables["cases"].best_in_resamples_pct) == {0}


def test_with_nine_wet_days_there_is_no_ranking_and_no_interval():
    findings = evaluate(*make_basin(9), methods=["kf"])
    assert findings.verdict.startswith("There is too little rain")
    assert "this record has 9" in findings.verdict
    assert findings.tables["cases"][["reduction_low_pct", "best_in_resamples_pct"]].isna().all(axis=None)


def test_the_bootstrap_agrees_with_scipys():
    daily = np.random.default_rng(3).gamma(1, [4, 5], (60, 2))
    sums = bootstrap.resample(daily)
    theirs = stats.bootstrap(
        daily.T, lambda a, b, axis: a.sum(axis) / b.sum(axis), paired=True, method="percentile", rng=1
    )
    assert bootstrap.interval(sums[:, :1] / sums[:, 1:])[:, 0] == pytest.approx(
        theirs.confidence_interval, rel=0.03
    )


def test_coverage_counts_the_hours_in_which_gauge_or_estimate_is_wet():
    _, evidence = make_basin(1)
    hours = np.zeros((4, 24, 1))
    # Gauge, estimate, low and high: inside, on the edge, below, above, dry, and missing.
    listed = [[2, 1, 0, 3], [0, 1, 0, 2], [0, 4, 1, 6], [9, 0, 0, 2], [0.4, 0, 0, 0], [np.nan, 3, 1, 5]]
    hours[:, :6, 0] = np.transpose(listed)
    errors = Errors(Gauges(True, evidence.automatic.take(slice(1)), hours[0]), [RAW], evidence.days, 0.5)
    errors.add(Fold(np.array([0]), {RAW: Estimate(hours[1], *hours[1:])}, {RAW: None}))
    [row] = cases.coverage(cases.Case("CKF-H", errors, True, np.array([True])))
    found = [row[name] for name in ("wet_hours", "inside_pct", "below_pct", "above_pct", "mean_width_mm")]
    assert found == [4, 50, 25, 25, 3]


def test_a_band_includes_its_far_edge():
    bands = cases.band_of(np.array([0, 40, 40.1, 90, 91, np.nan]), (40, 90))
    assert bands.tolist() == ["0–40 km", "0–40 km", "40–90 km", "40–90 km", "over 90 km", ""]


@pytest.mark.parametrize("bands_km", [(), (0, 40), (90, 40), (np.nan,), (np.inf,), (1, 2, 3, 4, 5)])
def test_bands_must_be_few_and_rise(bands_km):
    with pytest.raises(InputError, match="in rising order"):
        evaluate(*make_basin(1), bands_km=bands_km)
