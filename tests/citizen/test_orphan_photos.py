"""No photo stays in storage without a reading, and none with a reading is taken."""

import hashlib
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, OperationalError
from django.utils import timezone

from citizen import background, intake, photos, privacy
from citizen.models import Person, Photo
from citizen.science import pictures
from citizen.science.days import DAY as ONE_DAY
from groundwork import jobs
from groundwork.storage import HELD, PARTIAL, walk
from tests.factories import DAY, jpeg_bytes, make_member, make_network, make_photo, make_reading, make_station

pytestmark = pytest.mark.django_db
PICTURE = jpeg_bytes((64, 48))
everywhere = pytest.mark.parametrize("storage", ["folder", "s3"], indirect=True)


@pytest.fixture
def storage(request):
    if request.param == "s3":
        request.getfixturevalue("on_s3")


@pytest.fixture
def station():
    return make_station(make_network())


@pytest.fixture
def sender(station):
    return make_member(station.network, "volunteer", station)


@pytest.fixture
def erase(django_capture_on_commit_callbacks):
    def erase(person):
        with django_capture_on_commit_callbacks(execute=True):
            privacy.erase(Person.objects.get(pk=person.pk))

    return erase


def send(station, author, data=PICTURE, rain_mm=12.5, **fields):
    return make_reading(station, rain_mm, author=author, photo=data and make_photo(data), **fields)


def crash(station, author, monkeypatch):
    """The file is stored, and the row is not."""

    def fail(*arguments):
        raise OperationalError("The connection was lost")

    with monkeypatch.context() as patch:
        patch.setattr(intake, "_insert", fail)
        with pytest.raises(OperationalError):
            send(station, author)


def stored():
    return set(walk(default_storage, partial=True))


def named():
    return {name for row in Photo.objects.values_list("original", "display", "thumbnail") for name in row} - {
        ""
    }


def sweep(monkeypatch, after):
    then = timezone.now() + after
    with monkeypatch.context() as patch, jobs.inline():
        patch.setattr(timezone, "now", lambda: then)
        background.sweep_photos()


@everywhere
def test_a_refused_or_repeated_reading_leaves_no_file_and_takes_none(storage, station, sender):
    first = send(station, sender)
    elsewhere = send(make_station(station.network, "R2"), sender, None)
    for data in (PICTURE, b"another picture"):
        with pytest.raises(intake.Conflict):
            send(station, sender, data, 99, id=first.pk)
        with pytest.raises(intake.Refused, match="same gauge"):
            send(station, sender, data, replaces=elsewhere.pk)
        send(station, sender, data, id=first.pk)
    assert stored() == named() == {first.photo.original.name}
    assert first.photo.original.read() == PICTURE


@everywhere
def test_what_a_crash_left_is_swept_once_no_row_can_come(storage, station, sender, monkeypatch):
    with jobs.inline():
        send(station, sender)
    crash(station, sender, monkeypatch)
    digest = hashlib.sha256(PICTURE).hexdigest()
    by_content = f"photos/{station.network_id}/{digest[:2]}/{digest}"  # as the first version named them
    Photo.objects.create(
        reading=send(station, sender, None, day=DAY + ONE_DAY), original=by_content, sha256=digest
    )
    for name in (by_content, f"{by_content}_twin", f"{photos.folder(station.network_id, 1)}/{PARTIAL}a"):
        default_storage.save(name, ContentFile(PICTURE))
    sweep(monkeypatch, timedelta(hours=23))
    assert len(stored() - named()) == 3
    default_storage.save(f"{HELD}/{by_content}", ContentFile(PICTURE))
    sweep(monkeypatch, timedelta(hours=25))
    assert stored() == named()
    assert len(named()) == 4


@everywhere
def test_erasure_finds_what_a_crash_left_and_spares_anothers_copy(
    storage, station, sender, erase, monkeypatch
):
    other = make_member(station.network, "volunteer", station)
    with jobs.inline():
        send(station, sender)
        kept = send(station, other, day=DAY + ONE_DAY)
    crash(station, sender, monkeypatch)
    erase(sender)
    assert stored() == named()
    assert {Path(name).parent.name for name in stored()} == {f"by-{other.pk}"}
    assert kept.photo.original.read() == PICTURE


def test_a_refusal_cannot_take_the_same_picture_from_an_upload_under_way(station, sender, monkeypatch):
    first, keep = send(station, sender, None), photos.keep

    def keep_then_meet_a_refusal(*arguments):
        file = keep(*arguments)
        monkeypatch.undo()
        with pytest.raises(intake.Conflict):
            send(station, sender, PICTURE, 99, id=first.pk)
        sweep(monkeypatch, timedelta(0))
        return file

    monkeypatch.setattr(photos, "keep", keep_then_meet_a_refusal)
    assert send(station, sender, id=first.pk).photo.original.read() == PICTURE


def test_a_request_that_stalled_until_the_sweep_is_not_acknowledged(station, sender, monkeypatch):
    stale = photos.KeptFile("photos/gone", "0" * 64, timezone.now() - photos.ORPHANED_FOR)
    monkeypatch.setattr(photos, "keep", lambda *arguments: stale)
    with pytest.raises(TimeoutError):
        send(station, sender)
    assert not station.readings.exists()


@pytest.mark.django_db(transaction=True)
def test_a_photo_that_arrives_during_erasure_is_not_kept(station, sender, erase):
    reading = send(station, sender, None)
    erase(sender)
    with pytest.raises(intake.Refused, match="erased"):
        send(station, sender, id=reading.pk)
    with pytest.raises(IntegrityError):
        send(station, sender, day=DAY + ONE_DAY)
    assert stored() == named() == set()


def test_copies_that_a_worker_makes_during_erasure_are_not_kept(station, sender, erase, monkeypatch):
    reading, develop = send(station, sender), pictures.develop
    monkeypatch.setattr(pictures, "develop", lambda data: erase(sender) or develop(data))
    photos.prepare(str(reading.pk))
    assert stored() == set()
