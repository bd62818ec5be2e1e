"""Radar files from folders on the server."""

import hashlib
import os
import stat
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from groundwork import jobs
from radar import readers, scans
from radar.formats import ReadOptions
from radar.models import Radar, RadarFile
from radar.readers import Contents
from radar.scans import Tally

# What copying and downloading programs call a file until it is whole, and notes that lie among the data.
IGNORED_SUFFIXES = (".part", ".partial", ".filepart", ".crdownload", ".tmp", "~", ".aux.xml", ".md5", ".md")
IGNORED_NAMES = {"thumbs.db", "desktop.ini", "lost+found"}
SETTLE_SECONDS = 5
FILES_PER_JOB = 500
MAX_READERS = 16
GROUP_FILES = 100
GROUP_SECONDS = 5


@dataclass(frozen=True)
class Found:
    """A file as it was when its folder was listed."""

    path: Path
    name: str
    size_bytes: int
    changed_ns: int

    @property
    def key(self) -> str:
        return digest(os.fspath(self.path))

    def state(self, options: ReadOptions) -> str:
        return digest(self.size_bytes, self.changed_ns, options)


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def read_options(radar: Radar, given: Mapping[str, Any]) -> ReadOptions:
    """The radar's own options, overridden by those that are given."""
    given = {key: value for key, value in given.items() if value not in (None, "")}
    kept = {
        key: value
        for key, value in radar.read_options.items()
        if key != "time_pattern" or "time" not in given
    }
    return ReadOptions.from_dict(kept | given)


def list_files(path: Path) -> list[Found]:
    """The file, or those in the folder and its subfolders, in order of name."""
    status, root = path.stat(), path.resolve()
    if stat.S_ISDIR(status.st_mode):
        return list(_walk(root, "", {root}))
    return [Found(root, _printable(path.name), status.st_size, status.st_mtime_ns)]


def _walk(folder: Path, prefix: str, visited: set[Path]) -> Iterator[Found]:
    for path in sorted(folder.iterdir()):
        lower = path.name.lower()
        if lower.startswith(".") or lower.endswith(IGNORED_SUFFIXES) or lower in IGNORED_NAMES:
            continue
        name = prefix + _printable(path.name)
        try:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                yield Found(path, name, status.st_size, status.st_mtime_ns)
            elif stat.S_ISDIR(status.st_mode) and (real := path.resolve()) not in visited:  # links may loop
                visited.add(real)
                yield from _walk(real, f"{name}/", visited)
        except FileNotFoundError:  # the sender renamed it just now
            continue
        except OSError:  # reading it will name the fault
            yield Found(path, name, 0, 0)


def unread(radar: Radar, files: Iterable[Found], options: ReadOptions, *, retry: bool) -> list[Found]:
    """The files that are new, or changed since they were read. With `retry`, all that are not whole too."""
    done = radar.files.filter(whole=True) if retry else radar.files.all()
    states = dict(done.values_list("key", "state"))
    return [file for file in files if states.get(file.key) != file.state(options)]


def import_files(
    radar: Radar, files: Iterable[Found], options: ReadOptions
) -> Iterator[tuple[list[RadarFile], Tally]]:
    """Store the files' scans, some files at a time, and give what became of each lot.

    A bad file does not stop the rest. Each lot is on record once it is given, so that a later import resumes.
    """
    group: list[tuple[Found, Contents]] = []
    began = time.monotonic()
    for file, contents in _read(radar, files, options):
        group.append((file, contents))
        full = len(group) >= GROUP_FILES or sum(each.size_bytes for _, each in group) > scans.PACK_BYTES
        # The first good file is stored at once, since it settles the grid for the others.
        if full or time.monotonic() - began > GROUP_SECONDS or radar.source_grid is None:
            yield _store(radar, group, options)
            group, began = [], time.monotonic()
    if group:
        yield _store(radar, group, options)


def import_watched_folder(key: str) -> None:
    """The job. Its key is a radar's id."""
    radar = Radar.objects.filter(pk=key).exclude(watched_folder="").first()
    if radar is None:
        return
    folder_key = digest("the watched folder")
    try:
        files = list_files(Path(radar.watched_folder))
    except OSError as error:
        fault = {"name": "The watched folder", "status": RadarFile.Status.FAILED}
        radar.files.update_or_create(
            key=folder_key,
            defaults=fault | {"error": f"The watched folder cannot be read: {error.strerror}."},
        )
        return
    radar.files.filter(key=folder_key).delete()
    options = read_options(radar, {})
    settled = (file for file in files if not 0 <= time.time() - file.changed_ns / 1e9 < SETTLE_SECONDS)
    waiting = unread(radar, settled, options, retry=False)
    deque(import_files(radar, waiting[:FILES_PER_JOB], options), maxlen=0)
    if len(waiting) > FILES_PER_JOB:  # a backlog takes turns with other work
        jobs.request("radar-folder", radar.pk, scope=radar.slug)


def _read(radar: Radar, files: Iterable[Found], options: ReadOptions) -> Iterator[tuple[Found, Contents]]:
    """In the order given, with a few files being read ahead once the radar's grid is known."""
    count = min(readers.cores(), MAX_READERS)
    pool = ThreadPoolExecutor(count)
    ahead: deque[tuple[Found, Future[Contents]]] = deque()
    try:
        for file in files:
            ahead.append(
                (file, pool.submit(readers.read, file.path, file.name, options, scans.target(radar)))
            )
            if len(ahead) > 4 * count or radar.source_grid is None:
                oldest, contents = ahead.popleft()
                yield oldest, contents.result()
        for oldest, contents in ahead:
            yield oldest, contents.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _store(
    radar: Radar, group: list[tuple[Found, Contents]], options: ReadOptions
) -> tuple[list[RadarFile], Tally]:
    tally = scans.store(radar, chain.from_iterable(contents.take() for _, contents in group))
    records = [
        RadarFile(
            radar=radar,
            key=file.key,
            state=file.state(options),
            name=file.name[-255:],
            status=RadarFile.Status.FAILED if contents.error else RadarFile.Status.IMPORTED,
            error=contents.error,
            scans=contents.count,
            whole=not contents.error,
        )
        for file, contents in group
    ]
    RadarFile.objects.bulk_create(
        records,
        update_conflicts=True,
        unique_fields=["radar", "key"],
        update_fields=["state", "name", "status", "error", "scans", "whole", "received_at"],
    )
    return records, tally


def _printable(name: str) -> str:
    """A name in an old code page is not valid text."""
    return os.fsencode(name).decode(errors="replace")
