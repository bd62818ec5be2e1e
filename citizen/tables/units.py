"""Units of rain, as headings, cells and titles write them."""

import re

from citizen.tables.cells import fold

# A rate's is per hour.
MM_PER_UNIT = {
    "mm": 1,
    "0.1 mm": 0.1,
    "cm": 10,
    "m": 1000,
    "in": 25.4,
    "0.01 in": 0.254,
    "mm/h": 1,
    "in/h": 25.4,
}
_SPELLINGS = {
    fold(spelling): unit
    for unit, spellings in {
        "mm/h": "mm/h|mm/hr|mm/hour|mm_h|mm_hr|mm h-1|mmh|mm per hour|mm_per_hour|มม./ชม|มม/ชม",
        "in/h": "in/h|in/hr",
        "0.1 mm": "0.1 mm|0.1mm|0,1 mm|1/10 mm|tenths of mm",
        "0.01 in": "0.01 in|1/100 in|hundredths of inches|hundredths of an inch",
        "mm": "mm|millimetre|millimetres|millimeter|millimeters|มม|ม.ม|มิลลิเมตร|kg m-2|kg/m2|l/m2",
        "cm": "cm|centimetres|centimeters|ซม|เซนติเมตร",
        "in": 'inches|inch|in|นิ้ว|"',
        "m": "m|metres|meters",
    }.items()
    for spelling in spellings.split("|")
}
PATTERN = "|".join(re.escape(spelling) for spelling in sorted(_SPELLINGS, key=len, reverse=True))
# "in" and "m" are units only at the end, not in "rain in gauge".
IN_HEADING = re.compile(
    rf'(?<![a-z])(?!(?:in|m|")[ _.]+[^\W_])(?<!\d[ _](?=m\b))(?<!\d(?=m\b))({PATTERN})(?![a-z\d])'
)


def unit_named(text: str) -> str | None:
    """The unit, if the text is that and no more."""
    return _SPELLINGS.get(fold(text).strip("()[]. ").removeprefix("in "))


def unit_in_heading(text: str) -> str | None:
    found = IN_HEADING.search(fold(text))
    return found and _SPELLINGS[found[1]]
