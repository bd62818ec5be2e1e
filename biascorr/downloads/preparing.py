"""Large downloads, made by a worker while the caller watches their progress."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from biascorr import attended
from biascorr.downloads.query import Query
from biascorr.models import Download
from citizen.models import Network, Person
from groundwork import jobs
from groundwork.errors import InputError

if TYPE_CHECKING:
    from biascorr.downloads.export import Export

# For each person, and for all of a network's visitors together.
MAX_WAITING = 3
MAX_KEPT = 20
VISITORS_BYTES = 2 * 10**9  # besides their latest file. A full disk would stop intake


class TooMany(InputError):
    pass


def request(export: "Export", person: Person | None) -> Download:
    """Asking again for the same thing gives the same download."""
    source, query = export.source, asdict(export.query)
    note_failures(source.network)
    own = source.network.downloads.filter(person=person).exclude(state=Download.State.FAILED)
    for same in own.filter(run=source.run, release=source.release, filename=export.filename):
        # Readings can change while the run does not.
        if same.query == query and (export.query.what != "readings" or same.state == Download.State.WAITING):
            return same
    if own.filter(state=Download.State.WAITING).count() >= MAX_WAITING:
        raise TooMany(f"{MAX_WAITING} large downloads are being made already. Ask again when one is ready.")
    for oldest in own.filter(state=Download.State.READY).defer("query")[MAX_KEPT - 1 :]:
        oldest.discard()
    with transaction.atomic():
        download = source.network.downloads.create(
            person=person, run=source.run, release=source.release, query=query, filename=export.filename
        )
        jobs.request("download", download.pk, scope=source.network.slug)
    return download


def note_failures(network: Network) -> None:
    attended.note_failures(network.downloads.all(), "download", network)


def prepare(key: str) -> None:
    """The job. Its key is a download's id."""
    from biascorr.downloads.export import Export
    from biascorr.downloads.source import Source

    waiting = Download.objects.filter(pk=key, state=Download.State.WAITING)
    if (download := waiting.first()) is None:
        return
    report = attended.reporter(waiting)

    def progress(fraction: float) -> None:
        report(fraction)
        jobs.wait_for_a_lull()  # it may take many minutes, and any visitor can ask for one

    with TemporaryDirectory() as folder:
        path = Path(folder, download.filename)
        try:
            source = Source(download.network, download.run, download.release)
            Export(source, Query(**download.query)).write(path, progress)
        except InputError as error:
            attended.fail(waiting, error)
            return
        with path.open("rb") as file:
            name = default_storage.save(f"downloads/{uuid4().hex}{path.suffix}", File(file))
    if not waiting.update(state=Download.State.READY, percent=100, file=name):
        default_storage.delete(name)  # it has expired, or another worker was quicker
    elif download.person_id is None:
        _make_room(download)


def _make_room(latest: Download) -> None:
    held = 0
    for each in latest.network.downloads.filter(person=None, state=Download.State.READY).exclude(
        pk=latest.pk
    ):
        with suppress(FileNotFoundError):  # another worker has just discarded it
            if (held := held + each.file.size) > VISITORS_BYTES:
                each.discard()
