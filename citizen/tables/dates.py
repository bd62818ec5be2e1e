"""Dates and times of day, however they are written. Time zones come later, in `zones`."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from citizen.tables.cells import Cells
from citizen.tables.numbers import plain
from citizen.tables.options import TableOptions, zone_named
from citizen.tables.table import quote
from groundwork.errors import InputError

BUDDHIST_OFFSET = 543
DAY_SECONDS = 86400
_ENGLISH = "january february march april may june july august september october november december"
_THAI = "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม"
_THAI_SHORT = "มค กพ มีค เมย พค มิย กค สค กย ตค พย ธค"
_MONTHS = {"sept": 9} | {
    name: number
    for names in (_ENGLISH.split(), [m[:3] for m in _ENGLISH.split()], _THAI.split(), _THAI_SHORT.split())
    for number, name in enumerate(names, 1)
}
MONTH_NAMES = {str(number): name for number, name in enumerate(_ENGLISH.split(), 1)}
_FILLER = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|at)\b"
    r"|(?:วัน)?(?:จันทร์|อังคาร|พุธ|พฤหัสบดี|ศุกร์|เสาร์|อาทิตย์)(?:ที่)?|วันที่|เวลา|[พค]\. ?ศ\.?|[年月日년월일]"
)
# Only those with one meaning: CST, IST, BST and PST each have several.
_ABBREVIATIONS = {
    **{"cet": "+1", "cest": "+2", "eet": "+2", "eest": "+3", "wib": "+7", "npt": "+5:45", "jst": "+9"},
    **{"aest": "+10", "aedt": "+11", "edt": "-4", "est": "-5", "cdt": "-5", "mdt": "-6", "pdt": "-7"},
}
_SUFFIX = (
    r" ?(?:(?P<half>[ap])\.? ?m\.?|น\.?|hrs?\.?|h)?"
    rf" ?(?P<zone>z|ict|utc|gmt|{'|'.join(_ABBREVIATIONS)}|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?)?"
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?|\.0)?" + _SUFFIX
)
_GAP = r"[-/., ]+"
_WORD = r"[a-zก-๛][a-zก-๛. ]*?"
_REST = r"\.?(?:[t ,_-]+(?P<clock>\d.*)|,? ?)"
_FORMS = [
    (re.compile(pattern), order)
    for pattern, order in [
        (rf"(\d{{4}}){_GAP}(\d\d?){_GAP}(\d\d?){_REST}", "ymd"),
        (rf"(\d\d?){_GAP}(\d\d?){_GAP}(\d{{4}}|\d\d){_REST}", None),
        (r"([12]\d{3})([01]\d)([0-3]\d)(?:[t _-]?(?P<clock>\d\d.*))?", "ymd"),
        (rf"(\d\d?)[-/., ]*({_WORD})[-/., ]*(\d{{4}}|\d\d){_REST}", "dmy"),
        (rf"({_WORD})[-/., ]*(\d\d?){_GAP}(\d{{4}}|\d\d){_REST}", "mdy"),
        (rf"(\d{{4}}){_GAP}({_WORD}){_GAP}(\d\d?){_REST}", "ymd"),
    ]
]
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = date(1970, 1, 1).toordinal()


class Written(NamedTuple):
    """A date's three numbers as they stand, with their order if the spelling shows it."""

    numbers: tuple[int, int, int]
    order: str | None
    seconds: float = np.nan
    offset_seconds: float = np.nan


class Stamps(NamedTuple):
    """Days since 1970, seconds into the day, and offsets from UTC. What a cell does not give is NaN."""

    days: NDArray[np.float64]
    seconds: NDArray[np.float64]
    offset_seconds: NDArray[np.float64]
    # Of day, month and year, if the dates needed one.
    order: str | None


def read_stamps(cells: Cells, options: TableOptions, facts: dict[str, str], hint: str = "") -> Stamps:
    """`hint` is the heading, which may give the order, as in `Date (dd/mm/yyyy)`."""
    written = cells.each(_written)
    order = options.date_order or _order_in(hint) or _order(cells, written, options.era)
    by_text = dict(zip(cells.distinct, written, strict=True))
    known: dict[tuple[tuple[int, int, int], str], int] = {}

    def days(text: str) -> int:
        key = by_text[text].numbers, by_text[text].order or order
        if key not in known:
            known[key] = _date(*key, options.era).toordinal() - _EPOCH
        return known[key]

    result = cells.parse(days, float)
    needed = any(w.order is None for w in written)
    if needed:
        facts["Dates"] = _ORDER_WORDS[order]
    numbers, first_order = next(iter(known))
    year, meant = numbers[first_order.index("y")], _date(numbers, first_order, options.era).year
    if year != meant:
        era = "" if meant % 100 == year else "Buddhist: "
        facts["Years"] = f"{era}{year:02} is {meant}"
    return Stamps(
        result,
        cells.spread([w.seconds for w in written], float),
        cells.spread([w.offset_seconds for w in written], float),
        order if needed else None,
    )


