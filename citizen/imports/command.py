"""What the three import commands share."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path

from citizen.tables import add_table_arguments


def add_import_arguments(parser: ArgumentParser, options: Mapping[str, str], *, of_rain: bool) -> None:
    parser.add_argument("slug", help="the network")
    parser.add_argument("file", type=Path, help="the table")
    parser.add_argument("--dry-run", action="store_true", help="say what would happen, and store nothing")
    if of_rain:
        parser.add_argument(
            "--skip-unknown", action="store_true", help="leave out stations that the network does not have"
        )
    add_table_arguments(parser, options)
