"""When the scans of a NetCDF variable were taken, and what depths were summed over."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import cftime
import numpy as np
from netCDF4 import Dataset

from groundwork.errors import InputError
from radar.formats.cf.variables import Var, attribute, coordinate, is_numeric, strings, text
from radar.formats.errors import incomplete
from radar.formats.limits import MAX_SCANS
from radar.formats.units import seconds_in

_SINCE = re.compile(
    r"(?P<step>\w+) +since +(?P<date>\d{1,4}-\d\d?-\d\d?)"
    r"(?:[ T_]+(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r" *(?:Z|UTC|GMT)? *(?:(?P<sign>[-+ ])(?P<hours>\d\d??):?(?P<minutes>\d\d)?)? *(?:UTC)?",
    re.IGNORECASE,
)
_FRACTIONS = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_START_NAMES = ("start_time", "time_start", "starttime")
_END_NAMES = ("end_time", "time_end", "endtime")
_DURATION_ATTRIBUTES = ("accumulation_period", "accumulation_time", "accumulation_interval", "period")


@dataclass(frozen=True)
class Clock:
    dimension: str | None  # along which the scans lie
    times: list[datetime | None]
    spans: list[tuple[datetime, datetime]] | None = None  # the start and end of each scan's period


def is_time(variable: Var) -> bool:
    return is_numeric(variable) and " since " in text(variable, "units").lower()


def decode_times(variable: Var, parent: "Var | None" = None) -> list[datetime]:
    """In UTC, to the nearest second. Bounds may leave their unit to their `parent`."""
    if variable.size > 2 * MAX_SCANS:
        raise InputError(f"The time axis is too large. A file may have {MAX_SCANS:,} scans.")
    step_s, origin_s = _time_scale(variable if parent is None or is_time(variable) else parent)
    seconds = coordinate(variable).ravel() * step_s + origin_s
    if not (np.abs(seconds) < 6e10).all():
        raise incomplete(f"some values of {variable.name} are missing")
    return [_EPOCH + timedelta(seconds=second) for second in np.round(seconds).tolist()]


def nominal_start(rays: Var) -> datetime:
    """Rays are counted from the volume's nominal time, which the first may precede, or else from anything."""
    step_s, origin_s = _time_scale(rays)
    offsets_s = coordinate(rays) * step_s
    first_s = float(offsets_s[np.isfinite(offsets_s)].min())
    return _EPOCH + timedelta(seconds=round(origin_s + (0 if -120 <= first_s < 0 else first_s)))


def _time_scale(variable: Var) -> tuple[float, float]:
    """The unit in seconds, and the origin in seconds since 1970. cftime alone skips zones it cannot read."""
    units, calendar = text(variable, "units"), text(variable, "calendar").lower() or "standard"
    parts = _SINCE.fullmatch(units)
    step_s = parts and (seconds_in(parts["step"]) or _FRACTIONS.get(parts["step"].lower()))
    if not parts or not step_s or calendar not in _CALENDARS:
        raise InputError(f"The times are in {units!r} on the {calendar} calendar, which is not understood.")
    epoch = cftime.datetime(1970, 1, 1, calendar=calendar)
    day_s = -float(cftime.date2num(epoch, f"seconds since {parts['date']}"))
    hour, minute, second, zone_hours, zone_minutes = (
        float(parts[name] or 0) for name in ("hour", "minute", "second", "hours", "minutes")
    )
    zone_s = (zone_hours * 3600 + zone_minutes * 60) * (-1 if parts["sign"] == "-" else 1)
    return step_s, day_s + hour * 3600 + minute * 60 + second - zone_s


def iso_time(value: str) -> datetime | None:
    """CF takes a time with no zone as UTC."""
    try:
        time = datetime.fromisoformat(value.removesuffix("UTC").strip())
    except ValueError:
        return None
    if len(value) <= len("2024-07-01"):
        return None
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def read_clock(dataset: Dataset, variables: dict[str, Var], data: Var, map_dimensions: set[str]) -> Clock:
    others = set(data.dimensions) - map_dimensions
    candidates = [v for v in variables.values() if is_time(v) and (v.size == 1 or _lies_along(v, others))]
    if not candidates:
        return _clock_from_text(dataset, variables, others)

    def rank(variable: Var) -> tuple[bool, ...]:
        standard_name = text(variable, "standard_name")
        return (
            variable.size > 1,
            standard_name != "forecast_reference_time" and variable.name.lower() not in _START_NAMES,
            standard_name == "time",
            variable.name in data.dimensions or variable.name in text(data, "coordinates").split(),
            variable.name.lower() in ("time", "valid_time"),
        )

    axis = max(candidates, key=rank)
    times = decode_times(axis)
    dimension = axis.dimensions[0] if _lies_along(axis, others) else None
    return Clock(dimension, list(times), _spans(variables, axis, times))


def _lies_along(variable: Var, dimensions: set[str]) -> bool:
    return variable.ndim == 1 and variable.dimensions[0] in dimensions


def _spans(
    variables: dict[str, Var], axis: Var, times: list[datetime]
) -> list[tuple[datetime, datetime]] | None:
    for name in (text(axis, "bounds"), f"{axis.name}_bnds", f"{axis.name}_bounds"):
        if name in variables and variables[name].shape[-1:] == (2,) and variables[name].size == 2 * axis.size:
            edges = decode_times(variables[name], axis)
            return [(min(pair), max(pair)) for pair in zip(edges[::2], edges[1::2], strict=True)]
    alike = {name.lower(): v for name, v in variables.items() if is_time(v) and v.size == axis.size}
    starts, ends = (
        next((decode_times(alike[name]) for name in names if name in alike), times)
        for names in (_START_NAMES, _END_NAMES)
    )
    return None if starts == ends else list(zip(starts, ends, strict=True))


def _clock_from_text(dataset: Dataset, variables: dict[str, Var], others: set[str]) -> Clock:
    if (axis := variables.get("time")) is not None and not is_numeric(axis):
        dimension = next((name for name in axis.dimensions if name in others), None)
        return Clock(dimension, [iso_time(value) for value in strings(axis)])
    start, end = (iso_time(text(dataset, f"time_coverage_{edge}")) for edge in ("start", "end"))
    time = iso_time(text(dataset, "time", "valid_time", "nominal_time")) or start
    return Clock(None, [time], [(start, end)] if start and end else None)


def stated_period(dataset: Dataset, data: Var) -> timedelta | None:
    """From an attribute such as `accumulation_period: 10 min`, or a name such as "5-minute rainfall"."""
    named = (attribute(holder, *_DURATION_ATTRIBUTES) for holder in (data, dataset))
    for phrase in (*named, text(data, "long_name")):
        words = re.sub("^PT(\\d+)M$", r"\1 min", str(phrase)).lower().replace("hourly", "1 hour")
        for count, word in re.findall(r"(\d+(?:\.\d+)?)[ -]?([a-z]+)", words[:200]):
            if seconds := seconds_in(word):
                return timedelta(seconds=float(count) * seconds) or None
    return None
