"""Tables of rain: automatic gauges' values and volunteers' readings."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import time, tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from citizen.science.amounts import MAX_MM
from citizen.tables import dates, headers, layouts, numbers, opensense, places, steps, zones
from citizen.tables.cells import Cells
from citizen.tables.columns import Wanted
from citizen.tables.dates import DAY_SECONDS
from citizen.tables.options import TableOptions, zone_named
from citizen.tables.sheet import Sheet, read_sheet
from citizen.tables.table import RowError, Table, TableFile, load, naming, quote, some
from groundwork.errors import InputError

_WHEN = ("date", "time", "start", "year", "month", "day", "minute")
_GAUGES = Wanted(
    ("station", "name", *_WHEN, "rain", "unit", "zone", "latitude", "longitude", "note"),
    ("date", "time", "start", "day"),
    layouts.names_rain,
)
_READINGS = replace(_GAUGES, roles=(*_GAUGES.roles, "trace", "overflowed"), daily=True)


@dataclass(frozen=True)
class RainTable(Table):
    # The stations that the file itself describes, as `read_stations` gives them.
    stations: pd.DataFrame | None


def read_gauges(
    source: Path | str | TableFile, zone: tzinfo, options: TableOptions | None = None
) -> RainTable:
    """Its frame has row, station, end (UTC), minutes and rain_mm. `zone` is for times that give none."""
    file, options = load(source), options or TableOptions()
    with naming(file.name):
        step, stamp = options.step_minutes, options.stamp or "end"
        if opensense.is_netcdf(file.data):
            frame, facts, stations = _from_netcdf(file.data, options)
        else:
            sheet = read_sheet(file.data, options, _GAUGES)
            frame, values = _from_sheet(sheet, file.name, options, "mm")
            facts, stations = sheet.facts, _stations_in(sheet, options)
            if np.isnan(values.stamps.seconds).all():
                raise InputError("It has dates but no times of day. Import daily totals as readings.")
            if "start" in sheet.columns and "time" not in sheet.columns:
                stamp = options.stamp or "start"
            if {"date", "time"} <= sheet.columns.keys():
                _refuse(
                    frame, np.isnan(values.stamps.seconds) & frame["rain_mm"].notna(), "The time is empty."
                )
            # Spreadsheets drop the time of a midnight.
            frame["wall"] = values.stamps.days * DAY_SECONDS + np.nan_to_num(values.stamps.seconds)
            frame["seconds"] = _in_utc(frame, _zone(sheet, frame, zone, options), options)
            step = step or _period(sheet, lambda minutes: minutes <= 60, "Import daily totals as readings.")
        frame = _without_repeats(frame, facts)
        minutes = steps.minutes_covered(frame, step)
        facts["Step"] = (
            f"{some(f'{m:g}' for m in np.unique(np.where(minutes > 1.5, minutes.round(), minutes)))} minutes"
        )
        facts["Times mark"] = f"the {stamp} of each value"
        frame = frame.assign(
            minutes=minutes,
            end=_moments(frame["seconds"] + (minutes * 60 if stamp == "start" else 0)),
            rain_mm=(frame["rain_mm"] * np.where(frame["is_rate"], minutes / 60, 1)).round(6),
        )
        frame = _present(frame, facts)[["row", "station", "end", "minutes", "rain_mm"]]
    return RainTable(file.name, frame, facts, stations)


def read_readings(
    source: Path | str | TableFile,
    zone: tzinfo,
    options: TableOptions | None = None,
    *,
    observation_time: time = time(7),
    unit: str = "mm",
) -> RainTable:
    """Its frame has row, station, observed_at (UTC), rain_mm, trace, overflowed, emptied_at and note.

    `zone`, `observation_time` and `unit` hold where the file does not say.
    """
    file, options = load(source), options or TableOptions()
    with naming(file.name):
        if opensense.is_netcdf(file.data):
            raise InputError("NetCDF holds automatic gauges. Import it as such.")
        sheet = read_sheet(file.data, options, _READINGS)
        frame, values = _from_sheet(sheet, file.name, options, unit)
        _period(sheet, lambda minutes: minutes == 1440, "Import it as automatic gauges.")
        _refuse(frame, frame["is_rate"], "A reading is a day's total, not a rate.")
        facts, (days, seconds, offset) = sheet.facts, values.stamps
        if not np.nan_to_num(seconds).any() and np.isnan(offset).all():
            seconds = np.full(len(days), np.nan)  # all at midnight: how programs write a bare date
        local = _zone(sheet, frame[~np.isnan(seconds)], zone, options)
        if np.isnan(seconds).any():
            facts["Dates with no time"] = f"read at {observation_time:%H:%M} in {zone}"
        only_start = "start" in sheet.columns and "time" not in sheet.columns and "date" not in sheet.columns
        if (options.stamp or ("start" if only_start else "end")) == "start":
            days, facts["Dates mark"] = days + 1, "the day before the gauge was read"
        else:
            facts["Dates mark"] = "the day on which the gauge was read"
        due = observation_time.hour * 3600 + observation_time.minute * 60
        frame["wall"] = days * DAY_SECONDS + np.where(np.isnan(seconds), due, seconds)
        frame["seconds"] = np.nan
        for part, part_zone in ((np.isnan(seconds), zone), (~np.isnan(seconds), local)):
            frame.loc[part, "seconds"] = _in_utc(frame[part], part_zone, options)

        def column(role: str) -> Cells:
            texts = (
                sheet.cells(role).texts[values.line]
                if role in sheet.columns
                else np.full(len(frame), "", object)
            )
            return Cells(texts, frame["row"].to_numpy(), role)

        frame["trace"] |= column("trace").parse(_yes, bool)
        frame["overflowed"] = column("overflowed").parse(_yes, bool)
        frame["note"] = column("note").texts
        frame["emptied_at"] = _moments(
            pd.Series(np.nan, frame.index)
            if only_start
            else _emptied(column("start"), frame, local, due, options)
        )
        frame = _present(_without_repeats(frame, facts), facts)
        frame = frame.assign(observed_at=_moments(frame["seconds"]))
        columns = ["row", "station", "observed_at", "rain_mm", "trace", "overflowed", "emptied_at", "note"]
        return RainTable(file.name, frame[columns], facts, _stations_in(sheet, options))


def _from_sheet(
    sheet: Sheet, name: str, options: TableOptions, usual_unit: str
) -> tuple[pd.DataFrame, layouts.Values]:
    values = layouts.unfold(sheet, name, options)
    rows = sheet.rows[values.line]
    amounts, trace, units = numbers.read_amounts(
        Cells(sheet.body[values.line, values.column], rows, "amount"),
        decimal=options.decimal,
        comma_likely=sheet.comma_likely,
        missing=options.missing,
    )
    # The nearer to a number that a unit stands, the more it counts.
    if "unit" in sheet.columns and not options.unit:
        units = np.where(units == "", sheet.cells("unit").parse(_unit, object)[values.line], units)
    headed = np.array([heading.unit or "" for heading in sheet.headings], object)[values.column]
    units = np.where(units == "", options.unit or headed, units)
    why = "as given" if options.unit else "from the file"
    if (units == "").any():
        titled = [headers.unit_in(part) for line in sheet.title for part in _TITLE_UNIT.findall(line)]
        fallback = next(filter(None, titled), None)
        if not fallback and places.is_cocorahs(sheet):
            fallback, why = "in", "as CoCoRaHS exports are; see --unit"
        elif not fallback and ((units == "") & (amounts > 0)).any() | (units == "").all():
            why = "assumed; see --unit"
        units = np.where(units == "", fallback or usual_unit, units)
    frame = pd.DataFrame(
        {
            "row": rows,
            "station": values.stations,
            "trace": trace,
            "offset_seconds": values.stamps.offset_seconds,
        }
    )
    return _with_amounts(frame, amounts, Cells(units, rows, "unit"), why, sheet.facts), values


_TITLE_UNIT = re.compile(r"(?:units?|หน่วย)\b.{1,20}|\([^()]{2,12}\)|\binch(?:es)?\b", re.IGNORECASE)


def _from_netcdf(data: bytes, options: TableOptions) -> tuple[pd.DataFrame, dict[str, str], pd.DataFrame]:
    variable = next((choice[5:] for choice in options.column if choice.startswith("rain=")), None)
    frame, written = opensense.read_values(data, variable)
    unit = options.unit or (headers.unit_in(written) if written else "mm")
    if not unit:
        raise InputError(f"The unit {quote(written or '')} is not known. Give --unit.")
    facts = {"Format": opensense.FORMAT, "Time zone": "UTC, as the format requires"}
    amounts = frame["amount"].mask(frame["amount"].isin(numbers.MISSING_NUMBERS)).to_numpy()
    units = Cells(np.full(len(frame), unit, object), frame["row"].to_numpy(), "unit")
    why = "as given" if options.unit else "from the file" if written else "assumed; see --unit"
    frame = _with_amounts(frame.assign(trace=False), amounts, units, why, facts)
    return frame, facts, opensense.read_places(data)


def _with_amounts(
    frame: pd.DataFrame, amounts: np.ndarray, units: Cells, why: str, facts: dict[str, str]
) -> pd.DataFrame:
    facts["Unit"] = f"{', '.join('inches' if unit == 'in' else unit for unit in units.distinct)} ({why})"
    rain_mm = amounts * units.parse(numbers.MM_PER_UNIT.__getitem__, float)
    _refuse(frame, (rain_mm < 0) | (rain_mm > MAX_MM), f"The amount must be from 0 to {MAX_MM} mm.")
    return frame.assign(rain_mm=rain_mm.round(6), is_rate=units.parse(lambda unit: unit.endswith("/h"), bool))


def _unit(text: str) -> str:
    unit = headers.unit_in(text)
    if text and not unit:
        raise InputError("is not a unit of rain. Give --unit.")
    return unit or ""


def _yes(text: str) -> bool:
    word = numbers.plain(text)
    if word in ("1", "true", "yes", "y", "x", "t", "ใช่", "✓"):
        return True
    if word in ("0", "false", "no", "n", "f", "ไม่", "ไม่ใช่") or word in numbers.MISSING:
        return False
    raise InputError("is neither yes nor no.")


def _period(sheet: Sheet, suits: Callable[[int], bool], advice: str) -> int | None:
    """The minutes that the amounts' heading names, as `rainfall_1h` does."""
    minutes = sheet.heading("rain").period_minutes if "rain" in sheet.columns else None
    if minutes and not suits(minutes):
        raise RowError(
            sheet.header_row, f"{quote(sheet.heading('rain').text)} covers {minutes} minutes. {advice}"
        )
    return minutes


