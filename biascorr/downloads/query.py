from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

TEXT_FORMATS = ("csv", "json")
TABLE_FORMATS = (*TEXT_FORMATS, "xlsx")
GRID_FORMATS = ("nc", "tif")
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "nc": "application/x-netcdf",
    "tif": "image/tiff",
}


@dataclass(frozen=True)
class Kind:
    label: str
    description: str
    options: tuple[str, ...]  # beyond those that every kind takes
    formats: tuple[str, ...] = TABLE_FORMATS


_SERIES = "start", "end", "local_time", "excel"
KINDS = {
    "points": Kind(
        "Points",
        "Uncorrected and corrected rain at the stations, or at any places.",
        (*_SERIES, "step", "station", "points", "latitude", "longitude"),
    ),
    "area": Kind(
        "Basins",
        "Area-weighted mean rain over each polygon of a file.",
        (*_SERIES, "step", "area", "min_cover"),
    ),
    "grid": Kind(
        "Grids",
        "Maps of corrected rain, in the radar's projection.",
        ("start", "end", "step", "bbox"),
        GRID_FORMATS,
    ),
    "bias": Kind("Bias", "Each hour's observed bias, the filter's state, and the factor.", _SERIES),
    "readings": Kind(
        "Readings", "Volunteers' readings, with their flags and decisions.", (*_SERIES, "station")
    ),
    "stations": Kind("Stations", "Where the gauges are.", ("excel",)),
}


@dataclass(frozen=True)
class Query:
    """What to download from a run. Its fields are plain JSON, so that a task can be handed it."""

    what: str
    format: str = "csv"
    step: str = "hour"
    # Each is a rain day or a time with its offset, in ISO 8601, and is included.
    start: str = ""
    end: str = ""
    station: list[str] = field(default_factory=list)
    points: list[list[Any]] = field(default_factory=list)  # id, latitude, longitude
    area: list[list[str]] = field(default_factory=list)  # name, hex WKB
    min_cover: float = 0.9
    bbox: list[float] = field(default_factory=list)  # west, south, east, north
    local_time: bool = False
    excel: bool = False
    # Only what anyone may see.
    public: bool = False

    def within(self, day: Any, time: Any) -> Any:
        """Whether rows lie in the period, from series of their rain days and times."""
        inside = day.notna()
        for text, is_start in ((self.start, True), (self.end, False)):
            if text:
                limit = moment(text)
                values = time if isinstance(limit, datetime) else day
                inside &= values >= limit if is_start else values <= limit
        return inside


def moment(text: str) -> date | datetime:
    return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
