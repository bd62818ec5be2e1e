"""The form as a browser with no JavaScript sends it."""

import uuid
from datetime import timedelta

import pytest
from django.utils import timezone

from citizen.models import Network, Phone, Reading
from tests.factories import make_member, make_network, make_reading, make_station

pytestmark = pytest.mark.django_db
PAGE = "/n/tubma/report/"


@pytest.fixture
def station(client):
    station = make_station(make_network())
    client.force_login(make_member(station.network, "volunteer", station))
    return station


@pytest.fixture
def send(client, station):
    own_id = uuid.uuid4()
    return lambda **values: client.post(PAGE, {"id": own_id, "station": "R1"} | values, follow=True)


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ({"amount": " ๑๒,๕ "}, (12.5, False, False)),
        ({"shortcut": "dry"}, (0, False, False)),
        ({"shortcut": "trace"}, (0, True, False)),
        ({"overflowed": "on"}, (100, False, True)),
    ],
)
def test_a_form_sent_twice_is_one_reading(send, values, stored):
    assert "has arrived" in send(**values).text
    assert "has arrived" in send(**values).text
    assert Reading.objects.values_list("rain_mm", "trace", "overflowed").get() == stored


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({}, "Type the amount"),
        ({"amount": "1_0"}, "“1_0” is not a number"),
        ({"amount": "-1"}, "cannot be negative"),
        ({"amount": "5", "shortcut": "dry"}, "only one of them"),
        ({"amount": "5", "emptied_at": "2400-01-01T07:00"}, "emptied before it was read"),
        ({"amount": "5", "station": "R2"}, "Select a valid choice"),
    ],
)
def test_a_bad_form_comes_back_with_the_cause(send, station, values, cause):
    make_station(station.network, "R2")
    assert cause in send(**values).text.partition("<template")[0]
    assert not Reading.objects.exists()


def test_going_back_to_send_another_amount_overwrites_nothing_and_works_at_the_next_try(send):
    send(amount="125")
    form = send(amount="12.5").context["form"]
    assert "sent before" in form.non_field_errors()[0]
    send(amount="12.5", id=form["id"].value())
    assert sorted(Reading.objects.values_list("rain_mm", "status")) == [
        (12.5, "pending"),
        (125, "superseded"),
    ]


def test_a_likely_slip_is_kept_and_pointed_out(send):
    assert "125 mm is more than the gauge holds (100 mm). If that is a slip" in send(amount="125").text


def test_inches_and_a_buddhist_leap_day_are_stored_as_mm_and_common_years(send):
    Network.objects.update(unit="in")
    send(amount=".72", observed_at="2567-02-29T06:50")
    reading = Reading.objects.get()
    assert (reading.rain_mm, reading.observed_at.isoformat()) == (18.288, "2024-02-28T23:50:00+00:00")


def test_the_form_asks_about_emptying_only_after_a_missed_day(client, station):
    assert "Yesterday has no reading" in client.get(PAGE).text
    make_reading(station, 0, station.network.today() - timedelta(days=1))
    assert "Yesterday has no reading" not in client.get(PAGE).text


def test_only_ones_own_gauges_readings_open_for_mending(client, station):
    own, theirs = make_reading(station), make_reading(make_station(station.network, "R2"))
    assert 'value="2024-07-01T07:00"' in client.get(PAGE, {"mend": own.pk}).text
    assert client.get(PAGE, {"mend": theirs.pk}).status_code == 404
    assert client.get(PAGE, {"mend": "7"}).status_code == 404


def test_using_the_page_keeps_a_volunteer_signed_in(client, station):
    client.get(PAGE)
    Phone.objects.update(seen_at=timezone.now() - timedelta(days=399))
    assert client.get(PAGE).cookies["sessionid"]["max-age"] == 400 * 24 * 3600


def test_the_app_can_be_installed(client, station):
    app = client.get("/n/tubma/app.webmanifest").json()
    assert (app["start_url"], app["display"]) == (PAGE, "standalone")
    assert [client.get(icon["src"]).status_code for icon in app["icons"]] == [200, 200]
