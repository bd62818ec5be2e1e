import argparse
import re
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError, connection

from groundwork import data_format, jobs
from groundwork.errors import InputError


class Command(BaseCommand):
    """A command that finishes its jobs before it returns, and names a fault without a traceback."""

    requires_system_checks: list[str] = []
    needs_data_folder = True
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--no-color", "--force-color")
    }

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser("rainwitness", subcommand, **kwargs)
        # Otherwise argparse takes a value such as -05:00 or -98,40,-97,41 for an option.
        parser._negative_number_matcher = re.compile(r"-\.?\d")
        return parser

    def run(self, options: argparse.Namespace) -> None:
        raise NotImplementedError

    def handle(self, *args: str, **options: Any) -> None:
        try:
            if self.needs_data_folder:
                _require_data_folder()
            with jobs.inline():
                self.run(argparse.Namespace(**options))
        except InputError as error:
            raise CommandError(str(error)) from error
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise CommandError(f"{place}{error.strerror or error}") from error
        except DatabaseError as error:
            raise CommandError(f"The database answered: {error}") from error


def _require_data_folder() -> None:
    if connection.vendor == "sqlite" and not settings.HOME.is_dir():
        raise InputError(f"There is no data folder at {settings.HOME}. Run `rainwitness init` first.")
    data_format.check_folder(settings.HOME)
    if data_format.needs_migration(connection):
        raise InputError(
            f"The data in {settings.HOME} needs setting up or upgrading. Run `rainwitness init`."
        )
