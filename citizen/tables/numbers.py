"""Amounts and coordinates, however they are written."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from citizen.tables import units
from citizen.tables.cells import Cells, fold
from groundwork.errors import InputError

MISSING = {
    *("", "-", "--", "---", ".", "?", "m", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n", "none"),
    *("nd", "missing", "no data", "nodata", "ไม่มีข้อมูล"),
}
# What loggers and agencies write in place of a value.
_MISSING_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, 9999, 99999, 999999)
_TRACE = re.compile(r"t|tr\.?|trace|เล็กน้อย|< ?0[.,](?:1|0\d+)")
_WITH_UNIT = re.compile(rf"(.*?[\d.]) ?({units.PATTERN})\.?")
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(rf"([-+]?){_PART}(?:(?: ?[°od:] ?| ){_PART}(?:(?: ?['′’m:] ?| ){_PART})?)? ?[°o'′’\"”]*")
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "٫": "."})


def plain(text: str) -> str:
    return fold(text[:100]).translate(_SIGNS).lstrip("'")


def is_missing(text: str, also: Sequence[str] = ()) -> bool:
    return plain(text) in MISSING or text in also


def missing_numbers(also: Sequence[str]) -> set[float]:
    return {*_MISSING_NUMBERS, *(float(t.replace(",", ".")) for t in map(plain, also) if _PLAIN.fullmatch(t))}


def read_amounts(
    cells: Cells, *, decimal: str | None, comma_likely: bool, missing: Sequence[str] = ()
) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.object_]]:
    """Each cell's number (NaN if missing), whether it is a trace, and its own unit or ""."""
    split = {text: _split_unit(plain(text)) for text in cells.distinct}
    given = {"point": ".", "comma": ","}.get(decimal or "")
    mark = given or _decimal_mark([number for number, _ in split.values()], comma_likely)
    codes = missing_numbers(missing)

    def amount(text: str) -> float:
        written = split[text][0]
        if is_missing(text, missing):
            return math.nan
        if _TRACE.fullmatch(written):
            return 0
        value = _number(written, mark, sure=bool(given))
        if value in codes:
            return math.nan
        if value < 0:
            raise InputError(f"is negative. If it marks a missing value, give --missing={text}.")
        return value + 0.0  # not -0.0

    return (
        cells.parse(amount, float),
        cells.parse(lambda text: bool(_TRACE.fullmatch(split[text][0])) and text not in missing, bool),
        cells.parse(lambda text: split[text][1], object),
    )


def parse_degrees(text: str, hemispheres: str) -> float:
    """`12.75`, `12,75`, `12.75 N` or `12°45'0"N`. `hemispheres` is "ns" or "ew"."""
    written = plain(text)
    if _PLAIN.fullmatch(written):
        return float(written.replace(",", "."))
    side = re.fullmatch(r"([nsew]?) ?(.*?) ?([nsew]?)", written)
    angle = side and _ANGLE.fullmatch(side[2])
    if not side or not angle:
        raise InputError("is not in degrees, such as 12.75 or 12°45'00\"N.")
    letter = side[1] + side[3]
    if letter and letter not in tuple(hemispheres):
        raise InputError("has the wrong compass letter. Are latitude and longitude swapped?")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in angle.groups()[1:])
    if minutes >= 60 or seconds > 60 or (minutes and degrees % 1):
        raise InputError("has impossible minutes or seconds.")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if angle[1] == "-" or letter in ("s", "w") else 1)


def _split_unit(text: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], units.unit_named(found[2]) or "") if found else (text, "")


def _decimal_mark(texts: list[str], comma_likely: bool) -> str | None:
    """The mark of those numbers that leave no doubt, as `1,234` does."""
    sure = [t for t in texts if (_PLAIN.fullmatch(t) or _GROUPED.fullmatch(t)) and not _EITHER.fullmatch(t)]
    marks = {found[1] for text in sure if (found := re.search(r"([.,])\d*(?:e.*)?$", text))}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    return None if comma_likely or any("," in text for text in texts) else "."


def _number(text: str, mark: str | None, *, sure: bool) -> float:
    if _EITHER.fullmatch(text):
        # Over a metre of rain is as unlikely as a slip of the mark, so thousands are never guessed.
        if mark is None or not (sure or mark in text):
            raise InputError("could hold a decimal mark or a thousands mark. Settle it with --decimal.")
        if mark not in text:
            text = re.sub("[.,]", "", text)
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise InputError("is not a number. If it marks a missing value, name it with --missing.")
    return float(text.replace(",", "."))
