"""What a user can say about a table, in place of each guess."""

import argparse
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import timedelta, timezone, tzinfo
from typing import Any, Self
from zoneinfo import ZoneInfo

from groundwork.errors import InputError

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
CHOICES = {
    "separator": tuple(SEPARATORS),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "era": ("common", "buddhist"),
    "unit": ("mm", "cm", "in", "mm/h", "in/h"),
    "stamp": ("end", "start"),
    "repeated_time": ("earlier", "later"),
    "layout": ("long", "wide"),
    "kind": ("citizen", "automatic"),
}
FILE_OPTIONS = {
    "encoding": "such as utf-8, cp874 or cp1252",
    "separator": "what stands between the cells",
    "sheet": "which sheet of a workbook",
    "header_row": "the number of the row that names the columns",
    "column": "which column is which, as in rain=RR or station=2; nothing after = means none",
    "decimal": "as in 12.5 or 12,5",
}
STATION_OPTIONS = FILE_OPTIONS | {"kind": "for stations whose kind the file does not give"}
READING_OPTIONS = {
    "timezone": "of times that carry no offset, such as UTC, +07:00 or Asia/Bangkok",
    "unit": "of the amounts",
    "date_order": "the order of day, month and year",
    "era": "of the years",
    "stamp": "whether a time marks the end of its rain or the start",
    "repeated_time": "which is meant, where a clock change repeats a time",
    "layout": "long has a row for each value; wide has a column for each station",
    "station": "the station of a file that names none",
    "missing": "another way that the file marks a missing value",
} | FILE_OPTIONS
GAUGE_OPTIONS = READING_OPTIONS | {"step_minutes": "how many minutes each value covers"}
NUMBERS = {"header_row": int, "step_minutes": float}
REPEATABLE = ("column", "missing")


@dataclass(frozen=True)
class TableOptions:
    """Each option that is given overrides a guess. A value that makes no sense raises InputError."""

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    column: Sequence[str] = ()
    decimal: str | None = None
    kind: str | None = None
    timezone: str | None = None
    unit: str | None = None
    date_order: str | None = None
    era: str | None = None
    stamp: str | None = None
    repeated_time: str | None = None
    layout: str | None = None
    station: str | None = None
    missing: Sequence[str] = ()
    step_minutes: float | None = None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{flag(name)} must be one of {', '.join(allowed)}.")
        if self.timezone:
            zone_named(self.timezone)
        if self.header_row is not None and self.header_row < 1:
            raise InputError("--header-row counts from 1.")
        if self.step_minutes is not None and not 0.1 <= self.step_minutes <= 60:
            raise InputError("--step-minutes must be from 0.1 to 60.")

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """From a form or `vars(parsed_arguments)`. Other keys and empty values are skipped."""
        return cls(**{f.name: values[f.name] for f in fields(cls) if values.get(f.name) not in (None, "")})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_table_arguments(parser: argparse.ArgumentParser, options: Mapping[str, str] = FILE_OPTIONS) -> None:
    group = parser.add_argument_group("reading the table", "Each of these overrides a guess.")
    for name, meaning in options.items():
        group.add_argument(
            flag(name),
            help=meaning,
            choices=CHOICES.get(name),
            type=NUMBERS.get(name, str),
            action="append" if name in REPEATABLE else "store",
        )


def zone_named(name: str) -> tzinfo:
    """From `Asia/Bangkok`, `UTC`, `+07:00` or `GMT+7`."""
    plain = name.lower().replace(" ", "")
    if plain in ("utc", "gmt", "z", "ict"):
        plain = "+7" if plain == "ict" else "+0"
    if fixed := re.fullmatch(r"(?:utc|gmt)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", plain):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"“{name}” is not a time zone. Use Asia/Bangkok, UTC or +07:00, say.") from None
