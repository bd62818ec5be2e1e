from datetime import date, timedelta

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from citizen import flagging, imports, moderation, rulings, screening
from citizen.models import GaugeHour, Reading, Station
from citizen.science.days import HOUR
from citizen.signals import screened
from citizen.totals import Totals
from groundwork import jobs
from radar.formats import read_scans
from radar.science.grid import Grid
from tests.citizen.networks import day, flags_of, frontal_rain, make_gauge, make_stations, report
from tests.factories import DAY, flag_names, make_network, make_reading
from tests.radar.scenes import load, make_scan

pytestmark = pytest.mark.django_db
NAN = np.nan
TODAY = (DAY - day(0)).days
# Station Rn is in the middle of row 14 - n, column 5.
GRID = Grid("EPSG:4326", west=101.145, north=12.895, dx=0.01, dy=0.01, rows=20, columns=10)


def radar_day(network, rain_mm):
    """Hourly depths that add up to `rain_mm` on DAY, which ends at the scenes' midnight."""
    scans = [make_scan(-60 * hour, np.divide(rain_mm, 24), "depth", GRID, HOUR) for hour in range(23, -1, -1)]
    load(network.radar, scans)


def sentences(reading):
    return [flag.sentence for flag in reading.flags.all()]


def test_the_first_reading_of_the_morning_is_checked_again_as_neighbours_and_radar_arrive():
    stations = make_stations(6)
    (first,) = report(stations[:1], [[0]], TODAY)
    assert sentences(first) == []
    report(stations[1:], [[14, 22, 17, 18, 16]], TODAY)
    assert sentences(first) == ["0 mm, but 5 neighbours had 14–22 mm."]
    radar_day(first.network, 17)
    assert sentences(first) == ["0 mm, but 5 neighbours had 14–22 mm and the radar 17 mm."]
    assert flags_of(first.network) == {("R0", TODAY, "false_zero")}


def test_a_local_storm_passes_once_the_radar_confirms_it():
    stations = make_stations(8)
    storm, *_ = report(stations, [[62, 6, 2, 1, 2, 0, 1, 2]], TODAY)
    assert flag_names(storm) == ["outlier"]
    seen_mm = np.full(GRID.shape, 1.0)
    seen_mm[15, 6] = 30  # half of what fell, and a pixel away
    radar_day(storm.network, seen_mm)
    assert flags_of(storm.network) == set()


def test_a_lone_station_is_compared_with_the_radar():
    (reading,) = report(make_stations(1), [[0]], TODAY)
    radar_day(reading.network, 24)
    assert sentences(reading) == ["0 mm, but the radar had 24 mm. Too few neighbours have reported to tell."]


def test_the_most_doubtful_reading_sorts_first():
    stations = make_stations(8)
    report(stations, [[15, 15, 9, 0, 15, 16, 15, 14]])
    ranked = Reading.objects.order_by("-doubt").values_list("station__code", "doubt")
    assert [(code, doubt >= 1) for code, doubt in ranked[:2]] == [("R3", True), ("R2", False)]


def test_a_new_flag_brings_an_approved_reading_back_once():
    stations = make_stations(4)
    (first,) = report(stations[:1], [[0]])
    moderation.approve(first, None)
    neighbour, *_ = report(stations[1:], [[20, 22, 25]])
    first.refresh_from_db()
    assert (first.status, first.needs_review) == ("approved", True)

    moderation.approve(first, None)
    with jobs.inline():
        neighbour = moderation.reject(neighbour, None, reason="Blurred")
    assert flag_names(first) == []
    with jobs.inline():
        moderation.approve(neighbour, None)
    first.refresh_from_db()
    assert (flag_names(first), first.needs_review) == (["false_zero"], False)


def test_an_approved_reading_leaves_the_queue_when_its_new_flag_goes():
    stations = make_stations(4)
    (first,) = report(stations[:1], [[0]])
    moderation.approve(first, None)
    neighbour, *_ = report(stations[1:], [[20, 22, 25]])
    with jobs.inline():
        moderation.reject(neighbour, None, reason="Blurred")
    first.refresh_from_db()
    assert (first.status, first.needs_review, first.doubt < 1) == ("approved", False, True)


def test_correcting_a_slip_clears_its_flag():
    slip, *_ = report(make_stations(5), [[85, 8, 9, 7, 8]])
    assert flag_names(slip) == ["outlier"]
    with jobs.inline():
        moderation.correct(slip, None, rain_mm=8.5)
    assert flag_names(slip) == []


def test_a_total_over_several_days_is_neither_an_outlier_nor_a_witness():
    stations = make_stations(5)
    emptied_at = stations[0].network.calendar.due(DAY) - timedelta(days=4)
    make_reading(stations[0], 80, emptied_at=emptied_at)
    zero, *_ = report(stations[1:], [[0, 20, 21, 22]], TODAY)
    assert flags_of(zero.network) == {("R0", TODAY, "timing"), ("R1", TODAY, "false_zero")}
    assert sentences(zero) == ["0 mm, but 3 neighbours had 20–22 mm."]


def test_a_reading_dated_a_day_early_is_named_when_the_next_day_arrives():
    stations = make_stations(5)
    early, *_ = report(stations, [[30, 0, 0, 0, 0]])
    report(stations, [[NAN, 28, 31, 33, 29]], 1)
    assert sentences(early) == ["30 mm fits the day after (30 mm nearby), not this day (0 mm)."]


