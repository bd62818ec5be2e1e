"""Copies every table between two databases of the same schema."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction

ALIAS = "backup"
# Django makes the first two again by itself, and failed sign-ins are soon forgotten.
NOT_COPIED = {"contenttypes", "auth", "axes"}


def copied_models() -> list[type[models.Model]]:
    everything = apps.get_models(include_auto_created=True)
    return [m for m in everything if m._meta.app_label not in NOT_COPIED and not m._meta.proxy]


@contextmanager
def attached(file: Path) -> Iterator[str]:
    """An SQLite file as a second database."""
    given = {DEFAULT_DB_ALIAS: {"ENGINE": "django.db.backends.sqlite3", "NAME": file}}
    connections.settings[ALIAS] = connections.configure_settings(given)[DEFAULT_DB_ALIAS]
    try:
        yield ALIAS
    finally:
        connections[ALIAS].close()
        del connections[ALIAS], connections.settings[ALIAS]


def migrate(alias: str) -> None:
    call_command("migrate", database=alias, verbosity=0, skip_checks=True)


def snapshot(file: Path) -> None:
    """The site's database at one instant, as an SQLite file."""
    if connection.vendor == "sqlite":
        connection.ensure_connection()
        with closing(sqlite3.connect(file)) as copy:
            connection.connection.backup(copy)
            copy.execute("PRAGMA journal_mode=DELETE")
        return
    with attached(file) as alias:
        migrate(alias)
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            copy_rows(DEFAULT_DB_ALIAS, alias)


def copy_rows(source: str, target: str) -> None:
    """All or nothing. Both databases check foreign keys only at the end, so the order is free."""
    database = connections[target]
    quote = database.ops.quote_name
    with transaction.atomic(target), database.cursor() as cursor:
        for model in copied_models():
            fields: list[Any] = list(model._meta.concrete_fields)
            columns, blanks = ", ".join(quote(f.column) for f in fields), ", ".join(["%s"] * len(fields))
            insert = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({blanks})"
            rows = model._base_manager.using(source).order_by().values_list(*(f.attname for f in fields))
            stream = rows.iterator()
            while batch := list(islice(stream, 2000)):
                prepared = [
                    [f.get_db_prep_save(value, database) for f, value in zip(fields, row, strict=True)]
                    for row in batch
                ]
                cursor.executemany(insert, prepared)
        for statement in database.ops.sequence_reset_sql(no_style(), copied_models()):
            cursor.execute(statement)