def read_clocks(cells: Cells) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Seconds into the day and offsets from UTC, from a column that holds only times of day."""
    # A spreadsheet's time that has lost its format is a fraction of a day.
    fractions = any(re.fullmatch(r"0[.,]\d{3,}", text) for text in cells.distinct)

    def clock(text: str) -> tuple[float, float]:
        if fractions and re.fullmatch(r"0[.,]\d+|1", text):
            return round(float(text.replace(",", ".")) * 1440) * 60, np.nan
        return _clock(plain(text)) if text.strip("-") else (np.nan, np.nan)

    parsed = cells.parse(clock, float)
    return parsed[:, 0], parsed[:, 1]


def is_date(text: str) -> bool:
    try:
        _written(text)
    except InputError:
        return False
    return not text.isdigit() or len(text) == 8  # other bare numbers are more often ids


def _clock(text: str) -> tuple[float, float]:
    found = _CLOCK.fullmatch(text.zfill(4) if len(text) == 3 and text.isdigit() else text)
    if not found:
        raise InputError("has no time of day such as 07:00, with at most an offset such as +07:00 after it.")
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = round(float((found["second"] or "0").replace(",", ".")))
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 60 or seconds > DAY_SECONDS or (found["half"] == "a" and hour > 12):
        raise InputError("has a time of day that does not exist.")
    zone = _ABBREVIATIONS.get(found["zone"], found["zone"])
    offset = zone_named(zone).utcoffset(None) if zone else None
    return seconds, np.nan if offset is None else offset.total_seconds()


def _written(text: str) -> Written:
    text = plain(text)
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?|1[0-8]\d{8}(?:\d{3}|\.\d+)?", text):
        return _counted(float(text.replace(",", ".")))
    if not _FORMS[0][0].fullmatch(text):
        text = " ".join(_FILLER.sub(" ", text).split()).strip(", ")
        text = re.sub(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m| ?น\.)?),? (.*)", r"\2 \1", text)
    for form, order in _FORMS:
        if found := form.fullmatch(text):
            a, b, c = (
                int(p) if p.isdigit() else _MONTHS.get(re.sub("[. ]", "", p), -1) for p in found.groups()[:3]
            )
            if min(a, b, c) >= 0:
                return Written((a, b, c), order, *(_clock(found["clock"]) if found["clock"] else ()))
    raise InputError("is not a date such as 2024-07-01, 1/7/2567 or 1 Jul 2024 07:00.")


def _counted(number: float) -> Written:
    """Unix time, or a spreadsheet's count of days."""
    if number >= 1e9:
        moment = datetime.fromtimestamp(round(number / 1000 if number >= 1e12 else number), UTC)
        offset = 0.0
    elif 25569 <= number < 73051:  # 1970 to 2099
        moment = datetime(1899, 12, 30, tzinfo=UTC) + timedelta(minutes=round(number * 1440))
        offset = np.nan
    else:
        raise InputError("is not a date such as 2024-07-01.")
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second
    has_clock = offset == 0 or number % 1
    return Written((moment.year, moment.month, moment.day), "ymd", seconds if has_clock else np.nan, offset)


def _date(numbers: tuple[int, int, int], order: str, era: str | None) -> date:
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    if year < 100:
        coming = datetime.now(UTC).year + 1
        # 67 is far likelier 2567, which is 2024, than 1967 or 2067.
        if era == "buddhist" or (era is None and coming % 100 < year <= (coming + BUDDHIST_OFFSET) % 100):
            year += 2500
        else:
            year += 2000 if year <= coming % 100 else 1900
    if era == "buddhist" or (era is None and year > 2400):
        year -= BUDDHIST_OFFSET  # before the day is checked: 2567 is no leap year, but 2024 is
    if not 1900 <= year < 2200:
        raise InputError(f"would be in the year {year}.")
    if not (1 <= month <= 12 and 1 <= day <= monthrange(year, month)[1]):
        raise InputError(f"does not exist, read {_ORDER_WORDS[order]}.")
    return date(year, month, day)


def _order_in(heading: str) -> str | None:
    found = re.search(r"\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b", heading.lower())
    order = "".join(found.groups()) if found else None
    return order if order in _ORDER_WORDS else None


def _order(cells: Cells, written: Sequence[Written], era: str | None) -> str:
    """The one order that fits most of the dates that do not show theirs."""
    open_dates: dict[tuple[int, int, int], str] = {}
    for text, spelt in zip(cells.distinct, written, strict=True):
        if not spelt.order:
            open_dates.setdefault(spelt.numbers, text)
    if not open_dates:
        return "ymd"
    orders = ["dmy", "mdy"]
    firsts, _, lasts = (set(numbers) for numbers in zip(*open_dates, strict=True))
    if max(lasts) < 100 and len(firsts) < len(lasts):  # a year changes more slowly than a day
        orders.append("ymd")

    def read(numbers: tuple[int, int, int], order: str) -> date | None:
        try:
            return _date(numbers, order, era)
        except InputError:
            return None

    readings = {order: [read(numbers, order) for numbers in open_dates] for order in orders}
    best, *others = sorted(orders, key=lambda order: readings[order].count(None))
    for other in others:
        if None not in readings[other] and readings[other] != readings[best]:
            text, one, two = next(
                row
                for row in zip(open_dates.values(), readings[best], readings[other], strict=True)
                if row[1] != row[2]
            )
            raise cells.fault(
                text,
                f"could be {one} or {two}: every date fits both {_ORDER_WORDS[best]} and "
                f"{_ORDER_WORDS[other]}. Settle it with --date-order {best} or --date-order {other}.",
            )
    _require_not_half_converted(cells, written, open_dates, best)
    return best


def _require_not_half_converted(
    cells: Cells, written: Sequence[Written], open_dates: dict[tuple[int, int, int], str], order: str
) -> None:
    """A spreadsheet that expects the other order turns 1/7 into 7 January, and leaves 13/7 as text."""
    converted = {w.numbers: text for text, w in zip(cells.distinct, written, strict=True) if w.order == "ymd"}
    days, months = ({numbers[order.index(part)] for numbers in open_dates} for part in "dm")
    if min(days) <= 12 or any(day > 12 for _, _, day in converted):
        return
    odd = [text for (_, month, day), text in converted.items() if day in months and month not in months]
    if odd:
        raise cells.fault(
            odd[0],
            f"stands among dates such as {quote(next(iter(open_dates.values())))}, so a spreadsheet has "
            "probably swapped its day and month. Retype such dates, or confirm them with --date-order.",
        )
