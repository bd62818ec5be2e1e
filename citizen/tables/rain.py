"""What tables of automatic gauges and of readings have in common."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from citizen.science.amounts import MAX_MM
from citizen.tables import layouts, numbers, places, titles
from citizen.tables.cells import Cells, Texts
from citizen.tables.columns import Wanted
from citizen.tables.options import TableOptions, zone_named
from citizen.tables.sheet import Sheet
from citizen.tables.table import RowError, Table, quote, some
from citizen.tables.units import MM_PER_UNIT, unit_named
from groundwork.errors import InputError

_WHEN = ("date", "time", "start", "year", "month", "day", "minute")
RAIN = Wanted(
    roles=("station", "name", *_WHEN, "rain", "unit", "zone", "latitude", "longitude", "note"),
    anchors=("date", "time", "start", "day"),
    suits=layouts.names_rain,
)
ASSUMED_UNIT = "assumed; see --unit"


@dataclass(frozen=True)
class RainTable(Table):
    # The stations that the file itself describes, as `read_stations` gives them.
    stations: pd.DataFrame | None


def amounts_in(sheet: Sheet, values: layouts.Values, options: TableOptions, usual_unit: str) -> pd.DataFrame:
    """A frame of row, station, trace, offset_seconds, rain_mm and is_rate."""
    rows = sheet.rows[values.line]
    amounts, trace, units = numbers.read_amounts(
        Cells(sheet.body[values.line, values.column], rows, "amount"),
        decimal=options.decimal,
        comma_likely=sheet.comma_likely,
        missing=options.missing,
    )
    units, why = _units(sheet, values, units, options)
    if (units == "").any():
        why = ASSUMED_UNIT if (units[amounts > 0] == "").any() or (units == "").all() else why
        units = np.where(units == "", usual_unit, units)
    offsets = values.stamps.offset_seconds
    frame = pd.DataFrame({"row": rows, "station": values.stations, "trace": trace, "offset_seconds": offsets})
    return in_mm(frame, amounts, units, why, sheet.facts)


def in_mm(
    frame: pd.DataFrame, amounts: NDArray[np.float64], units: Texts, why: str, facts: dict[str, str]
) -> pd.DataFrame:
    cells = Cells(units, frame["row"].to_numpy(), "unit")
    facts["Unit"] = f"{', '.join('inches' if unit == 'in' else unit for unit in cells.distinct)} ({why})"
    rain_mm = amounts * cells.parse(MM_PER_UNIT.__getitem__, float)
    refuse(frame, (rain_mm < 0) | (rain_mm > MAX_MM), f"The amount must be from 0 to {MAX_MM} mm.")
    return frame.assign(rain_mm=rain_mm.round(6), is_rate=cells.parse(lambda unit: unit.endswith("/h"), bool))


def _units(sheet: Sheet, values: layouts.Values, own: Texts, options: TableOptions) -> tuple[Texts, str]:
    """Each value's unit or "", and where that comes from. The nearer to the number, the more it counts."""
    if options.unit:
        return np.where(own == "", options.unit, own), "as given"
    if "unit" in sheet.columns:
        own = np.where(own == "", sheet.cells("unit").parse(_unit, object)[values.line], own)
    # A wide table's heading may be a station such as CM, so only its brackets count.
    headed = [h.unit if h.role == "rain" or h.label != h.text else None for h in sheet.headings]
    usual = titles.unit(sheet.title) or ""
    units = np.where(own == "", np.array([unit or usual for unit in headed], object)[values.column], own)
    if places.is_cocorahs(sheet) and (units == "").all():
        return np.full(len(units), "in", object), "assumed, as CoCoRaHS exports are; see --unit"
    return units, "from the file"


def _unit(text: str) -> str:
    unit = unit_named(text)
    if text and not unit:
        raise InputError("is not a unit of rain. Give --unit.")
    return unit or ""


def zone_of(sheet: Sheet, timed: pd.DataFrame, usual: tzinfo, options: TableOptions) -> tzinfo:
    """The zone of those of the `timed` rows that carry no offset."""
    if timed["offset_seconds"].notna().all():
        if len(timed):
            sheet.facts["Time zone"] = "each time gives its own offset"
        return zone_named(options.timezone) if options.timezone else usual
    named = [sheet.heading(role).zone for role in ("time", "start", "date") if role in sheet.columns]
    if "zone" in sheet.columns and not options.timezone:
        named = [name for name in sheet.cells("zone").distinct if name]
        if len(named) > 1:
            raise InputError(f"It names several time zones: {some(named)}. Give each time its offset.")
    name = options.timezone or next(filter(None, named), None) or titles.zone(sheet.title)
    zone = zone_named(name) if name else usual
    why = "as given" if options.timezone else "from the file" if name else "assumed; see --timezone"
    sheet.facts["Time zone"] = f"{zone} ({why})"
    return zone


def stations_in(sheet: Sheet, options: TableOptions) -> pd.DataFrame | None:
    """The stations that the table gives a place, each from its first row."""
    if not {"station", "latitude", "longitude"} <= sheet.columns.keys():
        return None
    placed = ~sheet.cells("latitude").parse(numbers.is_missing, bool)
    first = np.flatnonzero(placed)[~pd.Series(sheet.cells("station").texts[placed]).duplicated().to_numpy()]
    sheet = replace(sheet, body=sheet.body[first], rows=sheet.rows[first])
    return places.places_in(sheet).assign(capacity_mm=places.capacities(sheet, options))


def without_repeats(frame: pd.DataFrame, facts: dict[str, str]) -> pd.DataFrame:
    """One row for each `station` and `seconds`, in their order."""
    frame = frame.dropna(subset="seconds").sort_values(["station", "seconds", "rain_mm"], kind="stable")
    repeat = frame.duplicated(["station", "seconds"]).to_numpy()
    rain_mm = frame["rain_mm"].to_numpy()
    if np.isnan(rain_mm).all():
        raise InputError("It holds no amounts: every value is missing.")
    clashes = np.flatnonzero(repeat & ~np.isnan(rain_mm) & (rain_mm != np.roll(rain_mm, 1)))
    if len(clashes):
        one, other = frame.iloc[clashes[0] - 1 : clashes[0] + 1].sort_values("row").itertuples()
        raise RowError(
            other.row,
            f"{quote(one.station)} has two amounts for one time: {other.rain_mm:g} mm here, and "
            f"{one.rain_mm:g} mm in row {one.row}. Remove one.",
        )
    if repeat.any():
        facts["Repeats counted once"] = f"{repeat.sum():,}"
    return frame[~repeat]


def without_missing(frame: pd.DataFrame, facts: dict[str, str]) -> pd.DataFrame:
    if missing := frame["rain_mm"].isna().sum():
        facts["Missing values"] = f"{missing:,}"
    if traces := (frame["trace"] & frame["rain_mm"].notna()).sum():
        facts["Traces"] = f"{traces:,}, taken as 0 mm"
    return frame.dropna(subset="rain_mm").reset_index(drop=True)


def moments(seconds: pd.Series) -> pd.Series:
    return pd.to_datetime(seconds.round(), unit="s", utc=True)


def refuse(frame: pd.DataFrame, faulty: NDArray[np.bool_] | pd.Series, cause: str) -> None:
    if faulty.any():
        first = frame[np.asarray(faulty)].iloc[0]
        raise RowError(int(first.row), cause if first.row else f"{quote(first.station)}: {cause}")
