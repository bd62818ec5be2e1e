"""Gauge photos: stored as sent during the request, then made fit to show and checked by a worker.

Each upload has a name of its own, so a file that no row names can be deleted without taking another's.
"""

import hashlib
import logging
import secrets
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from pathlib import PurePosixPath
from typing import Any
from uuid import UUID

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from citizen import flagging
from citizen.models import Network, Person, Photo, Reading, Station
from citizen.science import pictures
from citizen.science.checks import Finding
from groundwork import jobs
from groundwork.storage import site_storage, walk

logger = logging.getLogger(__name__)

MAX_BYTES = 100 * 10**6
# A photo this near its reading is that day's, even across midnight or on a phone in the wrong zone.
SAME_VISIT = timedelta(hours=6)
# A file is stored before its row. The sweep waits far longer than it may take to get one.
ATTACHED_WITHIN, ORPHANED_FOR = timedelta(hours=1), timedelta(days=1)
DISPLAY, THUMBNAIL = ".jpg", ".small.jpg"


@dataclass(frozen=True)
class KeptFile:
    name: str
    sha256: str
    kept_at: datetime = field(default_factory=timezone.now, compare=False)


def folder(network_id: int, sender_id: int | None) -> str:
    """By sender, so that erasure finds even the files that a crash left without a row."""
    return f"photos/{network_id}/by-{sender_id or 'nobody'}"


def keep(network: Network, file: File[Any], sender: Person | None = None) -> KeptFile:
    """Put the bytes safely on the disk. Then `attach` or `discard` them."""
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    sha256 = digest.hexdigest()
    name = f"{folder(network.pk, sender.pk if sender else None)}/{sha256}-{secrets.token_hex(8)}"
    return KeptFile(default_storage.save(name, file), sha256)


def attach(reading: Reading, file: KeptFile) -> None:
    if timezone.now() - file.kept_at > ATTACHED_WITHIN:
        raise TimeoutError("This request stalled for so long that its photo may have been swept away.")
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
        photo.display = _save_once(f"{photo.original}{DISPLAY}", ContentFile(picture.display))
        photo.thumbnail = _save_once(f"{photo.original}{THUMBNAIL}", ContentFile(picture.thumbnail))
        evidence = _used_before(photo) or _taken_another_day(photo.reading, picture.taken_at)
    with transaction.atomic():
        Station.lock([photo.reading.station_id])
        unchanged = Photo.objects.filter(pk=photo.pk, original=photo.original)
        if unchanged.update(display=photo.display, thumbnail=photo.thumbnail, problem=photo.problem):
            findings = [Finding("photo", evidence)] if evidence else []
            flagging.store(photo.reading.network, ["photo"], {photo.pk: findings})
            return
    discard(str(copy) for copy in (photo.display, photo.thumbnail) if copy)  # it was erased meanwhile


def discard(names: Iterable[str]) -> None:
    """Delete those of the files that no photo has. If that fails, they are left to `sweep`."""
    try:
        for name in _unused(names):
            default_storage.delete(name)
    except Exception as error:  # each storage raises its own kinds
        logger.warning("Unused photos could not be deleted now: %s", error)


def sweep(key: str) -> None:
    """The `photo-sweep` job: delete what a crash left without a row. Its key is a network's id."""
    long_ago = timezone.now() - ORPHANED_FOR
    for name in _unused(walk(site_storage, f"photos/{key}", partial=True)):
        with suppress(FileNotFoundError):
            if site_storage.get_modified_time(name) < long_ago:
                site_storage.delete(name)
    site_storage.delete_held()  # for a backup that was killed


def _unused(names: Iterable[str]) -> Iterator[str]:
    """A file's name starts with its photo's hash, which has an index."""
    remaining = iter(names)
    while batch := list(islice(remaining, 500)):
        rows = Photo.objects.filter(sha256__in={PurePosixPath(name).name[:64] for name in batch})
        used = set()
        for original, *copies in rows.values_list("original", "display", "thumbnail"):
            used |= {original, *copies, original + DISPLAY, original + THUMBNAIL}  # a worker may be at them
        yield from (name for name in batch if name not in used)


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