def _zone(sheet: Sheet, timed: pd.DataFrame, usual: tzinfo, options: TableOptions) -> tzinfo:
    """The zone of times that carry no offset."""
    named = [sheet.heading(role).zone for role in ("time", "start", "date") if role in sheet.columns]
    named += [found[1] for line in sheet.title if (found := _TITLE_ZONE.search(line))]
    if "zone" in sheet.columns and not options.timezone:
        named = [name for name in sheet.cells("zone").distinct if name]
        if len(named) > 1:
            raise InputError(f"It names several time zones: {some(named)}. Give each time its offset.")
    name = options.timezone or next(filter(None, named), None)
    zone = zone_named(name) if name else usual
    why = "as given" if options.timezone else "from the file" if name else "assumed; see --timezone"
    if timed["offset_seconds"].isna().any():
        sheet.facts["Time zone"] = f"{zone} ({why})"
    elif len(timed):
        sheet.facts["Time zone"] = "each time gives its own offset"
    return zone


_TITLE_ZONE = re.compile(
    r"(?:time ?zone|เขตเวลา|times?(?: are)?(?: in)?|เวลา)[ :=(]*"
    r"((?:UTC|GMT)(?: ?[+-][\d:]+)?|[A-Z]+/[A-Z_/]+)",
    re.IGNORECASE,
)


