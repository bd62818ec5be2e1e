import io
from datetime import timedelta

import pytest
from PIL import Image

from citizen import intake, photos
from citizen.models import Photo
from citizen.science.days import DAY as ONE_DAY
from tests.citizen.pictures import camera_photo
from tests.factories import DAY, make_member, make_network, make_photo, make_reading, make_station

pytestmark = pytest.mark.django_db
PICTURE = camera_photo()


@pytest.fixture
def station():
    return make_station(make_network(photo_required=True))


def send(station, data=PICTURE, rain_mm=12.5, **fields):
    reading = make_reading(station, rain_mm, photo=data and make_photo(data), **{"source": "api"} | fields)
    photos.prepare(str(reading.pk))
    return reading


def doubts(reading):
    return [flag.sentence for flag in reading.flags.filter(name="photo")]


def test_a_truncated_photo_is_flagged_and_its_reading_kept(station):
    reading = send(station, PICTURE[:-2000])
    assert (reading.rain_mm, doubts(reading)) == (12.5, ["The photo is damaged, or is not a picture."])


def test_a_missing_photo_is_flagged_until_it_follows(station):
    reading = send(station, None)
    assert doubts(reading) == ["It came without a photo."]
    assert doubts(send(station, id=reading.pk)) == []


def test_no_photo_is_needed_for_a_dry_day_a_file_or_a_network_that_asks_for_none(station):
    assert doubts(send(station, None, rain_mm=0)) == []
    assert doubts(send(station, None, source="file")) == []
    assert doubts(send(make_station(make_network("easy")), None)) == []


def test_a_photo_used_on_another_day_or_gauge_is_flagged_there_only(station):
    first = send(station)
    for again in (send(station, day=DAY + ONE_DAY), send(make_station(station.network, "R2"))):
        assert doubts(again) == ["The same photo was sent with a reading of 1 Jul 2024."]
    assert doubts(send(station, id=first.pk)) == []
    assert doubts(send(make_station(make_network("other")))) == []


def test_a_mending_may_send_its_photo_again_keep_it_or_bring_a_new_one(station):
    moved = send(station, replaces=send(station).pk, day=DAY + ONE_DAY)
    kept = send(station, None, replaces=moved.pk, day=DAY + 2 * ONE_DAY)
    assert doubts(moved) == doubts(kept) == []
    assert Photo.objects.get(reading=kept).sha256 == moved.photo.sha256
    send(station, camera_photo(), id=kept.pk, day=kept.day)
    assert Photo.objects.get(reading=kept).sha256 != moved.photo.sha256


def test_mending_a_fellow_keepers_reading_gives_no_sight_of_their_photo(station):
    first, second = (make_member(station.network, "volunteer", station) for _ in range(2))
    mending = send(station, None, author=second, replaces=send(station, author=first).pk)
    assert not Photo.objects.filter(reading=mending).exists()


def test_a_photo_taken_on_another_day_is_flagged_but_not_one_from_just_before_midnight(station):
    old = send(station, camera_photo(taken="2024:06:30 07:00:00"))
    assert doubts(old) == ["The photo was taken on 30 Jun 2024."]
    assert doubts(send(station, camera_photo(taken="2024:07:01 19:00:00"))) == []
    after_midnight = station.network.calendar.due(DAY) - timedelta(hours=6, minutes=55)
    assert doubts(send(station, camera_photo(taken="2024:06:30 23:58:00"), observed_at=after_midnight)) == []


def test_a_photo_past_the_limit_of_bytes_is_refused_with_the_limit(station):
    photo = make_photo()
    photo.size = photos.MAX_BYTES + 1
    with pytest.raises(intake.Refused, match="at most 100 MB"):
        make_reading(station, photo=photo)


def test_a_photo_is_served_to_its_owner_and_moderators_only(client, station):
    network = station.network
    owner = make_member(network, "volunteer", station)
    address = f"/n/tubma/photos/{send(station, camera_photo((800, 600)), author=owner).pk}.jpg"

    def size_for(person, query=""):
        client.force_login(person)
        answer = client.get(address + query)
        return Image.open(io.BytesIO(answer.getvalue())).size if answer.status_code == 200 else None

    assert client.get(address).status_code == 302
    assert size_for(owner) == (800, 600)
    assert size_for(make_member(network, "moderator"), "?size=small") == (400, 300)
    assert size_for(make_member(network, "volunteer", station)) is None
    assert size_for(make_member(network, "researcher")) is None
    assert size_for(make_member(make_network("other"), "coordinator")) is None
