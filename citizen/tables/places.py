"""Tables of stations and of points."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from citizen.tables import headers, limits, numbers, opensense
from citizen.tables.columns import Wanted
from citizen.tables.options import TableOptions
from citizen.tables.sheet import Sheet, read_sheet
from citizen.tables.table import RowError, Table, TableFile, load, naming, quote
from citizen.tables.units import MM_PER_UNIT
from groundwork.errors import InputError

_KINDS = {
    headers.squash(word): kind
    for kind, words in {
        "citizen": "citizen volunteer manual community daily อาสาสมัคร อาสา ประชาชน ชุมชน ธรรมดา",
        "automatic": "automatic auto automated aws telemetry telemetered tippingbucket อัตโนมัติ โทรมาตร",
    }.items()
    for word in words.split()
}


def _names_a_place(row: Sequence[str]) -> bool:
    return {"latitude", "longitude"} <= headers.roles_in(row)


_POINTS = Wanted(("station", "name", "latitude", "longitude"), ("latitude", "longitude"), _names_a_place)
_STATIONS = Wanted((*_POINTS.roles, "kind", "capacity"), _POINTS.anchors, _names_a_place)


def read_points(source: Path | str | TableFile, options: TableOptions | None = None) -> Table:
    """Its frame has id, latitude and longitude, in the file's order."""
    file = load(source)
    with naming(file.name):
        sheet = read_sheet(file.data, options or TableOptions(), _POINTS)
        frame = distinct_places(_places(sheet))
    return Table(file.name, frame[["id", "latitude", "longitude"]], sheet.facts)


def read_stations(source: Path | str | TableFile, options: TableOptions | None = None) -> Table:
    """Its frame has row, id, name, latitude, longitude, kind and capacity_mm. Blanks are "" or NaN."""
    file, options = load(source), options or TableOptions()
    with naming(file.name):
        if opensense.is_netcdf(file.data):
            frame, facts = (
                opensense.read_places(file.data).assign(kind="automatic"),
                {"Format": opensense.FORMAT},
            )
        else:
            sheet = read_sheet(file.data, options, _STATIONS)
            frame, facts = _places(sheet), sheet.facts
            frame["kind"] = sheet.cells("kind").parse(_kind, object) if "kind" in sheet.columns else ""
            frame["capacity_mm"] = capacities(sheet, options)
        if options.kind:
            frame["kind"] = frame["kind"].replace("", options.kind)
        return Table(file.name, distinct_places(frame), facts)


def capacities(sheet: Sheet, options: TableOptions) -> np.ndarray | float:
    if is_cocorahs(sheet):
        return 287.0  # the standard gauge's outer cylinder takes 11.3 inches
    if "capacity" not in sheet.columns:
        return np.nan
    values, _, units = numbers.read_amounts(
        sheet.cells("capacity"), decimal=options.decimal, comma_likely=sheet.comma_likely
    )
    return np.round(values * [MM_PER_UNIT[u or sheet.heading("capacity").unit or "mm"] for u in units], 6)


def is_cocorahs(sheet: Sheet) -> bool:
    names = {headers.squash(heading.text) for heading in sheet.headings}
    return "stationnumber" in names and bool(names & {"totalprecipamt", "gaugecatch"})


def places_in(sheet: Sheet) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": sheet.rows,
            "id": sheet.cells("station").parse(required, object),
            "name": sheet.cells("name").texts if "name" in sheet.columns else "",
            "latitude": sheet.cells("latitude").parse(lambda text: numbers.parse_degrees(text, "ns"), float),
            "longitude": sheet.cells("longitude").parse(
                lambda text: numbers.parse_degrees(text, "ew"), float
            ),
        }
    )


def distinct_places(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each id, with coordinates that are on the globe."""
    frame = frame.drop_duplicates([name for name in frame if name != "row"]).reset_index(drop=True)
    limits.require_at_most(len(frame), limits.MAX_PLACES, "places")
    seen: dict[str, int] = {}
    for row, code, latitude, longitude in frame[["row", "id", "latitude", "longitude"]].itertuples(
        index=False
    ):
        if code in seen:
            raise RowError(row, f"The id {quote(code)} is also in row {seen[code]}, with other values.")
        seen[code] = row
        place = f"{quote(code)} is at latitude {latitude:g}, longitude {longitude:g}"
        if 90 < abs(latitude) <= 360 and abs(longitude) <= 90:
            raise RowError(row, f"{place}. Latitude and longitude seem to be swapped.")
        if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
            raise RowError(row, f"{place}, which is not on the globe. Give degrees, not UTM or other metres.")
        if latitude == longitude == 0:
            raise RowError(row, f"{place}, which is what a receiver with no fix reports.")
    east = frame["longitude"]
    return frame.assign(longitude=east.where(east <= 180, (east - 360).round(10)))


def required(text: str) -> str:
    if not text:
        raise InputError("is empty.")
    return text


def _places(sheet: Sheet) -> pd.DataFrame:
    columns = sheet.columns
    if "station" not in columns and "name" in columns:
        columns["station"] = columns.pop("name")
    for role in ("latitude", "longitude", "station"):
        if role not in columns:
            raise sheet.lacks(role)
    sheet.describe_columns()
    return places_in(sheet)


def _kind(text: str) -> str:
    if text and headers.squash(text) not in _KINDS:
        raise InputError("is neither citizen nor automatic. To leave this column out, give --column kind=")
    return _KINDS.get(headers.squash(text), "")
