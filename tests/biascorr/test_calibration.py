from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from PIL import Image

from biascorr import runs
from biascorr.science.calibration import best_scale, calibrate
from citizen.models import GaugeHour
from groundwork import jobs
from groundwork.models import Job
from radar import tidying
from radar.configuration import configure
from tests.factories import make_member, make_network, make_station
from tests.radar.scenes import GRID, HOUR, MIDNIGHT, hours_of, load, make_scan, run, storm

PAGE = "/n/tubma/radar/calibration/"
SMALL = replace(GRID, rows=1, columns=8)
DBZ = np.linspace(25, 45, 8)
RAINY_HOURS = [24 * day + hour for day in range(3) for hour in (10, 11)]


def rain_mm(a):
    return (10 ** (DBZ / 10) / a) ** (1 / 1.5)


def build(true_a_by_day, quantity="reflectivity"):
    """Two steady hours on each of three days, over eight gauges."""
    network = make_network()
    minutes = sorted({hour * 60 - before for hour in RAINY_HOURS for before in (0, 30, 60)})
    load(network.radar, [make_scan(minute, DBZ, quantity, SMALL) for minute in minutes])
    for n, longitude in enumerate(SMALL.x):
        station = make_station(network, f"A{n}", SMALL.y[0], longitude, kind="automatic")
        GaugeHour.objects.bulk_create(
            GaugeHour(
                station=station, hour_end=MIDNIGHT + h * HOUR, rain_mm=rain_mm(true_a_by_day[h // 24])[n]
            )
            for h in RAINY_HOURS
        )
    return network


@given(st.integers(0, 1000), st.integers(1, 40))
def test_no_other_scale_has_a_smaller_error(seed, count):
    gauge, radar = np.random.default_rng(seed).gamma(0.6, 3, (2, count)).round(1)
    radar[0] += 0.1
    trials = np.r_[best_scale(gauge, radar), np.geomspace(0.01, 100, 500)]
    errors = np.abs(gauge - trials[:, None] * radar).sum(axis=1)
    assert errors[0] <= errors.min() + 1e-9


def test_a_table_of_pairs_is_split_by_date_and_its_gaps_are_skipped():
    dates = [date(2024, 7, 3 - n // 12) for n in range(36)]
    pairs = pd.DataFrame({"date": dates, "gauge_mm": [np.nan, *[4.0] * 35], "radar_mm": 1.0})
    found = calibrate(pairs, a=200, b=1.5)
    assert (found.a, found.verified.first, found.verified.gauge_mm.size) == (25, date(2024, 7, 3), 11)


def test_a_known_relation_is_found_drawn_and_applied(db, tmp_path):
    network = build([140, 140, 140])
    GaugeHour.objects.filter(station__code="A7").update(rain_mm=0, dropped="double_mass")
    said = run("calibrate_radar", "tubma", "--plot", tmp_path / "fit.png")
    assert "Z = 140.0 R^1.5" in said
    assert "2024-07-03 to 2024-07-03       14" in said
    assert Image.open(tmp_path / "fit.png").width > 1000
    assert_allclose(hours_of(network.radar)[0, 0], rain_mm(251), rtol=1e-4)
    run("calibrate_radar", "tubma", "--apply")
    assert_allclose(hours_of(network.radar)[0, 0], rain_mm(140), rtol=1e-4)


def test_a_fit_that_fails_its_verification_is_not_applied(db):
    network = build([140, 140, 300])
    with pytest.raises(CommandError, match="worse in the verification period"):
        run("calibrate_radar", "tubma", "--apply")
    assert_allclose(hours_of(network.radar)[0, 0], rain_mm(251), rtol=1e-4)


def test_too_little_rain_is_said(db):
    build([140, 140, 140])
    with pytest.raises(CommandError, match=r"Not enough rain yet.*calibration period.*has 16"):
        run("calibrate_radar", "tubma", "--verify-from", "2024-07-02")


def test_files_of_rain_have_nothing_to_calibrate(db):
    build([140, 140, 140], "rate")
    with pytest.raises(CommandError, match="already hold rain"):
        run("calibrate_radar", "tubma")


def test_a_coordinator_calibrates_on_the_page_and_applies_the_result(db, client):
    network = build([140, 140, 140])
    client.force_login(make_member(network, "coordinator"))
    assert PAGE in client.get("/n/tubma/radar/").text
    assert "Comparing the radar" in client.post(PAGE, {"min_gauge_mm": 0}, follow=True).text
    assert "under way already" in client.post(PAGE, {"min_gauge_mm": 1}, follow=True).text
    jobs.run(Job.objects.get(kind="calibrate").pk)
    address, page = f"{PAGE}{network.calibrations.get().pk}/", client.get(PAGE).text
    assert client.get(f"{address}progress/").json() == {"state": "ready", "percent": 100}
    for words in (
        "Use A = 140.0",
        "2024-07-03 to 2024-07-03",
        "0.68&nbsp;→&nbsp;1.00",
        "data:image/png;base64,iVBOR",
    ):
        assert words in page
    configure(network.radar, {"zr_b": 1.6})
    assert "have changed since that fit" in client.post(f"{address}apply/", follow=True).text
    configure(network.radar, {"zr_b": 1.5})
    with jobs.inline():
        assert "This A is in use" in client.post(f"{address}apply/", follow=True).text
    assert_allclose(hours_of(network.radar)[0, 0], rain_mm(140), rtol=1e-4)


def test_the_page_says_why_there_is_no_a_to_use(db, client):
    network = build([140, 140, 300])
    client.force_login(make_member(network, "coordinator"))
    assert client.post(PAGE, {"min_gauge_mm": "nan"}).status_code == 400
    with jobs.inline():
        client.post(PAGE, {"min_gauge_mm": 0, "verify_from": "2024-07-02"})
    assert "Not enough rain yet" in client.get(PAGE).text
    run("calibrate_radar", "tubma")
    page = client.post(f"{PAGE}{network.calibrations.first().pk}/apply/", follow=True).text
    assert ("251&nbsp;R" in page, "Use A" in page, "worse in the verification" in page) == (True, False, True)


def test_a_new_a_is_one_factor_even_on_rain_that_is_moved_between_scans(db):
    radar, texture = make_network().radar, np.random.default_rng(0).uniform(0, 6, GRID.shape)
    echoes = [np.round(10 * np.log10(251 * storm(15 + n, 12 + 5 * n) ** 1.5 + 1) + texture) for n in range(5)]
    load(radar, [make_scan(15 * n, dbz, "reflectivity") for n, dbz in enumerate(echoes)])
    before = hours_of(radar)
    run("set_radar", "tubma", "--zr-a", 251 / 8)
    assert_allclose(hours_of(radar), 4 * before, rtol=1e-5)


def test_a_run_keeps_its_hours_through_a_new_relation(db, monkeypatch):
    network = build([140, 140, 140])
    old = runs.current(network, "raw")
    monkeypatch.setattr("radar.building.hours_changed.send", lambda *a, **k: None)
    configure(network.radar, {"zr_a": 140})
    run("rebuild_radar", "tubma")
    monkeypatch.setattr(tidying, "RETIRED_FOR", timedelta(seconds=-5))
    tidying.tidy(network.radar.pk)
    assert_allclose(runs.load(old).radar.maps(slice(0, 1))[0, 0], rain_mm(251), rtol=1e-4)
    assert_allclose(hours_of(network.radar)[0, 0], rain_mm(140), rtol=1e-4)
