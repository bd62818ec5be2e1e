"""The version of what is stored. Upgrades migrate; older software refuses newer data."""

from pathlib import Path

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor

from groundwork.errors import InputError

# Raise it when stored files change shape. The tables' shape is told by their migrations.
FORMAT = 2
FILE = "format"
NEWER = "was written by a newer Rainwitness. Upgrade the software; nothing has been changed."


def require_known(version: str, what: object) -> None:
    if not version.strip().isdecimal():
        raise InputError(f"{what} does not say which format it is in.")
    if int(version) > FORMAT:
        raise InputError(f"{what} (format {int(version)}) {NEWER}")


def check_folder(home: Path) -> None:
    if (home / FILE).exists():
        require_known((home / FILE).read_text(errors="replace"), home)


def mark_folder(home: Path) -> None:
    if not (home / FILE).exists() or int((home / FILE).read_text()) != FORMAT:
        draft = home / f"{FILE}.new"
        draft.write_text(f"{FORMAT}\n")
        draft.replace(home / FILE)


def needs_migration(connection: BaseDatabaseWrapper, what: str = "The database") -> bool:
    executor = MigrationExecutor(connection)
    loader = executor.loader
    squashed = {key for migration in loader.replacements.values() for key in migration.replaces}
    if set(loader.applied_migrations) - set(loader.disk_migrations) - squashed:
        raise InputError(f"{what} {NEWER}")
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))
