"""Long and wide tables of rain, brought to one value a row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from citizen.tables import dates, headers, limits, numbers, titles
from citizen.tables.cells import Cells, Texts, fold, tidy
from citizen.tables.dates import Stamps
from citizen.tables.options import TableOptions
from citizen.tables.places import required
from citizen.tables.sheet import Sheet
from citizen.tables.table import RowError, quote
from groundwork.errors import InputError

_COUNTERS = ("no", "index", "row", "unnamed0", "ลำดับ", "ลำดับที่", "ที่", "weekday")


@dataclass(frozen=True)
class Values:
    """One entry for each cell that holds an amount. `line` and `column` say where it is in the sheet."""

    line: NDArray[np.intp]
    column: NDArray[np.intp]
    stations: Texts
    stamps: Stamps


def names_rain(row: Sequence[str]) -> bool:
    """Whether a row could be the headings of a table of rain."""
    cells = [cell for cell in row[:400] if cell]
    roles = headers.roles_in(cells)
    dated = [cell for cell in cells if roles and dates.is_date(cell)]
    if roles & {"date", "time", "start", "year", "day"}:
        # With a date in it, it is a line such as "Date:, 2024-07-01". Bare digits may be a station's id.
        return len(cells) > 1 and all(map(str.isdigit, dated))
    return bool(roles & {"station", "name"}) and bool(dated)


def unfold(sheet: Sheet, file_name: str, options: TableOptions) -> Values:
    columns, facts = sheet.columns, sheet.facts
    if "station" not in columns and "name" in columns:
        columns["station"] = columns.pop("name")
    if options.layout == "wide":
        columns.pop("rain", None)
    if not {"rain", "station"} & columns.keys():
        for role in ("latitude", "longitude"):  # stations may be called X and Y
            if role in columns and len(sheet.heading(role).label) == 1:
                del columns[role]
    spare = {
        index: heading.label
        for index, heading in enumerate(sheet.headings)
        if index not in columns.values() and not headers.TOTAL.fullmatch(heading.label)
    }
    across, chosen = _across(sheet, spare, options)
    sheet.describe_columns(chosen)
    facts["Layout"] = f"wide, a column for each {across}" if across else "long, a row for each value"
    limits.require_at_most(len(sheet.body) * len(chosen), limits.MAX_VALUES, "values")
    line = np.repeat(np.arange(len(sheet.body)), len(chosen))
    column = np.tile(chosen, len(sheet.body))
    labels = np.array([heading.label for heading in sheet.headings], object)

    # A row with no value needs no date, and a calendar has a cell for 31 February.
    blank = Cells(sheet.body[line, column], line, "").parse(
        lambda t: numbers.is_missing(t, options.missing), bool
    )
    undated = np.all(
        sheet.body[:, [columns[r] for r in ("date", "time", "start", "day") if r in columns]] == "", axis=1
    )
    if {"year", "month"} <= columns.keys() and "time" not in columns:
        undated[:] = True
    keep = ~(blank & undated[line]) if across != "date" else np.ones(len(line), bool)
    line, column = line[keep], column[keep]
    if not len(line):
        raise InputError("It holds no amounts.")

    parts = {role: sheet.body[line, index] for role, index in columns.items()}
    if across:
        parts[across] = labels[column]
    rows = sheet.rows[line]
    if "station" in parts:
        if options.station:
            raise InputError("It names its own stations. Leave out --station, or add --column station=")
        stations = Cells(parts["station"], rows, "station").parse(required, object)
    else:
        named = options.station or titles.station(sheet.title)
        station = tidy(named or PurePath(file_name).stem)
        facts["Station"] = station + ("" if named else " (assumed from the file's name; see --station)")
        stations = np.full(len(line), station, object)
    return Values(line, column, stations, _stamps(sheet, parts, rows, options))


def _across(sheet: Sheet, spare: dict[int, str], options: TableOptions) -> tuple[str, list[int]]:
    """What changes from one column of amounts to the next, if there are several, and which they are."""
    columns = sheet.columns
    if "rain" in columns:
        return "", [columns["rain"]]
    if options.layout != "long":
        dated = [index for index, label in spare.items() if dates.is_date(label)]
        if dated and "date" not in columns and "station" in columns:
            return "date", dated
        days = [index for index, label in spare.items() if re.fullmatch(r"[0-3]?\d", fold(label))]
        if len(days) >= 28 and {"year", "month"} <= columns.keys() and not {"day", "date"} & columns.keys():
            return "day", days
        hours = [index for index, label in spare.items() if re.fullmatch(r"\d\d?[:.]\d\d(:00)?", label)]
        if len(hours) > 1 and "time" not in columns:
            return "time", hours
        if "station" not in columns:
            for index, label in spare.items():
                if index and not label and (sheet.body[:, index] != "").any():
                    raise RowError(sheet.header_row, f"Column {index + 1} has values but no heading.")
            stations = [i for i, label in spare.items() if label and headers.squash(label) not in _COUNTERS]
            if stations:
                return "station", stations
    raise sheet.lacks("rain")


def _stamps(sheet: Sheet, parts: dict[str, Texts], rows: NDArray[np.int64], options: TableOptions) -> Stamps:
    day, clock = parts.get("date"), parts.get("time")
    if {"year", "month"} <= parts.keys() and (day is None or all(len(text) < 3 for text in day[:100])):
        of_month = parts.get("day", day)
        if of_month is not None:
            day = np.array(list(map(_join, parts["year"], parts["month"], of_month)), object)
    elif day is None and "day" in parts and (clock is None or not dates.is_date(clock[0])):
        day = parts["day"]
    if clock is None and "start" in parts:
        # Beside a date, a start that is itself a date is when the gauge was emptied.
        start = next(filter(None, parts["start"]), "")
        clock = parts["start"] if day is None or (start and not dates.is_date(start)) else None
    if clock is not None and "minute" in parts:
        clock = np.array([f"{h}:{m:0>2}" for h, m in zip(clock, parts["minute"], strict=True)], object)
    hint = " ".join(sheet.heading(role).text for role in ("date", "time") if role in sheet.columns)

    def read(texts: Texts, what: str) -> Stamps:
        return dates.read_stamps(Cells(texts, rows, what), options, sheet.facts, hint)

    if day is None:
        if clock is None:
            raise sheet.lacks("time")
        return read(clock, "time")
    dated = read(day, "date")
    if clock is None:
        return dated
    if not dates.is_date(next(filter(None, clock), "")):
        seconds, offset = dates.read_clocks(Cells(clock, rows, "time"))
        return dated._replace(
            seconds=seconds, offset_seconds=np.where(np.isnan(offset), dated.offset_seconds, offset)
        )
    stamped = read(clock, "time")
    differ = np.flatnonzero(stamped.days != dated.days)
    if len(differ):
        raise RowError(
            int(rows[differ[0]]),
            f"The date {quote(day[differ[0]])} and the time {quote(clock[differ[0]])} are on different days. "
            "Leave one out, with --column date= or --column time=",
        )
    return stamped


def _join(year: str, month: str, day: str) -> str:
    """In a spelling that leaves no doubt of the order, even with a two-digit year."""
    number = fold(month)
    return f"{day} {dates.MONTH_NAMES.get(number.lstrip('0'), month)} {year}"
