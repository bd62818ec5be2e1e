"""Tables of automatic gauges' values."""

from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from citizen.tables import dates, layouts, numbers, opensense, rain, steps, zones
from citizen.tables.cells import Cells
from citizen.tables.dates import DAY_SECONDS
from citizen.tables.options import TableOptions
from citizen.tables.sheet import Sheet, read_sheet
from citizen.tables.table import RowError, TableFile, load, naming, quote, some
from citizen.tables.units import unit_named
from groundwork.errors import InputError

_DAILY = "Import daily totals as readings."


def read_gauges(
    source: Path | str | TableFile, zone: tzinfo, options: TableOptions | None = None
) -> rain.RainTable:
    """Its frame has row, station, end (UTC), minutes and rain_mm. `zone` is for times that give none."""
    file, options = load(source), options or TableOptions()
    with naming(file.name):
        step, stamp = options.step_minutes, options.stamp
        if opensense.is_netcdf(file.data):
            facts = {"Format": opensense.FORMAT, "Time zone": "UTC, as the format requires"}
            frame, stations = _from_netcdf(file.data, options, facts), opensense.read_places(file.data)
        else:
            sheet = read_sheet(file.data, options, rain.RAIN)
            frame = _from_sheet(sheet, file.name, zone, options)
            facts, stations = sheet.facts, rain.stations_in(sheet, options)
            step = step or _headed_step(sheet)
            if "start" in sheet.columns and "time" not in sheet.columns:
                stamp = stamp or "start"
        frame = rain.without_repeats(frame, facts)
        minutes = steps.minutes_covered(frame, step, starts=stamp == "start")
        facts["Step"] = f"{some(f'{m:g}' for m in np.unique(steps.rounded(minutes)))} minutes"
        facts["Times mark"] = (
            f"the {stamp} of each value" if stamp else "the end of each value (assumed; see --stamp)"
        )
        frame = frame.assign(
            minutes=minutes,
            end=rain.moments(frame["seconds"] + (minutes * 60 if stamp == "start" else 0)),
            rain_mm=(frame["rain_mm"] * np.where(frame["is_rate"], minutes / 60, 1)).round(6),
        )
        frame = rain.without_missing(frame, facts)[["row", "station", "end", "minutes", "rain_mm"]]
    return rain.RainTable(file.name, frame, facts, stations)


def _from_netcdf(data: bytes, options: TableOptions, facts: dict[str, str]) -> pd.DataFrame:
    variable = next((choice[5:] for choice in options.column if choice.startswith("rain=")), None)
    frame, written = opensense.read_values(data, variable)
    unit = options.unit or unit_named(written or "mm")
    if not unit:
        raise InputError(f"The unit {quote(written)} is not known. Give --unit.")
    amounts = frame["amount"].mask(frame["amount"].isin(numbers.missing_numbers(options.missing))).to_numpy()
    why = "as given" if options.unit else "from the file" if written else rain.ASSUMED_UNIT
    return rain.in_mm(frame.assign(trace=False), amounts, np.full(len(frame), unit, object), why, facts)


def _from_sheet(sheet: Sheet, name: str, zone: tzinfo, options: TableOptions) -> pd.DataFrame:
    values = layouts.unfold(sheet, name, options)
    frame = rain.amounts_in(sheet, values, options, "mm")
    days, seconds = values.stamps.days, values.stamps.seconds
    if np.isnan(seconds).all():
        raise InputError(f"It has dates but no times of day. {_DAILY}")
    if {"date", "time"} <= sheet.columns.keys():
        rain.refuse(frame, np.isnan(seconds) & frame["rain_mm"].notna(), "The time is empty.")
    else:
        seconds = np.nan_to_num(seconds)  # spreadsheets drop the time of a midnight
    if {"date", "start", "time"} <= sheet.columns.keys() and not dates.is_date(sheet.cells("start").texts[0]):
        starts, _ = dates.read_clocks(
            Cells(sheet.cells("start").texts[values.line], frame["row"].to_numpy(), "start")
        )
        days = days + (seconds < starts)  # the date is the start's
    else:
        days = days + _closing_midnights(frame, days, seconds, sheet.facts)
    frame["wall"] = days * DAY_SECONDS + seconds
    return frame.assign(
        seconds=zones.to_utc(frame, rain.zone_of(sheet, frame, zone, options), options.repeated_time)
    )


def _closing_midnights(
    frame: pd.DataFrame, days: NDArray[np.float64], seconds: NDArray[np.float64], facts: dict[str, str]
) -> NDArray[np.bool_]:
    """Where 00:00 follows 23:00 under one date, and so means 24:00."""
    moves = pd.DataFrame({"days": days, "seconds": seconds}).groupby(frame["station"].to_numpy()).diff()
    same_date = (moves["days"] == 0).to_numpy()
    wraps = same_date & (moves["seconds"] < -DAY_SECONDS / 2).to_numpy()
    if (moves["seconds"][same_date & ~wraps] > 0).mean() < 0.9:  # the rows are not in order of time
        return np.zeros(len(frame), bool)
    followed = (
        pd.Series(same_date).groupby(frame["station"].to_numpy()).shift(-1, fill_value=False).to_numpy()
    )
    rain.refuse(
        frame,
        wraps & ((seconds > 0) | followed),
        "The time starts again from midnight, but the date stays the same. Give each row its own date.",
    )
    if wraps.any():
        facts["Midnights"] = "00:00 at the end of a date is 24:00"
    return wraps


def _headed_step(sheet: Sheet) -> int | None:
    """The minutes that the amounts' heading names, as `rainfall_1h` does."""
    minutes = sheet.heading("rain").period_minutes if "rain" in sheet.columns else None
    if minutes and minutes > 60:
        raise RowError(sheet.header_row, f"{quote(sheet.heading('rain').text)} covers over an hour. {_DAILY}")
    return minutes
