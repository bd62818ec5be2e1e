"""What a format's reader finds, and the rules, common to all formats, that make a scan of it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar.formats.options import ReadOptions
from radar.formats.projections import require_credible
from radar.formats.times import parse_time, time_in_name
from radar.formats.units import SYMBOLS, Unit, parse_unit, require_unit
from radar.science.grid import Grid
from radar.science.scan import NO_ECHO_DBZ, Scan

# Readers mark "looked and saw nothing" with this, whatever the unit.
DRY = -np.inf

_MAX_DBZ = 100.0  # giant hail gives about 80
_RARE_DBZ = 85.0  # a whole area of this is an undeclared code for missing, such as 255 × 0.5 − 32
_MIN_DBZ = -90.0  # lower values are codes for missing, such as -99 and -9999
_MAX_RAIN = 2000.0  # mm/h or mm; clutter passes it in single pixels only
_MAX_CODES = 10
_YEARS = range(1971, 2100)  # an unset clock says 1970


@dataclass(frozen=True)
class Layer:
    """One map of one variable, unpacked but still in the file's unit. NaN is missing."""

    variable: str
    units: str | None
    values: NDArray[np.float32]
    grid: Grid
    time: datetime | None
    period: timedelta | None = None
    notes: tuple[str, ...] = ()  # sentences on the choices that were made


def unit_of(variable: str, stated: str | None, options: ReadOptions) -> Unit:
    if text := options.units or stated:
        return require_unit(text)
    raise InputError(f"The file does not give the unit of {variable}. Give --units dBZ, mm/h or mm.")


def to_scan(layer: Layer, name: str, options: ReadOptions) -> Scan:
    time = _time(layer, name, options)
    unit = unit_of(layer.variable, layer.units, options)
    require_credible(layer.grid)
    values = _in_standard_unit(layer.values, unit)
    if unit.quantity == "reflectivity":
        values = _screened_reflectivity(values, layer.variable)
    else:
        values = _screened_rain(values, layer.variable, SYMBOLS[unit.quantity])
    if options.missing_is_dry:
        values[np.isnan(values)] = NO_ECHO_DBZ if unit.quantity == "reflectivity" else 0
    period = (
        timedelta(minutes=options.period_minutes) if options.period_minutes else unit.period or layer.period
    )
    return Scan(time, unit.quantity, values, layer.grid, period if unit.quantity == "depth" else None)


def _time(layer: Layer, name: str, options: ReadOptions) -> datetime:
    if options.time:
        time = parse_time(options.time)
    elif options.time_pattern:
        time = time_in_name(name, options.time_pattern, options.name_timezone)
    elif layer.time:
        time = layer.time
    else:
        has_unit = options.units or parse_unit(layer.units or "")
        raise InputError(
            "The file does not give its time. Give --time, or --time-pattern to take it from the name."
            + ("" if has_unit else " Its unit is not known either: give --units dBZ, mm/h or mm.")
        )
    if time.year not in _YEARS:
        raise InputError(f"The time {time:%Y-%m-%d %H:%M} is not credible. Give --time or --time-pattern.")
    return time


def _in_standard_unit(values: NDArray[np.float32], unit: Unit) -> NDArray[np.float32]:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        scaled = np.multiply(values, np.float32(unit.factor), order="C")
        return np.where(values == DRY, values, 10 * np.log10(scaled)) if unit.linear else scaled


def _screened_reflectivity(dbz: NDArray[np.float32], variable: str) -> NDArray[np.float32]:
    dbz[dbz == DRY] = NO_ECHO_DBZ
    dbz[dbz < _MIN_DBZ] = np.nan
    if (rare := dbz > _RARE_DBZ).any() and (rare.mean() > 0.01 or dbz[rare].max() > _MAX_DBZ):
        raise _out_of_range(dbz, variable, "dBZ", f"no weather gives more than {_RARE_DBZ:g} dBZ")
    return dbz


def _screened_rain(rain: NDArray[np.float32], variable: str, symbol: str) -> NDArray[np.float32]:
    """A few distinct impossible values are codes for missing. A spread of them is not rain at all."""
    if (negative := rain < 0).any():
        rain[rain == DRY] = 0
        if len(np.unique(rain[rain < -1])) > _MAX_CODES:
            raise _out_of_range(rain, variable, symbol, "rain is never negative")
        rain[negative & (rain != 0)] = np.nan
    if (huge := rain > _MAX_RAIN).any():
        if huge.mean() > 0.01 and len(np.unique(rain[huge])) > _MAX_CODES:
            raise _out_of_range(rain, variable, symbol, "that is more than any rain")
        rain[np.isinf(rain)] = np.nan
    return rain


def _out_of_range(values: NDArray[np.float32], variable: str, symbol: str, reason: str) -> InputError:
    return InputError(
        f"{variable} decodes to values from {np.nanmin(values):g} to {np.nanmax(values):g} {symbol}, but "
        f"{reason}. Its unit, scaling or code for missing values is probably wrong."
    )