def test_a_break_flags_the_wet_days_after_it_however_the_readings_arrived():
    rain_mm = frontal_rain(75, 6)
    rain_mm[40:, 2] /= 2
    stations = make_stations(6)
    for first, end in (0, 44), (60, 75), (44, 60):
        report(stations, rain_mm[first:end], first)
    assert flags_of(stations[0].network) == {("R2", n, "double_mass") for n in range(40, 75) if n % 3}
    (sentence,) = sentences(stations[2].readings.get(day=day(41)))
    assert sentence.startswith("Since 10 Jun 2024 this gauge has caught 0.")


def test_only_outdated_days_are_read_again(monkeypatch):
    stations = make_stations(5)
    report(stations, frontal_rain(30, 5))
    gathered, gather = [], Totals.gather
    monkeypatch.setattr(Totals, "gather", lambda self, when: gathered.append(when) or gather(self, when))
    report(stations[:1], [[5]], 30)
    assert gathered == [day(30)]
    with CaptureQueriesContext(connection) as queries:
        screening.screen(str(stations[0].network_id))
    assert not [query for query in queries if '"citizen_reading"' in query["sql"]]


def test_a_killed_job_is_made_good_by_the_next(monkeypatch):
    stations = make_stations(5)
    network = stations[0].network
    for station, rain_mm in zip(stations, [0, 20, 21, 22, 23], strict=True):
        make_reading(station, rain_mm)
    with monkeypatch.context() as patch:
        patch.setattr(flagging.FlagChanges, "save", lambda self: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            screening.screen(str(network.pk))
    assert not network.readings.screened().exists()
    screening.screen(str(network.pk))
    assert network.readings.screened().count() == 5
    assert flags_of(network) == {("R0", TODAY, "false_zero")}


def test_moving_a_station_or_changing_a_threshold_screens_its_days_again():
    stations = make_stations(5)
    zero, *_ = report(stations, [[0, 20, 21, 22, 23]])
    network = zero.network
    Station.objects.filter(pk=zero.station_id).update(latitude=13.5)
    screening.screen(str(network.pk))
    assert flag_names(zero) == []
    network.qc_settings = {"radius_km": 100, "tolerance_scatters": 1.5}
    network.save()
    screening.screen(str(network.pk))
    assert flag_names(zero) == ["false_zero"]


def test_the_signal_follows_the_flags():
    stations, heard = make_stations(4), []

    def listen(network, **details):
        heard.append(flags_of(network))

    screened.connect(listen)
    report(stations, [[0, 20, 21, 22]])
    assert heard == [{("R0", 0, "false_zero")}]


def test_automatic_gauges_are_witnesses_only_on_complete_days():
    (station,) = make_stations(1)
    gauges = [make_gauge(station.network, f"A{n}", [20]) for n in range(3)]
    (zero,) = report([station], [[0]])
    assert flag_names(zero) == ["false_zero"]
    gauges[0].gauge_hours.earliest("hour_end").delete()
    with jobs.inline():
        flagging.request_screening(station.network, day(0), day(0))
    assert flag_names(zero) == []


def test_a_dead_automatic_gauge_is_dropped_and_a_halved_one_from_its_break():
    rain_mm = frontal_rain(60, 8)
    rain_mm[:, 5], rain_mm[31:, 6] = 0, rain_mm[31:, 6] / 2
    stations = make_stations(5)
    network = stations[0].network
    dead, halved, sound = (make_gauge(network, f"A{n}", rain_mm[:, n]) for n in (5, 6, 7))
    report(stations, rain_mm[:, :5])

    def dropped(gauge):
        return list(gauge.gauge_hours.order_by("hour_end").values_list("dropped", flat=True))

    assert set(dropped(dead)) == {"mostly_dry"}
    assert dropped(halved) == [""] * 31 * 24 + ["double_mass"] * 29 * 24
    assert set(dropped(sound)) == {""}
    network.refresh_from_db()
    revision = network.revision
    assert revision > 0

    with jobs.inline():
        rulings.accept_slope(halved, day(40), None, reason="Moved")
    network.refresh_from_db()
    assert (set(dropped(halved)), network.revision) == ({""}, revision + 1)
    assert GaugeHour.objects.exclude(dropped="").count() == 60 * 24


@pytest.mark.parametrize("with_radar", [False, True])
def test_the_gothenburg_gauge_that_stopped_catching_is_held_back(real_data, with_radar):
    network, folder = make_network(timezone="Europe/Stockholm"), real_data / "gothenburg"
    if with_radar:
        network.radar.settings = {"accumulation": "linear"}
        network.radar.save()
        load(network.radar, read_scans(folder / "radar.nc"))
    with jobs.inline():
        imports.import_stations(network, folder / "stations.csv")
        imports.import_gauges(network, folder / "gauges.csv")
        imports.import_readings(network, folder / "readings.csv", approve=True)
    held = network.readings.with_used().filter(used=False)
    assert ("Drakeg", date(2015, 7, 29), 2.6) in held.values_list("station__code", "day", "rain_mm")
    assert held.count() <= 3
    assert not GaugeHour.objects.exclude(dropped="").exists()
