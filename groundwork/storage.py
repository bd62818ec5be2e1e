"""Where photos, scans and grids are kept. A stored file is never modified."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, Storage
from django.utils import timezone

BACKUP_MARKS = "backups/running"
HELD = "backups/held"
LONGEST_BACKUP = timedelta(days=2)  # an older mark was left by one that was killed


def walk(storage: Storage, folder: str = "") -> Iterator[str]:
    """The name of every whole file at or below a folder."""
    try:
        folders, files = storage.listdir(folder)
    except FileNotFoundError:
        return
    prefix = f"{folder}/" if folder else ""
    yield from (prefix + name for name in sorted(files) if not name.startswith("."))
    for name in sorted(folders):
        yield from walk(storage, prefix + name)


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
            if not self._backup_running():
                for name in [*walk(self, HELD), *walk(self, BACKUP_MARKS)]:
                    super().delete(name)

    def _backup_running(self) -> bool:
        for mark in walk(self, BACKUP_MARKS):
            with suppress(FileNotFoundError):
                if self.get_modified_time(mark) > timezone.now() - LONGEST_BACKUP:
                    return True
        return False


class DurableStorage(HoldsForBackups, FileSystemStorage):
    """A folder in which a file is either whole and on the disk, or absent."""

    def _save(self, name: str, content: Any) -> str:
        target = Path(self.path(name))
        new_folders = [folder for folder in target.parents if not folder.exists()]
        target.parent.mkdir(parents=True, exist_ok=True)
        handle, partial = tempfile.mkstemp(dir=target.parent, prefix=".partial-")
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
