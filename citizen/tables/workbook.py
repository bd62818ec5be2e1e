"""Rows of text from xlsx."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from citizen.tables import limits
from groundwork.errors import InputError

UNCALCULATED = "#FORMULA with no saved result"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_NO_RESULT = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?![^<>]*t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


class Workbook:
    def __init__(self, data: bytes) -> None:
        import openpyxl

        with _reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            # zipfile never yields more than a member's declared size, so the sum can be trusted.
            size = sum(member.file_size for member in self._archive.infolist())
            if size > min(limits.MAX_UNPACKED_BYTES, 10**7 + limits.MAX_PACKING_RATIO * len(data)):
                raise InputError(f"It unpacks to {size / 1e6:,.0f} MB, which is too much. Save it as CSV.")
            if not any(name.startswith("xl/") for name in self._archive.namelist()):
                raise InputError(
                    "This archive is not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
                )
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.names = list(self._sheets)
        self.visible = [name for name, sheet in self._sheets.items() if sheet.sheet_state == "visible"]

    def rows(self, name: str) -> Iterator[list[str]]:
        sheet = self._sheets[name]
        sheet.reset_dimensions()  # some programs declare a wrong size
        with _reading():
            for cells in sheet.iter_rows():
                yield [_text(cell) for cell in cells]

    def merged(self, name: str) -> list[tuple[int, int, int]]:
        """Cells that are merged downwards: the column from 0, and the first and last row."""
        return [(_index(c), int(first), int(last)) for c, first, last in _MERGED.findall(self._xml(name))]

    def uncalculated(self, name: str) -> list[tuple[int, int]]:
        """Column and row of formulas that no spreadsheet has worked out. They would pass for empty."""
        return [(_index(column), int(row)) for column, row in _NO_RESULT.findall(self._xml(name))]

    def _xml(self, name: str) -> bytes:
        # openpyxl tells of neither while it streams.
        with _reading():
            return self._archive.read(self._sheets[name]._worksheet_path)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it would drop on saving
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises nearly anything
        raise InputError("The workbook is damaged. Open it and save it again, as xlsx or CSV.") from error


def _index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime) and value.year <= 1904:  # a time of day; 24:00 is stored as day 1
        value = timedelta(days=value.day == 1, hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, time):
        value = timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime):
        # Filling a column by adding 1/24 leaves times a hair short of the second.
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date else value.isoformat(" ")
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = f"{value:.15g}"
        if re.fullmatch("00+", cell.number_format):  # an id shown as 007
            return text.zfill(len(cell.number_format))
        if cell.number_format in ("0.00", "00.00") and round(value, 2) == value:  # a time typed as 7.30
            return f"{value:.2f}"
        # The added 0 shows that this point is no thousands mark.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    return str(value)
