"""The rain page as the server sends it, and the data that its script asks for."""

import io
from base64 import b64decode

import numpy as np
import pandas as pd
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from biascorr.downloads import period
from biascorr.explore import maps, overview
from biascorr.views import rain
from citizen.models import GaugeHour, Role, Station
from groundwork.models import Job
from radar.science.hourly import RainArray
from tests.biascorr.basins import FIRST_DAY, GRID
from tests.biascorr.networks import store_radar
from tests.factories import make_member, make_network, make_reading

PAGE = "/n/tubma/rain/"


def ask(client, path, method="", **parameters):
    run = client.get(f"{PAGE}overview/", {"method": method}).json()["run"]["name"]
    return client.get(f"{PAGE}{run}/{path}/", {"step": "hour", "layer": "corrected", **parameters})


def classes(answer):
    return np.frombuffer(b64decode(answer.json()["classes"]), np.uint8)


def radar_only(rain_mm):
    """A public network with no gauges, whose hours start with the rain day FIRST_DAY."""
    ends = pd.date_range("2024-07-01T01:00Z", periods=len(rain_mm), freq="h")
    network = make_network(public=True, default_method="raw")
    store_radar(network, RainArray(GRID, ends, rain_mm.astype("f4")))
    return network


def test_classes_start_at_their_edge_and_missing_is_not_dry():
    radar_mm = np.array([np.nan, 0, 0.09, 0.1, 3, 10, 20, 7], "f4")
    rain_mm = np.array([np.nan, 0, 0.099, 0.1, 6, 4, 500, 6.7], "f4")
    assert maps.classify(radar_mm, rain_mm, "hour", "uncorrected").tolist() == [255, 0, 0, 1, 4, 6, 7, 5]
    assert maps.classify(radar_mm, rain_mm, "hour", "corrected").tolist() == [255, 0, 0, 1, 5, 4, 8, 5]
    assert maps.classify(radar_mm, rain_mm, "hour", "difference").tolist() == [255, 0, 0, 5, 8, 1, 9, 4]


@pytest.mark.parametrize(("step", "number"), [("hour", 7), ("day", 1)])
def test_map_series_and_download_agree(basin, researcher, client, step, number):
    place = {"latitude": 12.955, "longitude": 101.035, "step": step}  # row 4, column 3
    sent = client.get("/api/v1/networks/tubma/points.csv", place).getvalue()
    table, series = pd.read_csv(io.BytesIO(sent)), ask(client, "place", **place).json()
    assert series["rain_mm"] == pytest.approx(table.rain_mm.tolist(), abs=1e-3)
    assert series["radar_mm"] == pytest.approx(table.radar_mm.tolist(), abs=1e-3)
    for layer, mm in (("corrected", table.rain_mm[number]), ("uncorrected", table.radar_mm[number])):
        drawn = classes(ask(client, f"maps/{number}", step=step, layer=layer)).reshape(GRID.shape)[4, 3]
        assert drawn == sum(mm >= edge for edge in maps.EDGES_MM[step]["rain"]) > 2


@pytest.mark.parametrize(("step", "number"), [("hour", 7), ("day", 1)])
def test_a_series_has_an_interval_only_where_the_method_has_one(researcher, client, step, number):
    assert "low_mm" not in ask(client, "place", station="C0", step=step).json()
    series = ask(client, "place", "local", station="C0", step=step).json()
    assert series["low_mm"][number] < series["rain_mm"][number] < series["high_mm"][number]


def test_a_large_grid_is_drawn_from_every_nth_pixel_however_it_is_read(
    basin, researcher, client, monkeypatch
):
    whole = classes(ask(client, "maps/7")).reshape(GRID.shape)
    monkeypatch.setattr(maps, "MAX_SIDE", 4)
    monkeypatch.setattr(period, "BAND_PIXELS", 3 * GRID.columns)
    rain._drawn.cache_clear()
    rain._overview.cache_clear()
    assert client.get(f"{PAGE}overview/").json()["grid"]["stride"] == 4
    assert classes(ask(client, "maps/7")).tolist() == whole[::4, ::4].ravel().tolist()


