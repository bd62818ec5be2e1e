"""The attributes and values of NetCDF variables, and which variable is the rain."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from netCDF4 import Dataset, Variable, default_fillvals
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar.formats import fields
from radar.formats.limits import require_size
from radar.formats.options import ReadOptions
from radar.formats.packing import unpack
from radar.formats.units import parse_unit, require_unit

Var: TypeAlias = "Variable[Any]"
Holder: TypeAlias = "Var | Dataset"

_RAIN = re.compile(r"rain|precip|prcp|qpe|accum|\b(r|rr|pcp|ppt|rate|acrr|pr|tp|rw|ry|yw)\b")
_NOT_THE_MEASUREMENT = re.compile(
    r"\b(error|uncertainty|quality|std|stddev|deviation|variance|probability|flag|mask|noise|texture|"
    r"differential|threshold|detectable|precipitable|snow|snowfall|velocity)\b"
)


def attribute(holder: Holder, *names: str) -> Any:
    """The first of these attributes that is there, in any case; else None."""
    present = {name.lower(): name for name in holder.ncattrs()}
    return next((holder.getncattr(present[name.lower()]) for name in names if name.lower() in present), None)


def text(holder: Holder, *names: str) -> str:
    value = attribute(holder, *names)
    return "" if value is None else str(value).strip()


def numbers(holder: Holder, *names: str) -> list[float]:
    """All the numbers in these attributes."""
    found = (attribute(holder, name) for name in names)
    return [float(number) for value in found if value is not None for number in np.ravel(value)]


def is_numeric(variable: Var) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"


def coordinate(variable: Var) -> NDArray[np.float64]:
    """All of a variable's values at full precision, with NaN for missing."""
    require_size(variable.shape, "coordinate")
    raw = np.asarray(variable[...])
    gain, offset = _scaling(variable)
    return np.where(np.isin(raw, _missing_codes(variable)), np.nan, raw.astype(float) * gain + offset)


def strings(variable: Var) -> list[str]:
    """The values of a variable of strings, or of characters along its last axis."""
    require_size((*variable.shape, 100), "text")
    raw = np.atleast_1d(variable[...])
    if raw.dtype == "S1":
        return [
            row.tobytes().decode("latin-1").split("\0")[0].strip() for row in raw.reshape(-1, raw.shape[-1])
        ]
    return [(item.decode("latin-1") if isinstance(item, bytes) else str(item)).strip() for item in raw.flat]


def measurements(variable: Var, index: Any = ...) -> NDArray[np.float32]:
    """Physical values, with NaN for missing and DRY for no echo."""
    stored = np.asarray(variable[index])
    raw = stored
    if stored.dtype.kind == "i" and text(variable, "_Unsigned").lower() == "true":
        raw = stored.view(stored.dtype.str.replace("i", "u"))

    def as_raw(codes: list[float]) -> list[float]:
        return codes if raw is stored else [code % 256**raw.itemsize for code in codes]

    gain, offset = _scaling(variable)
    missing = as_raw(_missing_codes(variable))
    dry = as_raw(numbers(variable, "_Undetect", "undetect", "undetect_value", "no_echo"))
    values = unpack(raw, gain=gain, offset=offset, missing=missing, dry=dry)
    for name, end, beyond in _VALID_LIMITS:
        if (limit := attribute(variable, name)) is not None and not isinstance(limit, str):
            # CF gives limits in stored numbers. Many producers give physical ones, told by their type.
            physical = np.asarray(limit).dtype.kind == "f" and raw.dtype.kind != "f"
            limits = numbers(variable, name)
            outside = beyond(values, limits[end]) if physical else beyond(raw, as_raw(limits)[end])
            values[outside & np.isfinite(values)] = np.nan
    return values


_VALID_LIMITS = (
    ("valid_min", 0, np.less),
    ("valid_max", 0, np.greater),
    ("valid_range", 0, np.less),
    ("valid_range", -1, np.greater),
)


def _scaling(variable: Var) -> tuple[float, float]:
    gain = numbers(variable, "scale_factor", "gain") or [1.0]
    offset = numbers(variable, "add_offset", "offset") or [0.0]
    return gain[0], offset[0]


def _missing_codes(variable: Var) -> list[float]:
    codes = numbers(variable, "_FillValue", "missing_value", "nodata")
    if attribute(variable, "_FillValue") is None and variable.dtype.itemsize > 1:
        codes.append(float(default_fillvals[variable.dtype.str[1:]]))  # what was never written
    return codes


def units_of(variable: Var) -> str:
    units, words = text(variable, "units", "unit"), _words(variable)
    in_decibels = units.lower() == "db" and "reflectivity" in words and "differential" not in words
    return "dBZ" if in_decibels or (units.lower() in ("", "db") and "dbz" in words) else units


def _words(variable: Var) -> str:
    words = f"{variable.name} {text(variable, 'standard_name')} {text(variable, 'long_name')}"
    return words.lower().replace("_", " ")


def choose_variable(
    maps: Mapping[str, Var], options: ReadOptions, *, prefer_reflectivity: bool = False
) -> str:
    """The name of the one that holds reflectivity or rain. Where two could be meant, the user is asked."""
    if options.variable:
        return fields.named(options.variable, maps)
    quantities = {}
    for name, variable in maps.items():
        unit, words = parse_unit(units_of(variable)), _words(variable)
        if not unit or _NOT_THE_MEASUREMENT.search(words):
            continue
        # Metres, m/s and kg/m² measure many things besides rain.
        plainly_rain = unit.quantity == "rate" and unit.factor == 1
        if unit.quantity == "reflectivity" or plainly_rain or _RAIN.search(words):
            quantities[name] = unit.quantity
    if options.units or prefer_reflectivity:
        asked = require_unit(options.units or "dBZ").quantity
        quantities = {name: kind for name, kind in quantities.items() if kind == asked} or quantities
    if len(quantities) == 1:
        return next(iter(quantities))
    if set(quantities.values()) == {"reflectivity"} and (best := fields.preferred(quantities)):
        return best
    if quantities:
        raise InputError(f"Several variables could be meant: {fields.listing(quantities)}. Give --variable.")
    if len(maps) == 1 and (options.units or not units_of(next(iter(maps.values())))):
        return next(iter(maps))
    raise fields.none_found(maps)
