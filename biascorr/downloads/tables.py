"""Writes a table as CSV, JSON or xlsx, a part at a time."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

XLSX_ROWS = 1_048_575
# Six significant digits would put a station up to 50 m off.
DIGITS = {"latitude": 9, "longitude": 9}
FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@＝＋－＠]|[\t\r])")


@dataclass(frozen=True)
class Table:
    # At least one, perhaps empty, and all with the same columns.
    frames: Iterator[pd.DataFrame]
    rows: int
    values_read: int = 0  # pixel-hours, as a measure of the work
    warnings: list[str] = field(default_factory=list)


def csv_chunks(frames: Iterable[pd.DataFrame], zone: tzinfo, *, excel: bool) -> Iterator[bytes]:
    """With `excel`, it starts with the mark by which Excel knows UTF-8."""
    for n, frame in enumerate(frames):
        header = [] if n else ["\ufeff" * excel + ",".join(frame.columns)]
        rows = zip(*(_cells(frame[name], zone, _csv_cell) for name in frame), strict=True)
        yield "\n".join([*header, *map(",".join, rows), ""]).encode()


def json_chunks(frames: Iterable[pd.DataFrame], zone: tzinfo, about: dict[str, Any]) -> Iterator[bytes]:
    opening, separator = json.dumps(about, ensure_ascii=False)[:-1] + ', "rows": [\n', ""
    for frame in frames:
        layout = "{" + ", ".join(f'"{name}": %s' for name in frame) + "}"
        rows = zip(*(_cells(frame[name], zone, _json_cell) for name in frame), strict=True)
        if text := ",\n".join(layout % row for row in rows):
            text, separator = separator + text, ",\n"
        yield (opening + text).encode()
        opening = ""
    yield b"\n]}\n"


def write_xlsx(frames: Iterable[pd.DataFrame], zone: tzinfo, about: dict[str, Any], path: Path) -> None:
    """Excel's dates have no zone, so times are written in `zone`, which the second sheet names."""
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm", "remove_timezone": True}
    with xlsxwriter.Workbook(path, options | {"tmpdir": path.parent}) as book:
        sheet, notes = book.add_worksheet("Data"), book.add_worksheet("About")
        for page in (sheet, notes):
            page.add_write_handler(str, lambda own, *cell: own.write_string(*cell))  # never a formula or link
        day_format, bold = book.add_format({"num_format": "yyyy-mm-dd"}), book.add_format({"bold": True})
        sheet.add_write_handler(date, lambda own, *cell: own.write_datetime(*cell[:3], day_format))
        row = 0
        for frame in frames:
            if not row:
                sheet.set_column(0, len(frame.columns) - 1, 17)
                sheet.freeze_panes(1, 0)
                sheet.write_row(0, 0, frame.columns, bold)
                row = 1
            for cells in zip(*(_cells(frame[name], zone, _xlsx_cell) for name in frame), strict=True):
                sheet.write_row(row, 0, cells)
                row += 1
        notes.set_column(0, 1, 32)
        for row, fact in enumerate(flatten({"times are in": str(zone), **about}).items()):
            notes.write_row(row, 0, fact)


def flatten(facts: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Nested facts as names and text, with the empty ones left out."""
    flat: dict[str, str] = {}
    for name, value in facts.items():
        if isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{name}_")
        elif value not in (None, "", []):
            flat[prefix + name] = " ".join(value) if isinstance(value, list) else str(value)
    return flat


def _cells(column: pd.Series, zone: tzinfo, spell: Callable[[Any], Any]) -> list[Any]:
    """Columns repeat a few values many times, so each value is spelled once."""
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.DatetimeIndex):
        values = distinct.tz_convert(zone).to_pydatetime().tolist()
    elif column.dtype.kind == "f":
        layout = f"%.{DIGITS.get(str(column.name), 6)}g"
        values = [float(layout % value) for value in distinct.tolist()]
    else:
        values = distinct.tolist()
    return np.array([*map(spell, values), spell(None)], object)[codes].tolist()


def _csv_cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if not isinstance(value, str):
        return "" if value is None else _iso(value) if isinstance(value, date) else str(value)
    if FORMULA.match(value):
        value = "'" + value
    # Semicolons and tabs too, as they end a cell in much of the world.
    return '"' + value.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', value) else value


def _json_cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=_iso)


def _xlsx_cell(value: Any) -> Any:
    return None if value == "" else value


def _iso(value: date) -> str:
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value.isoformat()