def test_a_map_is_drawn_once_for_each_run_but_its_gauges_are_live(network, researcher, client, monkeypatch):
    drawn, draw = [], maps.draw
    monkeypatch.setattr(maps, "draw", lambda *arguments: drawn.append(arguments[1:]) or draw(*arguments))
    first = ask(client, "maps/7").json()
    GaugeHour.objects.filter(station__code="A0").update(rain_mm=77)
    again = ask(client, "maps/7").json()
    assert (again["classes"], again["gauges"]["A0"][0]) == (first["classes"], 77)
    assert drawn == [("hour", 7, "corrected")]
    network.mark_changed()
    Job.objects.all().delete()
    assert ask(client, "maps/7").json()["classes"] != first["classes"]


def test_a_missing_map_says_why(db, client):
    rain_mm = np.ones((50, *GRID.shape))
    rain_mm[30:32] = rain_mm[3, 0, 0] = np.nan
    radar_only(rain_mm)
    assert classes(ask(client, "maps/0", step="day"))[:2].tolist() == [255, 5]
    assert ask(client, "maps/0", step="day").json()["why_missing"] == ""
    for step, number, words in (("hour", 30, "no scans"), ("day", 1, "missed 2 of"), ("day", 2, "only 2 of")):
        answer = ask(client, f"maps/{number}", step=step)
        assert words in answer.json()["why_missing"]
        assert set(classes(answer)) == {255}


def test_it_opens_on_the_latest_rain_rather_than_the_heaviest_or_a_drizzle(db, client, monkeypatch):
    monkeypatch.setattr(overview, "BLOCK_HOURS", 12)
    rain_mm = np.zeros((48, *GRID.shape))
    rain_mm[2], rain_mm[20], rain_mm[21], rain_mm[45] = 30, 2, 1.5, 0.2
    rain_mm[20, :3, :3] = 9
    radar_only(rain_mm)
    opening = client.get(f"{PAGE}overview/").json()["opening"]
    assert opening == {"hour": 20, "place": {"latitude": 12.985, "longitude": 101.015}}


def test_after_a_long_drought_it_opens_where_gauges_were_last_wet(researcher, client, monkeypatch):
    monkeypatch.setattr(overview, "SEARCH_HOURS", 6)
    monkeypatch.setattr(overview, "BLOCK_HOURS", 6)
    assert client.get(f"{PAGE}overview/").json()["opening"]["hour"] == 35


def test_the_bias_is_that_of_the_download_as_ratios(researcher, client, export):
    table, bias = export("bias"), client.get(f"{PAGE}overview/").json()["bias"]
    hour = table.iloc[8]
    assert bias["factor"] == pytest.approx(table.factor.tolist(), abs=1e-3)
    assert bias["high"][8] == pytest.approx(10 ** (hour.beta + 1.645 * hour.beta_var**0.5), abs=1e-3)
    assert bias["citizen"]["ratio"][8] == pytest.approx(10**hour.z, abs=1e-3)
    assert (bias["automatic"]["ratio"][0], bias["automatic"]["count"][8]) == (None, 3)


def test_gauges_show_their_totals_and_what_keeps_one_from_counting(basin, researcher, client):
    network, radar, evidence = basin
    own = GaugeHour.objects.filter(hour_end=radar.hour_ends[7].to_pydatetime())
    own.filter(station__code="A1").update(dropped="double_mass")
    own.filter(station__code="A2").delete()
    network.readings.filter(station__code="C1").update(status="rejected")
    for code in ("C0", "C1"):
        make_reading(network.stations.get(code=code), 3.5, FIRST_DAY)
    Job.objects.all().delete()
    by_hour, by_day = (
        ask(client, "maps/7").json()["gauges"],
        ask(client, "maps/0", step="day").json()["gauges"],
    )
    assert by_hour["A0"] == [pytest.approx(evidence.gauge_mm[7, 0], abs=1e-3), ""]
    assert by_day["A0"][0] == pytest.approx(evidence.gauge_mm[:24, 0].sum(), abs=1e-3)
    assert by_day["A1"][1] == "Left out: double mass"
    assert "A2" not in by_day
    assert by_day["C0"] == by_hour["C0"] == [pytest.approx(evidence.readings.rain_mm[0], abs=1e-3), ""]
    assert by_day["C1"] == [3.5, "Waiting for a moderator"]
    assert ask(client, "place", station="A2", step="day").json()["gauge_mm"][0] is None
    assert ask(client, "place", station="C0", step="day").json()["gauge_mm"][0] == by_day["C0"][0]
    assert ask(client, "place", station="C1", step="day").json()["gauge_mm"] == [None, None]


