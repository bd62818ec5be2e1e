"""Gauge photos: stored as sent during the request, then made fit to show and checked by a worker."""

import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from citizen import flagging
from citizen.models import Network, Photo, Reading, Station
from citizen.science import pictures
from citizen.science.checks import Finding
from groundwork import jobs

MAX_BYTES = 100 * 10**6
# A photo this near its reading is that day's, even across midnight or on a phone in the wrong zone.
SAME_VISIT = timedelta(hours=6)


@dataclass(frozen=True)
class KeptFile:
    name: str
    sha256: str


def keep(network: Network, file: File[Any]) -> KeptFile:
    """Put the bytes safely on the disk. Named by content, so a retry leaves no second copy."""
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    sha256 = digest.hexdigest()
    return KeptFile(_save_once(f"photos/{network.pk}/{sha256[:2]}/{sha256}", file), sha256)


def attach(reading: Reading, file: KeptFile) -> None:
    Photo.objects.create(reading=reading, original=file.name, sha256=file.sha256)
    jobs.request("photo", reading.pk, scope=reading.network.slug)


def attach_later(reading: Reading, file: KeptFile) -> None:
    """Give a stored reading its photo, unless it has one of its own."""
    own = Photo.objects.filter(reading=reading)
    if reading.mends_id:
        inherited = Reading.objects.filter(reading.versions()).values("photo__sha256")
        own.filter(sha256__in=inherited).exclude(sha256=file.sha256).delete()
    if not own.exists():
        attach(reading, file)


def do_without(reading: Reading, replaced: Reading | None) -> None:
    """For a new reading with no photo: a mending keeps its author's old one; else it may be missed."""
    network = reading.network
    if replaced and (old := Photo.objects.filter(reading=replaced, reading__author=reading.author).first()):
        attach(reading, KeptFile(str(old.original), old.sha256))
    elif network.photo_required and reading.rain_mm and reading.source != Reading.Source.FILE:
        flagging.store(network, ["photo"], {reading.pk: [Finding("photo", {"case": "missing"})]})


def prepare(reading_id: str) -> None:
    """The `photo` job: decode in full, set upright, drop the metadata, and settle the `photo` flag."""
    photo = Photo.objects.select_related("reading__network").filter(pk=UUID(reading_id)).first()
    if photo is None:
        return
    with photo.original.open("rb") as file:
        data = file.read()
    evidence: dict[str, Any] | None
    try:
        picture = pictures.develop(data)
    except pictures.Unusable as error:
        photo.problem = str(error)
        evidence = {"case": photo.problem}
    else:
        photo.problem = ""
        photo.display = _save_once(f"{photo.original}.jpg", ContentFile(picture.display))
        photo.thumbnail = _save_once(f"{photo.original}.small.jpg", ContentFile(picture.thumbnail))
        evidence = _used_before(photo) or _taken_another_day(photo.reading, picture.taken_at)
    with transaction.atomic():
        Station.lock([photo.reading.station_id])
        photo.save(update_fields=["display", "thumbnail", "problem"])
        findings = [Finding("photo", evidence)] if evidence else []
        flagging.store(photo.reading.network, ["photo"], {photo.pk: findings})


def _save_once(name: str, file: File[Any]) -> str:
    return name if default_storage.exists(name) else default_storage.save(name, file)


def _used_before(photo: Photo) -> dict[str, Any] | None:
    reading = photo.reading
    first_day = (
        Reading.objects.filter(
            network=reading.network, photo__sha256=photo.sha256, received_at__lt=reading.received_at
        )
        .exclude(reading.versions())
        .exclude(station=reading.station_id, day=reading.day)
        .order_by("received_at")
        .values_list("day", flat=True)
        .first()
    )
    return {"case": "used", "date": first_day.isoformat()} if first_day else None


def _taken_another_day(reading: Reading, taken_at: datetime | None) -> dict[str, Any] | None:
    read_at = reading.observed_at.astimezone(reading.network.zone).replace(tzinfo=None)
    if taken_at is None or taken_at.date() == read_at.date() or abs(taken_at - read_at) < SAME_VISIT:
        return None
    return {"case": "another_day", "date": taken_at.date().isoformat()}
