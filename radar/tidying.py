"""Deletes what nothing needs any more."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from itertools import chain

from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.db.models import Exists, ForeignObjectRel, OuterRef
from django.utils import timezone

from radar.models import ClutterProposal, GridDay, Radar, RadarFile

# Time for whoever began to read a day before it was replaced to finish, or to store a reference to it.
RETIRED_FOR = timedelta(hours=1)
# A file is stored before its row, so a young one without a row may yet get one.
ORPHANED_FOR = timedelta(days=1)
FAILURES_KEPT_FOR = timedelta(days=30)


def tidy(key: str) -> None:
    """The job. Its key is a radar's id."""
    if radar := Radar.objects.filter(pk=key).first():
        delete_retired_days(radar)
        long_ago = timezone.now() - FAILURES_KEPT_FOR
        radar.files.filter(status=RadarFile.Status.FAILED, received_at__lt=long_ago).delete()
        _delete_orphans(radar)


def delete_retired_days(radar: Radar) -> None:
    days = radar.grid_days.filter(current=False, retired_at__lt=timezone.now() - RETIRED_FOR)
    for link in GridDay._meta.get_fields(include_hidden=True):
        if isinstance(link, ForeignObjectRel) and link.one_to_many:
            holders = link.field.model._base_manager.filter(**{link.field.name: OuterRef("pk")})
            days = days.exclude(Exists(holders))
    for day in days:
        with suppress(IntegrityError):  # something took hold of it just now
            with transaction.atomic():
                day.delete()
            default_storage.delete(str(day.file))


def _delete_orphans(radar: Radar) -> None:
    """Files whose writer was killed before it made their row, or whose row has moved on to another."""
    needed = {
        *radar.packs.values_list("file", flat=True),
        *radar.grid_days.values_list("file", flat=True),
        *radar.files.exclude(upload="").values_list("upload", flat=True),
        *chain(*ClutterProposal.objects.filter(radar=radar).values_list("upload", "picture")),
        str(radar.clutter),
    }
    for name in _stored_files(f"radar/{radar.slug}"):
        with suppress(FileNotFoundError):
            if name not in needed and default_storage.get_modified_time(name) < timezone.now() - ORPHANED_FOR:
                default_storage.delete(name)


def _stored_files(folder: str) -> Iterator[str]:
    with suppress(FileNotFoundError):
        subfolders, names = default_storage.listdir(folder)
        yield from (f"{folder}/{name}" for name in names)
        for subfolder in subfolders:
            yield from _stored_files(f"{folder}/{subfolder}")
