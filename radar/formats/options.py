"""What a user can say about radar files, where the files do not say it themselves."""

import argparse
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from groundwork.errors import InputError
from radar.formats import times
from radar.formats.projections import parse_crs
from radar.formats.units import require_unit


@dataclass(frozen=True)
class ReadOptions:
    """Each option that is given overrides the file. A value that makes no sense raises InputError."""

    variable: str | None = None
    units: str | None = None
    time: str | None = None  # ISO 8601, with an offset
    time_pattern: str | None = None
    name_timezone: str = "UTC"
    period_minutes: float | None = None
    crs: str | None = None
    missing_is_dry: bool = False
    cappi_height_km: float = 2.5
    cappi_spacing_km: float = 0.6
    cappi_range_km: float = 240.0

    def __post_init__(self) -> None:
        if self.units:
            require_unit(self.units)
        if self.time and self.time_pattern:
            raise InputError("Give --time or --time-pattern, not both.")
        if self.time:
            times.parse_time(self.time)
        if self.time_pattern:
            times.compile_pattern(self.time_pattern)
        times.zone_named(self.name_timezone)
        if self.crs:
            parse_crs(self.crs)
        if self.period_minutes is not None:
            _require_within("--period-minutes", self.period_minutes, 0.5, 1440)
        _require_within("--cappi-height-km", self.cappi_height_km, 0, 20)
        _require_within("--cappi-spacing-km", self.cappi_spacing_km, 0.05, 10)
        _require_within("--cappi-range-km", self.cappi_range_km, 10, 500)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """From `as_dict()`, a form or `vars(parsed_arguments)`. Other keys and empty values are skipped."""
        names = {field.name for field in fields(cls)}
        return cls(
            **{key: value for key, value in values.items() if key in names and value not in (None, "")}
        )

    def as_dict(self) -> dict[str, Any]:
        """The options that are not at their default, ready for JSON."""
        defaults = {field.name: field.default for field in fields(self)}
        return {key: value for key, value in asdict(self).items() if value != defaults[key]}


def _require_within(flag: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{flag} must be from {least:g} to {most:g}, not {value:g}.")


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each of `ReadOptions`. Flags that are not given parse to None."""
    add = parser.add_argument_group("reading radar files").add_argument
    add("--variable", help="the variable, field, quantity or band to read")
    add("--units", help="the unit of the values, such as dBZ, mm/h or mm")
    add("--time", help="the scan's time, such as 2024-07-01T03:00Z; in a file of many scans, which one")
    add("--time-pattern", help="where the time is in a file's name, such as %%Y%%m%%d_%%H%%M")
    add("--name-timezone", metavar="ZONE", help="the zone of times in file names (default: UTC)")
    add("--period-minutes", type=float, metavar="N", help="what each depth was summed over")
    add("--crs", help="the map projection of a grid, such as EPSG:32647")
    add(
        "--missing-is-dry",
        action="store_true",
        default=None,
        help="for producers who leave dry pixels empty: read every empty pixel as dry",
    )
    add(
        "--cappi-height-km",
        type=float,
        metavar="KM",
        help=f"the height at which a volume is cut (default: {ReadOptions.cappi_height_km})",
    )
    add(
        "--cappi-spacing-km",
        type=float,
        metavar="KM",
        help=f"the pixel size of a grid made from a polar volume (default: {ReadOptions.cappi_spacing_km})",
    )
    add(
        "--cappi-range-km",
        type=float,
        metavar="KM",
        help=f"how far that grid reaches from the radar (default: {ReadOptions.cappi_range_km:g})",
    )
