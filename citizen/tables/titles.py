"""What the lines above a table's headings say about it."""

import re
from collections.abc import Sequence

from citizen.tables.units import unit_named

_UNIT = re.compile(r"(?:\bunits?|หน่วย(?:เป็น)?)[ :=]+([^ ,;)]+)|\(([^()]+)\)|\bin (inches)\b", re.IGNORECASE)
_ZONE = re.compile(
    r"(?:time ?zone|เขตเวลา|times?(?: are)?(?: in)?|เวลา)[ :=(]*"
    r"((?:UTC|GMT)(?: ?[+-]\d[\d:]*)?|(?-i:[A-Z][a-z]{3,}/[A-Z][A-Za-z_/]+))",
    re.IGNORECASE,
)
_STATION = re.compile(r"[# ]*(?:station(?: id| code)?|(?:รหัส)?สถานี) ?[:=] ?(.+)", re.IGNORECASE)


def unit(lines: Sequence[str]) -> str | None:
    named = (unit_named("".join(groups)) for line in lines for groups in _UNIT.findall(line))
    return next((name for name in named if name and name != "m"), None)  # metres are the station's height


def zone(lines: Sequence[str]) -> str | None:
    return next((found[1] for line in lines if (found := _ZONE.search(line))), None)


def station(lines: Sequence[str]) -> str | None:
    return next((found[1] for line in lines if (found := _STATION.match(line))), None)
