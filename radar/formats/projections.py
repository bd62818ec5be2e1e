"""Map projections as files state them."""

import re
from functools import lru_cache

import pyproj

from groundwork.errors import InputError

# PROJ opens the files and addresses that these name.
_NAMES_A_FILE = re.compile(
    r"init\s*=\s*(?!\s*(epsg|esri):\d+(\s|$))|grids\s*=(?!\s*@null(\s|$|\"))|(file|model)\s*=|PARAMETERFILE",
    re.IGNORECASE,
)


@lru_cache(maxsize=32)
def parse_crs(text: str) -> pyproj.CRS:
    """From WKT, a PROJ string or a code such as EPSG:32647."""
    if _NAMES_A_FILE.search(text) or text.lstrip().startswith("{"):
        raise InputError(
            "The map projection may refer to other files, which are not read. Give it with --crs."
        )
    text = re.sub(r"^\s*\+init=(\w+:\d+).*", r"\1", text)
    try:
        crs = pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"The map projection {text[:200]!r} is not understood. Give it with --crs.")
    return crs


def metres_per_unit(crs: pyproj.CRS) -> float:
    return 111_195.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
