"""Map projections as files state them."""

import re
from functools import lru_cache

import pyproj

from groundwork.errors import InputError
from radar.science.grid import Grid

_PIXEL_M = (10, 120_000)

# PROJ opens the files and addresses that these name.
_NAMES_A_FILE = re.compile(
    r"init\s*=\s*(?!\s*(epsg|esri):\d+(\s|$))|grids\s*=(?!\s*@null(\s|$|\"))|(file|model)\s*="
    r"|PARAMETERFILE(?!\[\"[^\"]*\",\"@null\"[],])",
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
    if crs.is_geographic:
        return 111_195.0
    # Some producers get coordinates in km by giving the Earth's radius in km.
    in_km = crs.ellipsoid is not None and crs.ellipsoid.semi_major_metre < 10_000
    return crs.axis_info[0].unit_conversion_factor * (1000 if in_km else 1)


@lru_cache(maxsize=32)
def require_credible(grid: Grid) -> None:
    """Catches coordinates that are not in the unit or projection that the file claims."""
    crs = parse_crs(grid.crs)
    size_m = min(grid.dx, grid.dy) * metres_per_unit(crs)
    latitude, _ = grid.place(grid.rows // 2, grid.columns // 2)
    if not (_PIXEL_M[0] <= size_m <= _PIXEL_M[1] and abs(latitude) <= 90):
        raise InputError(
            f"Pixels of {size_m:,.6g} m around latitude {latitude:.6g} are not credible. "
            "The coordinates are probably in another unit or projection: give the right one with --crs."
        )
