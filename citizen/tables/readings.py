"""Tables of volunteers' daily readings."""

from dataclasses import replace
from datetime import time, tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from citizen.tables import dates, layouts, numbers, opensense, rain, zones
from citizen.tables.cells import Cells
from citizen.tables.dates import DAY_SECONDS, Stamps
from citizen.tables.options import TableOptions
from citizen.tables.sheet import Sheet, read_sheet
from citizen.tables.table import RowError, TableFile, load, naming, quote
from groundwork.errors import InputError

_READINGS = replace(rain.RAIN, roles=(*rain.RAIN.roles, "trace", "overflowed"), daily=True)
_COLUMNS = ["row", "station", "observed_at", "rain_mm", "trace", "overflowed", "emptied_at", "note"]


def read_readings(
    source: Path | str | TableFile,
    zone: tzinfo,
    options: TableOptions | None = None,
    *,
    observation_time: time = time(7),
    unit: str = "mm",
) -> rain.RainTable:
    """Its frame has row, station, observed_at (UTC), rain_mm, trace, overflowed, emptied_at and note.

    `zone`, `observation_time` and `unit` hold where the file does not say.
    """
    file, options = load(source), options or TableOptions()
    with naming(file.name):
        if opensense.is_netcdf(file.data):
            raise InputError("NetCDF holds automatic gauges. Import it as such.")
        sheet = read_sheet(file.data, options, _READINGS)
        values = layouts.unfold(sheet, file.name, options)
        frame = rain.amounts_in(sheet, values, options, unit)
        _require_daily(sheet, frame)

        def column(role: str) -> Cells:
            blank = np.full(len(frame), "", object)
            texts = sheet.cells(role).texts[values.line] if role in sheet.columns else blank
            return Cells(texts, frame["row"].to_numpy(), role)

        frame["trace"] |= column("trace").parse(_yes, bool)
        if "rain" in sheet.columns:  # a trace has no amount to write down
            frame.loc[frame["trace"] & (column("rain").texts == ""), "rain_mm"] = 0.0
        frame["overflowed"] = column("overflowed").parse(_yes, bool)
        frame["note"] = column("note").texts
        frame = _with_times(frame, sheet, values.stamps, column("start"), zone, observation_time, options)
        frame = rain.without_missing(rain.without_repeats(frame, sheet.facts), sheet.facts)
        frame = frame.assign(
            observed_at=rain.moments(frame["seconds"]), emptied_at=rain.moments(frame["emptied"])
        )
        return rain.RainTable(file.name, frame[_COLUMNS], sheet.facts, rain.stations_in(sheet, options))


def _require_daily(sheet: Sheet, frame: pd.DataFrame) -> None:
    if "rain" in sheet.columns and sheet.heading("rain").period_minutes not in (None, 1440):
        cause = f"{quote(sheet.heading('rain').text)} is not a day's total. Import it as automatic gauges."
        raise RowError(sheet.header_row, cause)
    rain.refuse(frame, frame["is_rate"], "A reading is a day's total, not a rate.")


def _with_times(
    frame: pd.DataFrame,
    sheet: Sheet,
    read: Stamps,
    starts: Cells,
    zone: tzinfo,
    due: time,
    options: TableOptions,
) -> pd.DataFrame:
    """Adds `seconds` and `emptied`, both in seconds since 1970."""
    read, facts = _bare_dates(read), sheet.facts
    file_zone = rain.zone_of(sheet, frame[~np.isnan(read.seconds)], zone, options)
    if np.isnan(read.seconds).any():
        facts["Dates with no time"] = f"read at {due:%H:%M} in {zone} (assumed, as the network does)"
    only_start = "start" in sheet.columns and not {"date", "time", "day"} & sheet.columns.keys()
    if options.stamp == "start" or (only_start and not options.stamp):
        read, facts["Dates mark"] = read._replace(days=read.days + 1), "the day before the gauge was read"
    else:
        facts["Dates mark"] = "the day on which the gauge was read" + (
            "" if options.stamp else " (see --stamp)"
        )

    def in_utc(rows: pd.DataFrame, stamps: Stamps) -> pd.Series:
        bare = np.isnan(stamps.seconds)
        wall = stamps.days * DAY_SECONDS + np.where(bare, due.hour * 3600 + due.minute * 60, stamps.seconds)
        rows = rows.assign(wall=wall, offset_seconds=stamps.offset_seconds, seconds=np.nan)
        for part, clock in ((bare, zone), (~bare, file_zone)):
            rows.loc[part, "seconds"] = zones.to_utc(rows[part], clock, options.repeated_time)
        return rows["seconds"]

    frame = frame.assign(seconds=in_utc(frame, read), emptied=np.nan)
    given = ~starts.parse(numbers.is_missing, bool)
    if given.any() and not only_start:
        # The readings' own dates may have shown the order where these few cannot.
        ordered = replace(options, date_order=options.date_order or read.order)
        stamps = dates.read_stamps(Cells(starts.texts[given], starts.rows[given], "start"), ordered, {})
        frame["emptied"] = in_utc(frame[given], _bare_dates(stamps))
    return frame


def _bare_dates(stamps: Stamps) -> Stamps:
    """Times that are all midnight are how programs write dates."""
    if np.nan_to_num(stamps.seconds).any() or not np.isnan(stamps.offset_seconds).all():
        return stamps
    return stamps._replace(seconds=np.full(len(stamps.days), np.nan))


def _yes(text: str) -> bool:
    word = numbers.plain(text)
    if word in ("1", "true", "yes", "y", "x", "t", "ใช่", "✓"):
        return True
    if word in ("0", "false", "no", "n", "f", "ไม่", "ไม่ใช่") or word in numbers.MISSING:
        return False
    raise InputError("is neither yes nor no.")