def _in_utc(frame: pd.DataFrame, zone: tzinfo, options: TableOptions) -> np.ndarray:
    return zones.to_utc(frame, zone, options.repeated_time)


def _emptied(cells: Cells, frame: pd.DataFrame, zone: tzinfo, due: int, options: TableOptions) -> pd.Series:
    given = ~cells.parse(numbers.is_missing, bool)
    result = pd.Series(np.nan, frame.index)
    if given.any():
        stamps = dates.read_stamps(Cells(cells.texts[given], cells.rows[given], "emptying time"), options, {})
        wall = stamps.days * DAY_SECONDS + np.nan_to_num(stamps.seconds, nan=due)
        result[given] = _in_utc(
            frame[given].assign(wall=wall, offset_seconds=stamps.offset_seconds), zone, options
        )
    return result


def _stations_in(sheet: Sheet, options: TableOptions) -> pd.DataFrame | None:
    if not {"station", "latitude", "longitude"} <= sheet.columns.keys():
        return None
    placed = ~sheet.cells("latitude").parse(numbers.is_missing, bool)
    first = np.flatnonzero(placed)[~pd.Series(sheet.cells("station").texts[placed]).duplicated().to_numpy()]
    sheet = replace(sheet, body=sheet.body[first], rows=sheet.rows[first])
    return pd.DataFrame(
        {
            "row": sheet.rows,
            "id": sheet.cells("station").texts,
            "name": sheet.cells("name").texts if "name" in sheet.columns else "",
            **places.coordinates(sheet),
            "capacity_mm": places.capacities(sheet, options),
        }
    )


