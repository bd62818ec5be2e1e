"""From a file of any format to a rectangle of text."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from citizen.tables import delimited, encodings, headers, limits
from citizen.tables.cells import Texts, tidy
from citizen.tables.columns import Wanted
from citizen.tables.options import TableOptions
from citizen.tables.table import quote, some
from citizen.tables.workbook import UNCALCULATED, Workbook
from groundwork.errors import InputError

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, padded to one length, with their numbers and their lengths in the file."""

    texts: Texts
    rows: Counts
    lengths: Counts
    facts: dict[str, str]
    separator: str | None = None
    merged: Sequence[tuple[int, int, int]] = ()

    def unmerge(self, start: int, columns: Collection[int]) -> None:
        """An id or a date in merged cells holds for each of their rows."""
        for column, first, last in self.merged:
            top, stop = np.searchsorted(self.rows, [first, last + 1])
            if column in columns and start <= top < stop and self.rows[top] == first:
                self.texts[top:stop, column] = self.texts[top, column]


def read_grid(data: bytes, options: TableOptions, wanted: Wanted) -> Grid:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old .xls workbook, or one with a password. Save it as xlsx or CSV.")
    grid = (
        _from_workbook(Workbook(data), options, wanted)
        if data.startswith(b"PK\x03\x04")
        else _from_text(data, options)
    )
    if not len(grid.texts):
        raise InputError("It is empty.")
    return grid


def _from_text(data: bytes, options: TableOptions) -> Grid:
    text, encoding = encodings.decode(data, options.encoding)
    separator = options.separator or delimited.find_separator(text)
    facts = {"Format": f"text, separated by {separator}s", "Encoding": encoding}
    return Grid(*_gather(delimited.split(text, separator)), facts, separator)


def _from_workbook(book: Workbook, options: TableOptions, wanted: Wanted) -> Grid:
    name = _choose_sheet(book, options, wanted)
    texts, rows, lengths = _gather(book.rows(name))
    for column, row in book.uncalculated(name):
        index = np.searchsorted(rows, row)
        if index < len(rows) and rows[index] == row and column < texts.shape[1]:
            texts[index, column] = UNCALCULATED
    return Grid(texts, rows, lengths, {"Format": f"xlsx, sheet {quote(name)}"}, merged=book.merged(name))


def _choose_sheet(book: Workbook, options: TableOptions, wanted: Wanted) -> str:
    if options.sheet:
        if options.sheet not in book.names:
            raise InputError(f"It has no sheet {quote(options.sheet)}, only {some(map(quote, book.names))}.")
        return options.sheet
    fits = {}
    for name in book.visible:
        texts, *_ = _gather(islice(book.rows(name), headers.SEARCHED_ROWS))
        if len(texts) > 1:
            fits[name] = any(wanted.suits(row) for row in texts)
    names = [name for name, suits in fits.items() if suits] or list(fits)
    if not names:
        raise InputError("It is empty.")
    if len(names) > 1:
        raise InputError(f"Several sheets hold tables: {some(map(quote, names))}. Choose one with --sheet.")
    return names[0]


def _gather(rows: Iterable[Sequence[str]]) -> tuple[Texts, Counts, Counts]:
    clean = lru_cache(maxsize=500_000)(tidy)  # also makes equal cells one object
    flat: list[str] = []
    filled, lengths, numbers, seen = [], [], [], 0
    for number, row in enumerate(rows, 1):
        seen += len(row)
        if number > limits.MAX_ROWS or seen > limits.MAX_CELLS or len(row) > limits.MAX_COLUMNS:
            limits.require_at_most(number, limits.MAX_ROWS, "rows")
            limits.require_at_most(seen, limits.MAX_CELLS, "cells")
            limits.require_at_most(len(row), limits.MAX_COLUMNS, "columns")
        cells = list(map(clean, row)) if any(row) else []
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            flat += cells
            filled.append(len(cells))
            lengths.append(len(row))
            numbers.append(number)
    width = max(filled, default=0)
    limits.require_at_most(len(filled) * width, limits.MAX_CELLS, "cells")
    texts = np.full((len(filled), width), "", object)
    texts[np.arange(width) < np.array(filled)[:, None]] = np.array(flat, object)
    return texts, np.array(numbers, np.int64), np.array(lengths, np.int64)
