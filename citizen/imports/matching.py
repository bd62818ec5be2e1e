"""From the names in a table of rain to the network's stations."""

from collections import defaultdict
from collections.abc import Callable

import pandas as pd

from citizen.imports.placement import check_places, stands_at
from citizen.imports.report import Report
from citizen.imports.stations import add_stations
from citizen.models import Network, Station
from citizen.tables.cells import fold
from citizen.tables.places import distinct_places
from citizen.tables.rain import RainTable
from citizen.tables.table import RowError, quote, some
from groundwork.errors import InputError


def match_stations(
    network: Network, table: RainTable, kind: str, report: Report, *, skip_unknown: bool
) -> tuple[pd.DataFrame, dict[str, Station]]:
    """The rows to import, and the station of each name. Stations that the file describes are added."""
    frame = table.frame
    first_rows = frame.groupby("station")["row"].min().sort_values(kind="stable")
    known = list(network.stations.all())
    places = table.stations
    find = _finder(known, loosely=True) if places is None else _placed_finder(known, places, kind)
    stations = {name: station for name in first_rows.index if (station := find(name))}
    if places is not None and not skip_unknown:
        new = places[[not find(code) for code in places["id"]]]
        if len(new):
            new = distinct_places(new.assign(kind=kind))
            report.warnings += check_places(network, new)
            stations |= {station.code: station for station in add_stations(network, new)}
            report.results.append(f"Stations added from the file: {len(new):,} ({some(new['id'])}).")
    if inexact := [f"{quote(name)} as {s.code}" for name, s in stations.items() if name != s.code]:
        table.facts["Stations matched"] = some(inexact)

    usable = {name: s for name, s in stations.items() if s.kind == kind and name in first_rows}
    unusable = [name for name in first_rows.index if name not in usable]
    if unusable and not skip_unknown:
        name = unusable[0]
        if name in stations:
            other = "readings" if kind == Station.Kind.AUTOMATIC else "automatic gauges"
            cause = (
                f"The station {quote(name)} is {stations[name].kind}, not {kind}. Import its rain as {other}"
            )
        else:
            unknown = some(quote(name) for name in unusable if name not in stations)
            cause = f"The network has no station {unknown}. Import the stations first"
        raise RowError(first_rows[name], f"{cause}, or leave such rows out with --skip-unknown.")
    if not usable:
        raise InputError(f"None of its stations is one of the network's {kind} gauges: {some(unusable)}.")
    if unusable:
        report.warnings.append(
            f"Left out, as they are not the network's {kind} gauges: {some(unusable, 30)}."
        )
    frame = frame[frame["station"].isin(usable)]
    _require_no_clash(frame, usable)
    return frame, usable


def _finder(stations: list[Station], *, loosely: bool) -> Callable[[str], Station | None]:
    """By id; else, if only one fits, by id in another case or without leading zeros, or by name."""
    by_code = {station.code: station for station in stations}

    def key(text: str) -> str:
        text = fold(text).rstrip(".")
        return text.lstrip("0") if text.isdigit() else text

    alike = defaultdict(set)
    for station in stations:
        alike[key(station.code)].add(station)
        if loosely and station.name:
            alike[key(station.name)].add(station)

    def find(name: str) -> Station | None:
        fitting = alike.get(key(name), set())
        return by_code.get(name) or (next(iter(fitting)) if len(fitting) == 1 else None)

    return find


def _placed_finder(
    stations: list[Station], places: pd.DataFrame, kind: str
) -> Callable[[str], Station | None]:
    """A file that places its stations may bring new ones, so a name counts only at its station's place."""
    by_id = _finder(stations, loosely=False)
    by_name = _finder([station for station in stations if station.kind == kind], loosely=True)
    named = {
        code: station
        for code, *place in places[["id", "latitude", "longitude"]].itertuples(index=False)
        if (station := by_name(code)) and stands_at(station, *place)
    }
    return lambda name: by_id(name) or named.get(name)


def _require_no_clash(frame: pd.DataFrame, stations: dict[str, Station]) -> None:
    """Two spellings of one station must not both have a value for one time."""
    if len(set(stations.values())) < len(stations):
        codes = frame["station"].map({name: station.code for name, station in stations.items()})
        when = frame["end" if "end" in frame else "observed_at"]
        clash = frame[pd.concat([codes, when], axis=1).duplicated()]
        if len(clash):
            name = clash["station"].iloc[0]
            cause = f"{stations[name].code} has another value for this time, under another spelling."
            raise RowError(clash["row"].iloc[0], cause)
