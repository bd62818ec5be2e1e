"""From a file to its table: the headings, and the rows that hold data."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from citizen.tables import delimited, encodings, headers, limits
from citizen.tables.cells import Cells, Texts, tidy
from citizen.tables.columns import Wanted, assign
from citizen.tables.headers import Heading
from citizen.tables.options import TableOptions
from citizen.tables.table import RowError, quote, some
from citizen.tables.workbook import UNCALCULATED, Workbook
from groundwork.errors import InputError

_REMARK = re.compile(
    r"[#*`]|-{3}|={3}|(?:source|notes?|remarks?|exported|generated|printed|page|end of)\b|หมายเหตุ|ที่มา",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Sheet:
    headings: list[Heading]
    header_row: int
    # The index of the column that has each role.
    columns: dict[str, int]
    body: Texts
    rows: NDArray[np.int64]
    # The lines above the headings.
    title: list[str]
    facts: dict[str, str]
    # Semicolons and decimal commas go together.
    comma_likely: bool

    def cells(self, role: str) -> Cells:
        return Cells(self.body[:, self.columns[role]], self.rows, role.replace("rain", "amount"))

    def heading(self, role: str) -> Heading:
        return self.headings[self.columns[role]]

    def lacks(self, role: str) -> RowError:
        present = some(quote(heading.text) for heading in self.headings if heading.text)
        advice = f"Say which it is with --column {role}=NAME."
        return RowError(self.header_row, f"No column is known as the {role}, among {present}. {advice}")

    def describe_columns(self, also_used: Collection[int] = ()) -> None:
        roles = (f"{role}: {quote(self.heading(role).text)}" for role in self.columns)
        self.facts["Columns"] = ", ".join(roles)
        used = {*self.columns.values(), *also_used}
        if unused := [quote(h.text) for index, h in enumerate(self.headings) if h.text and index not in used]:
            self.facts["Columns left out"] = some(unused)


def read_sheet(data: bytes, options: TableOptions, wanted: Wanted) -> Sheet:
    separator = None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old .xls workbook, or one with a password. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        book = Workbook(data)
        name = _choose_sheet(book, options, wanted)
        grid, numbers = _gather(book.rows(name))
        _complete(grid, numbers, book, name)
        facts = {"Format": f"xlsx, sheet {quote(name)}"}
    else:
        text, encoding = encodings.decode(data, options.encoding)
        separator = options.separator or delimited.find_separator(text)
        grid, numbers = _gather(delimited.split(text, separator))
        facts = {"Format": f"text, separated by {separator}s", "Encoding": encoding}
    if not len(grid):
        raise InputError("It is empty.")

    top = _header_index(grid, numbers, options, wanted)
    names, first = list(grid[top]), top + 1
    if first < len(grid) and headers.is_unit_row(grid[first]):
        names = [
            f"{name} ({unit})" if name and unit else name
            for name, unit in zip(names, grid[first], strict=True)
        ]
        first += 1
    headings = [headers.understand(name) for name in names]
    columns = assign(headings, options.column, wanted)
    body, rows = grid[first:], numbers[first:]
    aside = _not_data(body, grid[top], [columns[role] for role in wanted.anchors if role in columns])
    if aside.any():
        facts["Rows left out"] = f"{some(rows[aside])} (totals, remarks or repeated headings)"
        body, rows = body[~aside], rows[~aside]
    if not len(body):
        raise InputError(f"There are no rows of data below the headings in row {numbers[top]}.")
    if separator:
        _require_no_spill(body, rows, names)
    title = [" ".join(filter(None, row)) for row in grid[:top]]
    return Sheet(headings, int(numbers[top]), columns, body, rows, title, facts, separator == "semicolon")


def _gather(rows: Iterable[Sequence[str]]) -> tuple[Texts, NDArray[np.int64]]:
    """The rows that are not empty, padded to one length, and their numbers."""
    clean = lru_cache(maxsize=500_000)(tidy)  # also makes equal cells one object
    flat: list[str] = []
    lengths, numbers, width, seen = [], [], 0, 0
    for number, row in enumerate(rows, 1):
        seen += len(row)
        if number > limits.MAX_ROWS or seen > limits.MAX_CELLS:
            limits.require_at_most(number, limits.MAX_ROWS, "rows")
            limits.require_at_most(seen, limits.MAX_CELLS, "cells")
        cells = list(map(clean, row)) if any(row) else []
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            flat += cells
            lengths.append(len(cells))
            numbers.append(number)
    width = max(lengths, default=0)
    limits.require_at_most(len(lengths) * width, limits.MAX_CELLS, "cells")
    grid = np.full((len(lengths), width), "", object)
    grid[np.arange(width) < np.array(lengths)[:, None]] = np.array(flat, object)
    return grid, np.array(numbers, np.int64)


def _choose_sheet(book: Workbook, options: TableOptions, wanted: Wanted) -> str:
    if options.sheet:
        if options.sheet not in book.names:
            raise InputError(f"It has no sheet {quote(options.sheet)}, only {some(map(quote, book.names))}.")
        return options.sheet
    fits = {}
    for name in book.visible:
        grid, _ = _gather(islice(book.rows(name), headers.SEARCHED_ROWS))
        if len(grid) > 1:
            fits[name] = any(wanted.suits(row) for row in grid)
    names = [name for name, suits in fits.items() if suits] or list(fits)
    if not names:
        raise InputError("It is empty.")
    if len(names) > 1:
        raise InputError(f"Several sheets hold tables: {some(map(quote, names))}. Choose one with --sheet.")
    return names[0]


def _complete(grid: Texts, numbers: NDArray[np.int64], book: Workbook, name: str) -> None:
    """Fill in what a workbook shows but does not store."""
    places = {int(number): index for index, number in enumerate(numbers)}
    for column, row in book.uncalculated(name):
        if row in places:
            if column >= grid.shape[1]:
                continue
            grid[places[row], column] = UNCALCULATED
    for column, first, last in book.merged(name):
        if first in places and column < grid.shape[1]:
            text = grid[places[first], column]
            # A merged id or date holds for each of its rows. A merged amount does not, nor a heading.
            if not re.fullmatch(r"\d{0,3}([.,]\d*)?", text) and not headers.understand(text).role:
                grid[places[first] : np.searchsorted(numbers, last, "right"), column] = text


def _header_index(grid: Texts, numbers: NDArray[np.int64], options: TableOptions, wanted: Wanted) -> int:
    if options.header_row:
        if options.header_row not in numbers:
            raise InputError(f"Row {options.header_row}, which --header-row names, is empty.")
        return int(np.searchsorted(numbers, options.header_row))
    named = {headers.squash(choice.partition("=")[2]) for choice in options.column} - {""}

    def fit(index: int) -> tuple[int, bool, int, int]:
        row = [cell for cell in grid[index, :400] if cell]
        chosen = sum(headers.squash(cell) in named and not cell.isdigit() for cell in row)
        known = headers.count_known(row) if len(row) > 1 else 0
        return chosen, wanted.suits(row), known, len(row) if known else min(len(row), 2)

    return max(range(min(len(grid), headers.SEARCHED_ROWS)), key=fit)


def _not_data(body: Texts, header: Texts, anchors: list[int]) -> NDArray[np.bool_]:
    """Totals, remarks and repeated headings. A row whose date or place is filled in is none of these."""
    aside: NDArray[np.bool_] = np.all(body == header, axis=1)
    filled = body != ""
    lead = Cells(body[np.arange(len(body)), filled.argmax(axis=1)], np.arange(len(body)), "")
    total = lead.parse(lambda text: bool(headers.TOTAL.match(text)), bool)
    remark = lead.parse(lambda text: bool(_REMARK.match(text)), bool)
    sentence = lead.parse(lambda text: len(text.split()) > 2 or ": " in text, bool) & (
        filled.sum(axis=1) == 1
    )
    bare_total = lead.parse(lambda text: bool(re.fullmatch("totals?:?|รวม", text, re.IGNORECASE)), bool)
    anchored = np.zeros(len(body), bool)
    for column in anchors:
        cells = Cells(body[:, column], lead.rows, "")
        anchored |= cells.parse(lambda text: bool(re.match(r"[-+]?\d|\w{3,9}[ .,]+\d", text)), bool) & ~(
            (total | remark) & (cells.texts == lead.texts)
        )
        total |= cells.parse(lambda text: bool(headers.TOTAL.match(text)), bool)
    return aside | bare_total | ((total | remark | sentence) & ~anchored)


def _require_no_spill(body: Texts, rows: NDArray[np.int64], names: list[str]) -> None:
    """A cell past the last heading means that an unquoted separator has shifted the others."""
    width = max(index for index, name in enumerate(names) if name) + 1
    spilt = np.any(body[:, width:] != "", axis=1)
    if spilt.any():
        raise RowError(
            int(rows[spilt][0]),
            f"It has more cells than the {width} headings. Put quotation marks around a cell that holds "
            "the separator, such as a decimal comma, or give the last column a heading.",
        )
