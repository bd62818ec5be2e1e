from datetime import date, datetime

import icalendar
import numpy as np
import pytest

from citizen import logbook, moderation, month_chart
from citizen.models import Token
from tests.factories import DAY, make_member, make_network, make_reading, make_station
from tests.radar.scenes import GRID, HOUR, load, make_scan

pytestmark = pytest.mark.django_db
JULY = "/n/tubma/mine/?month=2024-07"


@pytest.fixture
def station():
    return make_station(make_network(), latitude=12.755, longitude=101.205)


@pytest.fixture
def keeper(client, station):
    keeper = make_member(station.network, "volunteer", station)
    client.force_login(keeper)
    return keeper


def neighbour(station, code, rain_mm, latitude=12.8):
    other = make_station(station.network, code, latitude, name="Private home")
    return moderation.approve(make_reading(other, rain_mm), None)


def test_each_reading_shows_its_fate_and_the_note_that_stands(client, station, keeper):
    moderator = make_member(station.network, "moderator")
    corrected, rejected, undone = (
        make_reading(station, 52, date(2024, 7, n), author=keeper) for n in (1, 2, 3)
    )
    moderation.correct(corrected, moderator, rain_mm=5.2, reason="The photo shows <5.2>")
    moderation.approve_days(station.network, [DAY], moderator)
    moderation.reject(rejected, moderator, reason="A bucket, not a gauge")
    moderation.reject(undone, moderator, reason="Wrong key")
    moderation.undo(moderation.last_decision(undone), moderator)

    page = client.get(JULY).text
    for words in (
        "Used to correct",
        "Corrected from 52 mm",
        "shows &lt;5.2&gt;",
        "A bucket",
        "Waiting",
        "57.2 mm",
    ):
        assert words in page
    assert "Wrong key" not in page

    make_reading(make_station(station.network, "R2"))
    headers = {"Authorization": f"Token {Token.issue(person=keeper)}"}
    listed = client.get("/api/v1/readings/", headers=headers).json()["results"]
    assert [(row["status"], row["used"], row["moderator_note"]) for row in listed] == [
        ("pending", False, None),
        ("rejected", False, "A bucket, not a gauge"),
        ("approved", True, "The photo shows <5.2>"),
    ]


def test_neighbours_show_only_as_the_median_of_three_or_more_nearby(client, station, keeper):
    neighbour(station, "N1", 4), neighbour(station, "N2", 30), neighbour(station, "Far", 90, latitude=14)
    assert logbook.neighbours_mm(station, DAY, DAY) == {}
    neighbour(station, "N3", 9)
    make_reading(station)
    page = client.get(JULY + "&gauge=N1").text
    assert "Neighbours 9 mm" in page
    assert "Private home" not in page


def test_the_radar_is_summed_at_the_gauges_pixel_over_whole_days_only(station):
    depth = np.zeros(GRID.shape)
    depth[24, 20] = 0.5
    hours = [hour for hour in range(1, 60) if hour != 30]
    load(station.network.radar, [make_scan(60 * hour, depth, "depth", period=HOUR) for hour in hours])
    days = [date(2024, 7, n) for n in range(1, 6)]
    assert logbook.radar_mm(station, days) == {date(2024, 7, 2): 12}


def test_the_chart_tells_a_dry_day_from_a_missing_one():
    days = [date(2024, 7, n) for n in (1, 2, 3)]
    chart = month_chart.lay_out(days, {"own": {days[0]: 0, days[2]: 40}})
    assert [column.get("own") for column in chart["columns"]] == [month_chart.BOTTOM, None, month_chart.TOP]
    assert [line["label"] for line in chart["scale"]] == ["0", "10", "20", "30", "40"]


@pytest.mark.parametrize("month", ["", "July", "0001-01", "9999-12"])
def test_a_month_that_cannot_be_gives_this_one(client, station, keeper, month):
    assert client.get("/n/tubma/mine/", {"month": month}).context["first"] == station.network.today().replace(
        day=1
    )


def test_a_month_takes_no_more_queries_than_a_day(client, station, keeper, django_assert_max_num_queries):
    for number in range(1, 9):
        make_reading(station, 130, date(2024, 7, number), author=keeper)
    with django_assert_max_num_queries(16):
        assert client.get(JULY).text.count("more than the gauge holds") == 8


def test_the_reminder_rings_daily_at_the_observation_time(client, station, keeper):
    (event,) = icalendar.Calendar.from_ical(client.get("/n/tubma/reminder.ics").content).events
    assert event.start == datetime.combine(station.network.today(), station.network.observation_time)
    assert event["rrule"]["freq"] == ["DAILY"]
    assert event.alarms.times[0].trigger == event.start
