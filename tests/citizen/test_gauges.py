"""Automatic gauges' values, their hourly totals, and the API that takes them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from citizen import gauges
from citizen.models import GaugeHour, GaugeValue, Token, Unscreened
from citizen.science.gauge_hours import hourly_totals
from tests.factories import make_member, make_network, make_station


@pytest.fixture
def station(db):
    return make_station(make_network(), "A1", kind="automatic")


def store(station, first, minutes, amounts):
    ends = pd.date_range(f"2024-07-01 {first}Z", periods=len(amounts), freq=f"{minutes}min")
    frame = pd.DataFrame({"station": station.pk, "end": ends, "minutes": minutes, "rain_mm": amounts})
    return gauges.store(station.network, frame)


def hours():
    return {hour.hour_end.hour: hour.rain_mm for hour in GaugeHour.objects.all()}


@given(st.sampled_from([1, 5, 10, 15, 30, 60]), st.integers(0, 10**6))
def test_hourly_totals_equal_those_of_pandas(minutes, seed):
    random = np.random.default_rng(seed)
    ends = pd.date_range("2024-07-01", periods=600 // minutes, freq=f"{minutes}min", unit="s")
    rain = pd.Series(random.exponential(1, len(ends)).round(1), ends)[
        random.random(len(ends)) > minutes / 300
    ]
    expected = rain.resample("h", closed="right", label="right").sum(min_count=60 // minutes).dropna()
    found = hourly_totals(rain.index.asi8.astype(float), np.full(len(rain), minutes), rain.to_numpy())
    assert found[0].tolist() == expected.index.asi8.tolist()
    assert found[1] == pytest.approx(expected.to_numpy())


def test_stamps_that_are_seconds_off_still_fill_their_hour():
    end = np.array([900, 1803, 2698, 3601, 4500.0])
    hour_end, total = hourly_totals(end, np.full(5, 15), np.ones(5))
    assert (hour_end.tolist(), total.tolist()) == ([3600], [pytest.approx(4, abs=0.01)])


def test_hourly_values_in_nepal_are_shared_between_utc_hours(station):
    store(station, "00:15", 60, [4, 8, 0])
    assert hours() == {1: 4 / 4 + 8 * 3 / 4, 2: 8 / 4}


def test_an_hour_is_missing_until_its_last_value_comes(station):
    store(station, "00:15", 15, [1, np.nan, 3, 4])
    assert hours() == {}
    store(station, "00:30", 15, [2])
    assert hours() == {1: 10}


def test_storing_again_changes_nothing_and_outdates_nothing(station):
    store(station, "00:30", 30, [1, 2])
    outcome = store(station, "00:30", 30, [1, 2])
    station.network.refresh_from_db()
    assert (outcome.added, outcome.unchanged, hours()) == (0, 2, {1: 3})
    assert (station.network.revision, Unscreened.objects.count()) == (1, 1)


def test_a_changed_value_is_reported_and_its_hour_keeps_its_verdict(station):
    store(station, "00:30", 30, [1, 2])
    GaugeHour.objects.update(dropped="suspended")
    (change,) = store(station, "01:00", 30, [5, 1, 1]).examples
    assert (change.old_mm, change.new_mm, hours()) == (2, 5, {1: 6, 2: 2})
    assert GaugeHour.objects.get(rain_mm=6).dropped == "suspended"


def test_the_same_rain_at_another_step_is_not_counted_twice(station):
    store(station, "00:15", 15, [1] * 12)
    assert store(station, "02:00", 60, [4]).replaced == 4
    assert hours() == {1: 4, 2: 4, 3: 4}
    store(station, "01:30", 15, [1])
    assert hours() == {1: 4, 3: 4}


def post(client, person, **changes):
    values = [
        {"time": "2024-07-01T07:30+07:00", "rain_mm": 1.5},
        {"time": "2024-07-01T01:00Z", "rain_mm": "2"},
    ]
    body = {"network": "tubma", "station": "A1", "minutes": 30, "values": values} | changes
    headers = {"Authorization": f"Token {Token.issue(person=person)}"} if person else {}
    return client.post("/api/v1/gauge-values/", body, "application/json", headers=headers)


def test_a_gauge_may_post_its_values_again(client, station):
    keeper = make_member(station.network, "volunteer", station)
    first, second = post(client, keeper), post(client, keeper)
    assert (first.status_code, second.status_code, hours()) == (201, 200, {1: 3.5})
    assert second.json() == {"added": 0, "unchanged": 2, "replaced": 0}


def test_only_its_keeper_or_a_coordinator_may_post_for_a_gauge(client, station):
    network = station.network
    people = [None, make_member(make_network("other"), "coordinator")]
    people += [make_member(network, role) for role in ("researcher", "moderator", "volunteer")]
    assert [post(client, person).status_code for person in people] == [401, 404, 403, 403, 400]
    assert "coordinator" in post(client, people[2]).json()["detail"]
    assert not GaugeValue.objects.exists()
    assert post(client, make_member(network, "coordinator")).status_code == 201


def test_a_post_of_only_missing_values_stores_nothing(client, station):
    values = [{"time": "2024-07-01T01:00Z", "rain_mm": None}]
    assert post(client, make_member(station.network, "coordinator"), values=values).json()["added"] == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"minutes": 60},
        {"minutes": 61},
        {"minutes": "NaN", "values": [{"time": "2024-07-01T01:00Z", "rain_mm": 1}]},
        {"values": []},
        {"values": [{"time": "2024-07-01T01:00", "rain_mm": 1}]},
        {"values": [{"time": "2999-07-01T01:00Z", "rain_mm": 1}]},
        {"values": [{"time": "2024-07-01T01:00Z", "rain_mm": -1}]},
    ],
)
def test_a_faulty_post_is_refused_whole(client, station, changes):
    assert post(client, make_member(station.network, "coordinator"), **changes).status_code == 400
    assert not GaugeValue.objects.exists()
