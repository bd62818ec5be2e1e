"""Where photos, scans and grids are kept. A stored file is never modified."""

import os
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, Storage, default_storage
from django.utils import timezone

Item = TypeVar("Item")
Result = TypeVar("Result")

PARTIAL = ".partial-"  # starts the name of a file that is still being written
BACKUP_MARKS = "backups/running"
HELD = "backups/held"
LONGEST_BACKUP = timedelta(days=2)  # an older mark was left by one that was killed


def walk(storage: Storage, folder: str = "", *, partial: bool = False) -> Iterator[str]:
    """The name of every whole file at or below a folder. With `partial`, those of unfinished ones too."""
    try:
        folders, files = storage.listdir(folder)
    except FileNotFoundError:
        return
    prefix = f"{folder}/" if folder else ""
    yield from (prefix + name for name in sorted(files) if partial or not name.startswith("."))
    for name in sorted(folders):
        yield from walk(storage, prefix + name, partial=partial)


class HoldsForBackups(Storage):
    """While a backup runs, a deleted file is set aside: the backup's copy of the database may name it."""

    def delete(self, name: str) -> None:
        if self._backup_running():
            with suppress(FileNotFoundError), self.open(name) as file:
                self.save(f"{HELD}/{name}", file)
        super().delete(name)

    @contextmanager
    def holding(self) -> Iterator[None]:
        mark = self.save(f"{BACKUP_MARKS}/{uuid.uuid4().hex}", ContentFile(b"running"))
        try:
            yield
        finally:
            super().delete(mark)
            self.delete_held()

    def delete_held(self) -> None:
        """What was set aside, unless a backup may still need it."""
        names = [*walk(self, HELD), *walk(self, BACKUP_MARKS)]  # first, as a backup may start at any time
        if not self._backup_running():
            for name in names:
                super().delete(name)

    def _backup_running(self) -> bool:
        for mark in walk(self, BACKUP_MARKS):
            with suppress(FileNotFoundError):
                if self.get_modified_time(mark) > timezone.now() - LONGEST_BACKUP:
                    return True
        return False


class SiteStorage(HoldsForBackups):
    """What the site asks of any storage. A distant one overrides these, to save bytes and round trips."""

    def open_parts(self, name: str) -> AbstractContextManager[IO[bytes]]:
        """For `seek(offset)` and `read(size)` of a few parts of a file."""
        return cast(IO[bytes], self.open(name))

    def read_each(self, read: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """As `map`, but perhaps on other threads, so `read` must leave the database alone."""
        return map(read, items)


site_storage = cast(SiteStorage, default_storage)


class DurableStorage(SiteStorage, FileSystemStorage):
    """A folder in which a file is either whole and on the disk, or absent."""

    def _save(self, name: str, content: Any) -> str:
        target = Path(self.path(name))
        new_folders = [folder for folder in target.parents if not folder.exists()]
        target.parent.mkdir(parents=True, exist_ok=True)
        handle, partial = tempfile.mkstemp(dir=target.parent, prefix=PARTIAL)
        try:
            with os.fdopen(handle, "wb") as file:
                file.writelines(content.chunks())
                file.flush()
                os.fsync(file.fileno())
            Path(partial).replace(target)
        except BaseException:
            Path(partial).unlink(missing_ok=True)
            raise
        for entry in [target, *new_folders]:
            _sync_folder(entry.parent)
        return name


def _sync_folder(folder: Path) -> None:
    if os.name == "nt":  # Windows cannot open a folder
        return
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
