"""The backup file: a ZIP of `format`, `secret_key`, `database.sqlite3` and `files/`."""

import os
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import DEFAULT_DB_ALIAS, connections

from citizen.models import Invitation, Network, Person
from groundwork import data_format
from groundwork.errors import InputError
from groundwork.storage import HELD, walk
from rainwitness.backup import tables

DATABASE, FILES = "database.sqlite3", "files/"


def write(out: Path) -> int:
    """Safe while the site runs. Returns the number of stored files."""
    if out.exists():
        raise InputError(f"{out} exists. Name a new file, so that no earlier backup is lost.")
    if not out.parent.is_dir():
        raise InputError(f"There is no folder {out.parent}.")
    storage: Any = default_storage
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".backup-") as scratch, storage.holding():
        draft, database = Path(scratch, "draft.zip"), Path(scratch, DATABASE)
        draft.touch(mode=0o600)  # it holds photos and password hashes
        # The database first: a file is stored before any row names it, so none can be missed.
        tables.snapshot(database)
        with zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(data_format.FILE, str(data_format.FORMAT))
            archive.writestr("secret_key", settings.SECRET_KEY)
            archive.write(database, DATABASE, zipfile.ZIP_DEFLATED, compresslevel=1)
            names = (name for name in walk(storage) if not name.startswith("backups/"))
            copied = {name for name in names if _add(archive, name, name)}
            for held in walk(storage, HELD):
                if (name := held.removeprefix(f"{HELD}/")) not in copied and _add(archive, held, name):
                    copied.add(name)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(out)
    return len(copied)


def _add(archive: zipfile.ZipFile, stored: str, name: str) -> bool:
    try:
        source = default_storage.open(stored)
    except FileNotFoundError:  # deleted since it was listed, and so held
        return False
    with source, archive.open(FILES + name, "w", force_zip64=True) as target:
        shutil.copyfileobj(source, target)
    return True


def restore(path: Path) -> int:
    """Fill an empty site. The rows go in last and at once, so a restore that broke off can be run again."""
    if Network.objects.exists() or Person.objects.exists():
        raise InputError("This site already has data. Restore into a new data folder or an empty database.")
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory(dir=settings.HOME) as scratch:
            data_format.require_known(archive.read(data_format.FILE).decode(errors="replace"), path)
            with tables.attached(Path(archive.extract(DATABASE, scratch))) as alias:
                if data_format.needs_migration(connections[alias], str(path)):
                    tables.migrate(alias)
                members = [m for m in archive.infolist() if m.filename.startswith(FILES) and not m.is_dir()]
                for member in members:
                    _restore_file(archive, member)
                # With the same key, volunteers stay signed in.
                (settings.HOME / "secret_key").write_bytes(archive.read("secret_key"))
                Invitation.objects.all().delete()  # an empty site's set-up link
                tables.copy_rows(alias, DEFAULT_DB_ALIAS)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError) as error:
        raise InputError(f"{path} is damaged, or is not a Rainwitness backup: {error}") from error
    return len(members)


def _restore_file(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    name = member.filename.removeprefix(FILES)
    if name.startswith("/") or ".." in PurePosixPath(name).parts:
        raise zipfile.BadZipFile(f"it names a file outside the site, {name}")
    if default_storage.exists(name):
        return
    with archive.open(member) as source:
        file = File(source)
        file.size = member.file_size
        default_storage.save(name, file)
