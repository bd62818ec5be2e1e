"""The many spellings of reflectivity, rain rate and rain depth."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import timedelta

from groundwork.errors import InputError
from radar.science.scan import Quantity

SYMBOLS: dict[Quantity, str] = {"reflectivity": "dBZ", "rate": "mm/h", "depth": "mm"}

_SECONDS = {"s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600, "d|days?": 86400}
_MILLIMETRES = {
    "mm|millimet(er|re)s?": 1.0,
    "cm|centimet(er|re)s?": 10.0,
    "m|met(er|re)s?": 1000.0,
    "in|inch|inches": 25.4,
}
_NUMBER = r"\d+(?:\.\d+)?(?:e-?\d+)?"


@dataclass(frozen=True)
class Unit:
    quantity: Quantity
    factor: float = 1.0  # to dBZ, mm/h or mm
    period: timedelta | None = None  # of a depth such as mm/5min
    linear: bool = False  # reflectivity in mm⁶/m³


def seconds_in(word: str) -> float | None:
    return next((size for names, size in _SECONDS.items() if re.fullmatch(names, word.lower())), None)


def require_unit(text: str) -> Unit:
    if unit := parse_unit(text):
        return unit
    raise InputError(f"The unit {text!r} is not known as radar or rain. Give --units dBZ, mm/h or mm.")


def parse_unit(text: str) -> Unit | None:
    """None for anything that is not wholly understood."""
    text = unicodedata.normalize("NFKC", text[:80]).lower().replace("−", "-")
    text = re.sub(r"[\^{}()\[\]$]|\*\*", "", text).replace("_", " ").replace(" per ", "/").strip()
    factor = 1.0
    if scaled := re.match(rf"(?:1/([1-9]\d*)|({_NUMBER}))[ *]*", text):
        factor = 1 / float(scaled[1]) if scaled[1] else float(scaled[2])
        text = text[scaled.end() :]
    if not 0 < factor < 1e6:
        return None
    if re.fullmatch("db ?z[ehv]?", text):
        return Unit("reflectivity", factor)
    if re.fullmatch(r"mm6 ?(/ ?m3|[.*]? ?m-3)", text):
        return Unit("reflectivity", factor, linear=True)
    # A kilogram or litre of water on a square metre is a millimetre deep.
    text = re.sub(r"^(kg|l) ?(/ ?m2|[.*]? ?m-2)", "mm ", text)
    text = re.sub(r"^mm(?=h)", "mm ", text)
    return _rain_unit(text, factor)


def _rain_unit(text: str, factor: float) -> Unit | None:
    parts = re.fullmatch(r"([a-z]+) *(?:/ *([1-9]\d*)? *([a-z]+)|[ .*·]+([a-z]+) ?-1)?", text.strip())
    if not parts:
        return None
    length, count, per = parts[1], parts[2], parts[3] or parts[4]
    millimetres = next((size for names, size in _MILLIMETRES.items() if re.fullmatch(names, length)), None)
    if millimetres is None:
        return None
    if not per:
        return Unit("depth", factor * millimetres)
    if not (seconds := seconds_in(per)):
        return None
    if count and int(count) > 1:
        return Unit("depth", factor * millimetres, timedelta(seconds=seconds * int(count)))
    return Unit("rate", factor * millimetres * 3600 / seconds)