def _without_repeats(frame: pd.DataFrame, facts: dict[str, str]) -> pd.DataFrame:
    """One row for each station and time, in their order."""
    frame = frame.dropna(subset="seconds").sort_values(["station", "seconds", "rain_mm"], kind="stable")
    repeat = frame.duplicated(["station", "seconds"]).to_numpy()
    rain_mm = frame["rain_mm"].to_numpy()
    for index in np.flatnonzero(repeat & ~np.isnan(rain_mm) & (rain_mm != np.roll(rain_mm, 1)))[:1]:
        one, other = frame.iloc[index - 1], frame.iloc[index]
        first, second = sorted([one.row, other.row])
        raise RowError(
            second,
            f"{quote(one.station)} has two amounts for one time, here and in row {first}: "
            f"{one.rain_mm:g} and {other.rain_mm:g} mm. Remove one.",
        )
    if repeat.any():
        facts["Repeats counted once"] = f"{repeat.sum():,}"
    if frame["rain_mm"].isna().all():
        raise InputError("It holds no amounts: every value is missing.")
    return frame[~repeat]


def _present(frame: pd.DataFrame, facts: dict[str, str]) -> pd.DataFrame:
    if missing := frame["rain_mm"].isna().sum():
        facts["Missing values"] = f"{missing:,}"
    if traces := frame["trace"].sum():
        facts["Traces"] = f"{traces:,}, taken as 0 mm"
    return frame.dropna(subset="rain_mm").reset_index(drop=True)


def _moments(seconds: pd.Series) -> pd.Series:
    return pd.to_datetime(seconds.round(), unit="s", utc=True)


def _refuse(frame: pd.DataFrame, faulty: np.ndarray | pd.Series, cause: str) -> None:
    if faulty.any():
        first = frame[np.asarray(faulty)].iloc[0]
        raise RowError(int(first.row), cause if first.row else f"{quote(first.station)}: {cause}")
