"""Through the database and the commands: nothing carries a gauge's values to its own estimate."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from biascorr.evaluation import report, upstream
from biascorr.gathering import gather
from biascorr.science.evaluation.preparation import Preparation
from citizen import moderation, rulings, screening
from citizen.models import GaugeHour, Network, Reading, Station
from radar.archive import Archive
from tests.factories import make_network, make_reading, make_station
from tests.radar.scenes import GRID, HOUR, MIDNIGHT, load, make_scan, run

ROW = replace(GRID, rows=1, columns=8)
RAINY_HOURS = [24 * day + hour for day in range(3) for hour in range(8, 14)]
DBZ = np.random.default_rng(0).uniform(30, 40, 8)
RADAR_MM = (10 ** (DBZ / 10) / 251) ** (1 / 1.5)


@pytest.fixture
def evaluated(tmp_path, monkeypatch):
    """Runs the command. It gives the mean estimates by gauge, case and method, and the report."""
    monkeypatch.setattr(report.figures, "draw", lambda *arguments: ())

    def evaluate(method="ckf-gmp"):
        run("evaluate", "tubma", "--out", tmp_path, "--method", method)
        table = pd.read_csv(tmp_path / "gauges.csv").set_index(["gauge", "case", "method"])
        return table.mbe_mm + table.gauge_mean_mm, (tmp_path / "report.html").read_text("utf-8")

    return evaluate


def build(catches, *, days_before=0, citizens=2):
    """Three days of radar. Each automatic gauge catches its multiple of it, also on the days before."""
    network, random = make_network(), np.random.default_rng(1)
    minutes = range(0, 72 * 60 + 1, 30)
    wet = {minute for hour in RAINY_HOURS for minute in (hour * 60 - 60, hour * 60 - 30, hour * 60)}
    run("set_radar", "tubma", "--accumulation", "linear")
    load(network.radar, [make_scan(m, DBZ if m in wet else 0, "reflectivity", ROW) for m in minutes])
    hours = np.arange(1 - 24 * days_before, 73)
    showers = np.where(hours > 0, 1, random.uniform(0.3, 1.5, len(hours))) * np.isin(hours % 24, RAINY_HOURS)
    for n, catch in enumerate(catches):
        station = make_station(network, f"A{n}", ROW.y[0], ROW.x[n], kind="automatic")
        rain_mm = showers * catch * np.where(hours > 0, RADAR_MM[n], 4) * random.uniform(0.8, 1.2, len(hours))
        GaugeHour.objects.bulk_create(
            GaugeHour(station=station, hour_end=MIDNIGHT + hour * HOUR, rain_mm=mm)
            for hour, mm in zip(hours.tolist(), rain_mm.tolist(), strict=True)
        )
    days = [date(2024, 7, day) for day in (2, 3, 4)]
    for n in range(8 - citizens, 8):
        station = make_station(network, f"C{n}", ROW.y[0], ROW.x[n])
        readings = [make_reading(station, round(8 * RADAR_MM[n], 1), day) for day in days]
        moderation.approve_unflagged(network, readings, None, "")
    moderation.approve_days(network, days, None)
    return screened(network)


def screened(network):
    network.unscreened.create()
    screening.screen(network.pk)
    return Network.objects.get()


def multiply(code, factor):
    for model in (GaugeHour, Reading):
        rows = list(model.objects.filter(station__code=code))
        for row in rows:
            row.rain_mm *= factor
        model.objects.bulk_update(rows, ["rain_mm"])
    return screened(Network.objects.get())


def a_in_use():
    return Network.objects.get().radar.chain.zr_a


def dropped():
    return set(GaugeHour.objects.exclude(dropped="").values_list("station__code", flat=True))


def test_changing_a_gauge_and_recalibrating_cannot_change_its_own_estimate(db, evaluated):
    build([1.2, 1.3, 1.5, 1.7, 1.9])
    run("calibrate_radar", "tubma", "--apply")
    (before, page), first_a = evaluated(), a_in_use()
    assert f"A of {first_a:g} was calibrated" in page

    multiply("A0", 3)
    run("calibrate_radar", "tubma", "--apply")
    after, _ = evaluated()
    assert abs(a_in_use() / first_a - 1) > 0.05
    assert after["A0"].to_dict() == pytest.approx(before["A0"].to_dict(), rel=1e-4)
    assert abs(after["A1", "CKF-H", "raw"] / before["A1", "CKF-H", "raw"] - 1) > 0.02

    # The fold's radar is the one that a network without that gauge gets.
    Station.objects.filter(code="A0").delete()
    run("calibrate_radar", "tubma", "--apply")
    at_gauge_mm = Archive.current(Network.objects.get().radar).maps(slice(None))[:, 0, 0]
    assert after["A0", "KF-TMD-H", "raw"] == pytest.approx(at_gauge_mm.mean(), rel=1e-3)


def test_a_typed_a_is_refitted_only_if_a_calibration_gave_it_and_fixed_parameters_always_are(db, evaluated):
    network = build([1.2, 1.3, 1.5, 1.7, 1.9])
    run("calibrate_radar", "tubma")
    run("set_radar", "tubma", "--zr-a", network.calibrations.get().a)
    assert "so each fold redid that" in evaluated("kf")[1]
    run("set_radar", "tubma", "--zr-a", 200)
    free, page = evaluated("kf")
    assert "A is 200, which is neither the default nor from a calibration" in page
    Network.objects.update(correction_settings={"r1": 0.9, "sigma2": 0.0001})
    fixed, page = evaluated("kf")
    assert fixed.equals(free)
    assert "fitted in each fold instead" in page


def test_a_fold_with_too_little_rain_to_calibrate_has_the_earlier_a(db, evaluated):
    build([1.5, 1.5])
    run("calibrate_radar", "tubma", "--apply")
    estimates, page = evaluated("kf")
    assert estimates["A0", "KF-TMD-H", "raw"] == pytest.approx(RADAR_MM[0] * 3 * 6.5 / 72, rel=1e-4)
    assert "and so with A = 251: 2." in page


def test_a_new_a_leaves_hours_from_files_of_rain_alone_and_drops_those_of_both_kinds(db):
    network = build([1.2, 1.3, 1.5, 1.7, 1.9])
    run("calibrate_radar", "tubma", "--apply")
    rates = [make_scan(minute, 2, "rate", ROW) for minute in range(74 * 60, 78 * 60 + 1, 30)]
    depth = make_scan(82 * 60, 2, "depth", ROW, HOUR)
    radar = load(
        (network := Network.objects.get()).radar,
        [*rates, make_scan(78.5 * 60, 30, "reflectivity", ROW), depth],
    )
    scales = upstream.calibrated(network, radar.hour_ends).scales(a_in_use() / 8)
    assert scales[:72] == pytest.approx(4)
    assert scales[[74, 75, 76, 78, 81]] == pytest.approx([1, 1, 1, np.nan, 1], nan_ok=True)


def test_a_gauge_cannot_reach_its_own_estimate_by_getting_another_dropped(db, evaluated):
    build([1, 1, 1, 0.3, 0.3], days_before=24, citizens=0)
    (before, _), dropped_before = evaluated("kf"), dropped()
    multiply("A0", 0.3)
    after, _ = evaluated("kf")
    assert dropped() - {"A0"} != dropped_before - {"A0"}
    assert after["A0"].to_dict() == pytest.approx(before["A0"].to_dict(), rel=1e-5)  # CSV has 6 digits


def test_a_fold_drops_the_hours_that_screening_drops_when_the_station_is_removed(db):
    network = build([1, 1, 1, 1, 0.2, 0.2], days_before=24)
    GaugeHour.objects.filter(station__code="A1", hour_end__day__in=[10, 20]).delete()
    rulings.suspend(Station.objects.get(code="A2"), date(2024, 7, 3), None, None, reason="Moved")
    screened(network)
    rulings.accept_slope(Station.objects.get(code="A5"), date(2024, 7, 1), None, reason="Sheltered")
    radar = Archive.current(screened(network).radar)
    evidence = gather(network, radar.hour_ends)
    preparation = Preparation(radar, evidence, upstream.screened(network, evidence), most_withheld=3)
    assert dropped() == {"A2", "A4"}
    assert preparation.changes_nothing(preparation.without([]))

    gone = ["A0", "A3", "C7"]
    _, in_fold = preparation.inputs(outcome := preparation.without(gone))
    Reading.objects.filter(station__code="C7").update(status="rejected")
    Station.objects.filter(code__in=gone[:2]).delete()
    expected_mm = gather(screened(network), radar.hour_ends).gauge_mm
    assert not preparation.changes_nothing(outcome)
    assert np.array_equal(in_fold.without(*gone).gauge_mm, expected_mm, equal_nan=True)
