"""Rows of text from CSV, TSV and their like."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from citizen.tables import headers
from citizen.tables.options import SEPARATORS
from citizen.tables.table import RowError

_LAST_LINE = "\uffff"


def find_separator(text: str) -> str:
    """The name of the one under which most columns are known, and then most rows are of one length."""
    head = text[:200_000]
    declared = re.match(r'"?sep=(.)', head, re.IGNORECASE)
    for name, mark in SEPARATORS.items():
        if declared and declared[1] == mark:
            return name

    def fit(name: str) -> tuple[bool, int, int]:
        rows = []
        with suppress(csv.Error):
            for row in _reader(io.StringIO(head, newline=None), name):
                if len(row) > 1:
                    rows.append(row)
                if len(rows) == headers.SEARCHED_ROWS:
                    break
        even = max(Counter(map(len, rows)).values(), default=0)
        known = max((len(headers.roles_in(row[:50])) for row in rows), default=0)
        if name == "space":  # titles and names have spaces too, so it is the last resort
            return even > 1, 0, 0
        return even > 1, known, even

    return max(SEPARATORS, key=fit)


def split(text: str, separator: str) -> Iterator[list[str]]:
    number, quoted = 0, '"' in text
    last: list[str] = []
    try:
        for row in _reader(chain(io.StringIO(text, newline=None), [_LAST_LINE]), separator):
            if number:
                yield last
            if quoted:
                _require_no_swallowed_rows(number + 1, row, SEPARATORS[separator])
            number, last = number + 1, row
    except csv.Error:
        raise RowError(number + 1, "A cell is far too long. Is a closing quotation mark missing?") from None
    if last != [_LAST_LINE]:
        raise RowError(number, "A quotation mark is never closed.")


def _require_no_swallowed_rows(number: int, row: list[str], mark: str) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    for cell in row:
        if "\n" in cell and mark != " " and _LAST_LINE not in cell:
            line = cell.split("\n")[1]
            if line.count(mark) >= max(len(row) - 1, 2) and re.search(r"\d", line):
                raise RowError(number, "A quoted cell runs on over other rows. Is a quotation mark missing?")


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == "space":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True)
