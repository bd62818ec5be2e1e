import uuid
from datetime import timedelta

import pytest
from django.utils import timezone

from citizen.models import Reading, Token
from tests.factories import make_member, make_network, make_photo, make_station

pytestmark = pytest.mark.django_db


@pytest.fixture
def network():
    return make_network()


@pytest.fixture
def send(client, network):
    own = Token.issue(person=make_member(network, "volunteer", make_station(network)))
    values = {
        "id": uuid.uuid4(),
        "network": "tubma",
        "station": "R1",
        "observed_at": "2024-07-01T07:00:00+07:00",
        "rain_mm": "12.5",
    }

    def post(token=own, options=None, **changes):
        headers = {"Authorization": f"Token {token}"}
        return client.post("/api/v1/readings/", values | changes, headers=headers, **options or {})

    return post


def test_a_new_reading_a_repeat_and_a_conflict_get_201_200_and_409(send):
    assert send(photo=make_photo()).status_code == 201
    assert send(rain_mm="๑๒,๕", observed_at="2024-07-01T00:00Z").status_code == 200
    assert send(rain_mm="13").status_code == 409
    assert Reading.objects.get().rain_mm == 12.5


@pytest.mark.parametrize(("hours", "cases"), [(3, ["fast"]), (-24, ["slow"]), (-0.1, [])])
def test_a_wrong_clock_is_flagged_although_the_readings_time_looks_right(send, network, hours, cases):
    due = network.calendar.due(network.today() - timedelta(days=2))
    send(observed_at=due.isoformat(), sent_at=(timezone.now() + timedelta(hours=hours)).isoformat())
    assert [flag.evidence["case"] for flag in Reading.objects.get().flags.all()] == cases


def test_a_phone_clock_at_1980_is_kept_and_flagged(send):
    assert send(observed_at="1980-01-06T07:00+07:00", sent_at="1980-01-06T07:01+07:00").status_code == 201
    reading = Reading.objects.get()
    assert reading.flags.get().name == "clock"
    assert timezone.now() - reading.received_at < timedelta(minutes=5)


def test_json_numbers_are_taken(send):
    assert send(rain_mm=0.5, options={"content_type": "application/json"}).json()["rain_mm"] == 0.5


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("rain_mm", "-1", "negative"),
        ("rain_mm", "1e2", "not a number"),
        ("observed_at", "2024-07-01T07:00", "offset"),
        ("observed_at", "yesterday", "format"),
        ("latitude", "nan", "valid number"),
        ("id", "7", "UUID"),
        ("station", "R9", "R9"),
    ],
)
def test_a_bad_value_gets_400_with_its_field_and_cause(send, field, value, cause):
    answer = send(**{field: value})
    assert answer.status_code == 400
    assert cause in answer.json()[field][0]


def test_only_the_stations_keeper_or_a_moderator_may_send(send, network):
    neighbour = make_member(network, "volunteer", make_station(network, "R2"))
    outsider = make_member(make_network("other"), "coordinator")
    assert send("unknown").status_code == 401
    assert send(Token.issue(person=neighbour)).status_code == 400
    assert send(Token.issue(person=make_member(network, "researcher"))).status_code == 403
    assert send(Token.issue(person=outsider)).status_code == 404
    assert send(Token.issue(person=make_member(network, "moderator"))).status_code == 201


def test_tokens_are_stored_only_as_hashes(network):
    secret = Token.issue(person=make_member(network, "researcher"))
    assert secret not in str(list(Token.objects.values()))
