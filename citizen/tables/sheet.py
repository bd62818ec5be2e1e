"""From a file to its table: the headings, and the rows that hold data."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from citizen.tables import headers
from citizen.tables.cells import Cells, Texts
from citizen.tables.columns import Wanted, assign
from citizen.tables.grid import Grid, read_grid
from citizen.tables.headers import Heading
from citizen.tables.options import TableOptions
from citizen.tables.table import RowError, quote, some
from groundwork.errors import InputError

_ANCHOR = re.compile(r"[-+]?\d|\w{3,9}[ .,]+\d")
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
        roles = {heading.role for heading in self.headings}
        if role == "latitude" and "rain" in roles:
            advice += " If this is a table of rain, import it as readings or as automatic gauges."
        elif "latitude" in roles and not roles & {"rain", "time", "date"} and role != "longitude":
            advice += " If this is a table of stations, import it as that."
        return RowError(self.header_row, f"No column is known as the {role}, among {present}. {advice}")

    def describe_columns(self, also_used: Collection[int] = ()) -> None:
        roles = (f"{role}: {quote(self.heading(role).text)}" for role in self.columns)
        self.facts["Columns"] = ", ".join(roles)
        used = {*self.columns.values(), *also_used}
        if unused := [quote(h.text) for index, h in enumerate(self.headings) if h.text and index not in used]:
            self.facts["Columns left out"] = some(unused)


def read_sheet(data: bytes, options: TableOptions, wanted: Wanted) -> Sheet:
    grid = read_grid(data, options, wanted)
    facts, top = grid.facts, _header_index(grid, options, wanted)
    names, first = list(grid.texts[top]), top + 1
    if first < len(grid.texts) and headers.is_unit_row(grid.texts[first]):
        below = [unit.strip("()[]- ") for unit in grid.texts[first]]
        names = [
            f"{name} ({unit})" if name and unit else name for name, unit in zip(names, below, strict=True)
        ]
        first += 1
    headings = [headers.understand(name) for name in names]
    columns = assign(headings, options.column, wanted)
    anchors = [columns[role] for role in wanted.anchors if role in columns]
    header = grid.texts[top]
    # A date or a number is no heading: the file has none, and the user has numbered its columns.
    if any(names[index].lstrip("+-")[:1].isdigit() for index in anchors):
        header = np.array([f"column {number + 1}" for number in range(len(names))], object)
        headings, first = [headers.understand(name) for name in header], top
    grid.unmerge(first, [index for role, index in columns.items() if role != "rain"])

    kept = first + np.flatnonzero(~_not_data(grid.texts[first:], header, anchors))
    if not len(kept):
        raise InputError(f"There are no rows of data below the headings in row {grid.rows[top]}.")
    if len(aside := np.setdiff1d(grid.rows[first:], grid.rows[kept])):
        facts["Rows left out"] = f"{some(aside)} (totals, remarks or repeated headings)"
    title = [" ".join(filter(None, row))[:500] for row in grid.texts[:top]]
    sheet = Sheet(
        headings,
        int(grid.rows[top]),
        columns,
        grid.texts[kept],
        grid.rows[kept],
        title,
        facts,
        grid.separator == "semicolon",
    )
    if grid.separator:
        _require_no_spill(sheet, grid.lengths[kept] > grid.lengths[top], grid.separator)
    return sheet


def _header_index(grid: Grid, options: TableOptions, wanted: Wanted) -> int:
    if options.header_row:
        if options.header_row not in grid.rows:
            raise InputError(f"Row {options.header_row}, which --header-row names, is empty.")
        return int(np.searchsorted(grid.rows, options.header_row))
    named = {headers.squash(choice.partition("=")[2]) for choice in options.column} - {""}

    def fit(index: int) -> tuple[int, bool, int, int]:
        row = [cell for cell in grid.texts[index, :400] if cell]
        chosen = sum(headers.squash(cell) in named for cell in row if named and not cell.isdigit())
        known = len(headers.roles_in(row)) if len(row) > 1 else 0
        return chosen, wanted.suits(row), known, len(row) if known else min(len(row), 2)

    return max(range(min(len(grid.texts), headers.SEARCHED_ROWS)), key=fit)


def _not_data(body: Texts, header: Texts, anchors: list[int]) -> NDArray[np.bool_]:
    """Totals, remarks and repeated headings. A row whose date or place is filled in is none of these."""
    aside: NDArray[np.bool_] = np.all(body == header, axis=1)
    filled = body != ""
    lead = Cells(body[np.arange(len(body)), filled.argmax(axis=1)], np.arange(len(body)), "")
    # With no date or place to go by, only the whole cell will do: there is a district called Mean Chey.
    is_total = headers.TOTAL.match if anchors else headers.TOTAL.fullmatch
    total = lead.parse(lambda text: bool(is_total(text)), bool)
    remark = lead.parse(lambda text: bool(_REMARK.match(text)), bool)
    sentence = lead.parse(lambda text: len(text.split()) > 2 or ": " in text, bool) & (
        filled.sum(axis=1) == 1
    )
    bare_total = lead.parse(lambda text: bool(re.fullmatch("totals?:?|รวม", text, re.IGNORECASE)), bool)
    anchored = np.zeros(len(body), bool)
    for column in anchors:
        cells = Cells(body[:, column], lead.rows, "")
        anchored |= cells.parse(lambda text: bool(_ANCHOR.match(text)), bool) & ~(
            (total | remark) & (cells.texts == lead.texts)
        )
        total |= cells.parse(lambda text: bool(headers.TOTAL.match(text)), bool)
    return aside | bare_total | ((total | remark | sentence) & ~anchored)


def _require_no_spill(sheet: Sheet, overlong: NDArray[np.bool_], separator: str) -> None:
    """An unquoted separator, such as a decimal comma, shifts the cells after it."""
    width = max(index for index, heading in enumerate(sheet.headings) if heading.text) + 1
    spilt = np.any(sheet.body[:, width:] != "", axis=1)
    advice = "Put quotation marks around a cell that holds the separator, such as a decimal comma"
    if spilt.any():
        cause = f"It has more cells than the {width} headings. {advice}, or give the last column a heading."
        raise RowError(int(sheet.rows[spilt][0]), cause)
    if separator != "comma":
        return
    # The second half of 12,5 may have pushed out only an empty cell, or landed among the notes.
    suspect = overlong & (not overlong.all())
    if "rain" in sheet.columns and sheet.columns.get("note") == sheet.columns["rain"] + 1:
        suspect |= sheet.cells("note").parse(lambda text: text.isdigit() and len(text) < 3, bool)
    rain = sheet.columns.get("rain")
    for row, cells in zip(sheet.rows[suspect], sheet.body[suspect], strict=True):
        for whole, part in pairwise(cells if rain is None else cells[rain : rain + 2]):
            if whole.isdigit() and part.isdigit():
                raise RowError(
                    int(row), f"{quote(f'{whole},{part}')} could be one number or two cells. {advice}."
                )
