import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import pytest
from django.db import connection

from citizen import intake
from citizen.models import Photo, Reading
from tests.factories import DAY, flag_names, make_network, make_photo, make_reading, make_station

pytestmark = pytest.mark.django_db


@pytest.fixture
def station():
    return make_station(make_network())


@pytest.mark.django_db(transaction=True)
def test_one_reading_sent_ten_times_at_once_is_stored_once(station):
    submission = intake.Submission(uuid.uuid4(), station, station.network.calendar.due(DAY), 12.5)

    def send(_):
        try:
            return intake.receive(station.network, [submission], source="api")[0].created
        finally:
            connection.close()

    with ThreadPoolExecutor(10) as pool:
        assert sorted(pool.map(send, range(10))) == [False] * 9 + [True]
    assert Reading.objects.count() == 1


def test_the_same_id_with_another_amount_overwrites_nothing(station):
    first = make_reading(station, 12.5)
    with pytest.raises(intake.Conflict, match="rain_mm"):
        make_reading(station, 13, id=first.pk)
    assert Reading.objects.get().rain_mm == 12.5


def test_a_photo_may_follow_its_reading(station):
    first = make_reading(station)
    make_reading(station, id=first.pk, photo=make_photo())
    assert Photo.objects.get().reading == Reading.objects.get()


def test_a_reading_before_seven_in_bangkok_belongs_to_its_local_date(station):
    reading = make_reading(station, observed_at=datetime.fromisoformat("2024-07-01T06:50+07:00"))
    assert reading.day == date(2024, 7, 1)
    assert flag_names(reading) == []


def test_a_second_typing_of_the_same_look_replaces_the_first(station):
    first = make_reading(station, 125)
    second = make_reading(station, 12.5, observed_at=first.observed_at + timedelta(minutes=2))
    first.refresh_from_db()
    assert (first.status, second.status) == ("superseded", "pending")
    assert first.decisions.get().after["by"] == str(second.pk)


def test_an_afternoon_reading_does_not_replace_the_mornings(station):
    morning = make_reading(station, 5)
    make_reading(station, 60, observed_at=morning.observed_at + timedelta(hours=8))
    assert Reading.objects.filter(status="pending").count() == 2


def test_one_bad_reading_keeps_the_whole_batch_out(station):
    first = make_reading(station, 1)
    due = station.network.calendar.due
    batch = [
        intake.Submission(uuid.uuid4(), station, due(date(2024, 7, 2)), 2),
        intake.Submission(first.pk, station, due(DAY), 3),
    ]
    with pytest.raises(intake.Conflict):
        intake.receive(station.network, batch, source="file")
    assert Reading.objects.count() == 1


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"rain_mm": -1}, "rain_mm"),
        ({"rain_mm": float("nan")}, "rain_mm"),
        ({"rain_mm": 2, "trace": True}, "trace"),
        ({"emptied_at": datetime.fromisoformat("2024-07-02T00:00Z")}, "emptied_at"),
        ({"observed_at": datetime.fromisoformat("0001-01-01T00:00Z")}, "observed_at"),
        ({"note": "x" * 2001}, "note"),
    ],
)
def test_what_cannot_be_a_reading_is_refused_by_field(station, values, field):
    with pytest.raises(intake.Refused) as refusal:
        make_reading(station, **values)
    assert refusal.value.field == field


def test_an_automatic_gauge_takes_no_readings():
    with pytest.raises(intake.Refused, match="not a citizen gauge"):
        make_reading(make_station(make_network(), kind="automatic"))
