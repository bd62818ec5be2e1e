"""Radar files that are sent to the site. They wait in the storage, so that any worker can read them."""

import hashlib
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from groundwork import jobs
from groundwork.errors import InputError
from radar.models import Radar, RadarFile

MAX_BYTES = 512 * 2**20


def require_size(file: "File[bytes]", name: str) -> None:
    if file.size > MAX_BYTES:
        raise InputError(f"{name} has {file.size / 2**20:,.0f} MB. The limit is {MAX_BYTES // 2**20} MB.")


def keep(radar: Radar, file: "File[bytes]") -> str:
    return default_storage.save(f"radar/{radar.slug}/uploads/{uuid.uuid4().hex}", file)


@contextmanager
def local_copy(stored_name: str) -> Iterator[Path]:
    """The libraries read only from the disk, and the storage may be elsewhere."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        with default_storage.open(stored_name) as stored, path.open("wb") as copy:
            shutil.copyfileobj(stored, copy)
        yield path


def receive(radar: Radar, file: "File[bytes]", name: str, given: Mapping[str, Any]) -> tuple[RadarFile, bool]:
    """Keep a file for a worker to import, with reading options. Also says whether it is new here."""
    from radar.feeds import digest, read_options

    options = read_options(radar, given)
    require_size(file, name)
    content = hashlib.sha256()
    for chunk in file.chunks():
        content.update(chunk)
    key, state = digest(name, content.hexdigest()), digest(options)
    in_hand = Q(whole=True) | Q(status=RadarFile.Status.WAITING)
    if known := radar.files.filter(in_hand, key=key, state=state).first():
        return known, False
    fields = {
        "name": name[-255:],
        "state": state,
        "status": RadarFile.Status.WAITING,
        "error": "",
        "whole": False,
        "received_at": timezone.now(),
        "upload": keep(radar, file),
        "read_options": {key: given[key] for key in vars(options) if given.get(key) not in (None, "")},
    }
    with transaction.atomic():
        record, _ = radar.files.update_or_create(key=key, defaults=fields)
        jobs.request("radar-upload", record.pk, scope=radar.slug)
    return record, True


def import_upload(key: str) -> None:
    """The job. Its key is a RadarFile's id."""
    from radar import readers, scans
    from radar.feeds import read_options

    record = RadarFile.objects.filter(pk=key, status=RadarFile.Status.WAITING).first()
    if record is None:
        return
    radar = record.radar
    with local_copy(str(record.upload)) as path:
        contents = readers.read(
            path, record.name, read_options(radar, record.read_options), scans.target(radar)
        )
    error = contents.error
    try:
        scans.store(radar, contents.take())
    except InputError as fault:  # another worker settled the grid meanwhile
        error = f"{record.name}: {fault}"
    unchanged = RadarFile.objects.filter(pk=record.pk, upload=record.upload)
    with transaction.atomic():
        if error:  # its copy stays, to be tried again when the settings change
            unchanged.update(status=RadarFile.Status.FAILED, error=error)
        elif unchanged.update(status=RadarFile.Status.IMPORTED, whole=True, scans=contents.count, upload=""):
            transaction.on_commit(partial(default_storage.delete, str(record.upload)), robust=True)