def test_a_day_on_which_clocks_change_has_its_own_length(db, client):
    network = make_network(timezone="Europe/Stockholm", public=True, default_method="raw")
    ends = pd.date_range("2024-10-26T06:00Z", periods=25, freq="h")
    store_radar(network, RainArray(GRID, ends, np.full((25, *GRID.shape), 0.81, "f4")))
    days = client.get(f"{PAGE}overview/").json()["days"]
    assert (days["dates"], np.diff(days["edges"]).tolist()) == (["2024-10-27"], [25 * 3600])
    assert set(classes(ask(client, "maps/0", step="day"))) == {5}  # 20.25 mm; 24 hours would be under 20


def test_only_researchers_see_a_private_network_and_no_run_is_read_through_another(
    network, researcher, client
):
    run = client.get(f"{PAGE}overview/").json()["run"]["name"]
    paths = ["", "overview/", f"{run}/maps/0/?step=day&layer=corrected", f"{run}/place/?step=day&station=C1"]
    assert {client.get(PAGE + path).status_code for path in paths} == {200}
    client.force_login(make_member(network, Role.VOLUNTEER))
    assert {client.get(PAGE + path).status_code for path in paths} == {403}
    client.logout()
    assert {client.get(PAGE + path).status_code for path in paths} == {302}
    make_network("open", public=True)
    assert {client.get(f"/n/open/rain/{path}").status_code for path in paths[2:]} == {404}


def test_the_public_get_no_volunteers_name_or_true_place(basin, client):
    network, radar, _ = basin
    network.public = True
    network.save()
    network.stations.filter(code="C1").update(name="Private name")
    sent = client.get(f"{PAGE}overview/")
    assert ["C1", "", "citizen", 12.975, 101.025] in sent.json()["stations"]
    assert b"Private name" not in sent.content
    series = ask(client, "place", station="C1").json()
    assert series["radar_mm"] == pytest.approx(radar.rain_mm[:, 2, 2].tolist(), abs=1e-3)
    client.force_login(make_member(network, Role.RESEARCHER))
    assert b"Private name" in client.get(f"{PAGE}overview/").content


def test_a_wrong_request_is_told_why(researcher, client, monkeypatch):
    for path, parameters, words in (
        ("maps/48", {}, "only 48 hours"),
        ("maps/2", {"step": "day"}, "only 2 days"),
        ("maps/0", {"layer": "snow"}, "one of: uncorrected"),
        ("place", {"station": "X\0"}, "no gauge"),
        ("place", {"latitude": "north"}, "latitude and longitude"),
        *(
            ("place", {"latitude": n, "longitude": e}, "outside")
            for n, e in [(14, 101), ("nan", 101), (13, "inf")]
        ),
    ):
        answer = ask(client, path, **parameters)
        assert (answer.status_code, words in answer.json()["detail"]) == (400, True)
    assert "no method" in client.get(f"{PAGE}overview/?method=best").json()["detail"]
    monkeypatch.setattr(rain.SeriesThrottle, "rate", "1/minute")
    assert client.get(f"{PAGE}overview/").status_code == 429


def test_asking_after_the_run_on_show_says_whether_it_is_current(network, researcher, client):
    name = client.get(f"{PAGE}overview/").json()["run"]["name"]
    assert client.get(f"{PAGE}overview/", {"has": name}).json()["is_current"]
    network.mark_changed()
    answer = client.get(f"{PAGE}overview/", {"has": name}).json()
    assert (answer["run"]["name"], answer["is_current"], "bias" in answer) == (name, False, False)


def test_more_gauges_take_no_more_queries(network, researcher, client):
    def queries():
        ask(client, "maps/7")
        with CaptureQueriesContext(connection) as made:
            assert client.get(PAGE).status_code == ask(client, "maps/7").status_code == 200
            assert ask(client, "place", station="A0").status_code == 200
        return len(made)

    before = queries()
    for station in Station.objects.bulk_create(
        Station(network=network, code=f"N{n}", latitude=12.9, longitude=101.1) for n in range(5)
    ):
        make_reading(station, 2, FIRST_DAY)
    Job.objects.all().delete()
    assert queries() == before


def test_with_no_radar_the_page_says_what_to_do_next(db, client):
    network = make_network(public=True)
    page = client.get(PAGE).text
    assert "once a coordinator has added radar files" in page
    assert "readings.csv" in page
    client.force_login(make_member(network, Role.COORDINATOR))
    assert '<a href="/n/tubma/radar/">Add radar files' in client.get(PAGE).text
