"""A table of stations: new ones are added, known ones brought up to date, and none removed."""

from pathlib import Path
from typing import Any

import pandas as pd
from django.core.exceptions import ValidationError

from citizen import flagging, tables
from citizen.imports.placement import check_places
from citizen.imports.report import Report
from citizen.models import Network, Station
from citizen.tables.table import RowError, naming, quote, some
from groundwork import jobs

_FIELDS = ("name", "kind", "latitude", "longitude", "capacity_mm")


def import_stations(
    network: Network,
    source: Path | tables.TableFile,
    options: tables.TableOptions | None = None,
    *,
    dry_run: bool = False,
) -> Report:
    report = Report(tables.read_stations(source, options), dry_run)
    places = report.table.frame
    with naming(report.table.name), report.storing():
        known = {station.code: station for station in network.stations.all()}
        is_new = ~places["id"].isin(known)
        report.warnings += check_places(network, places)
        if (places["kind"][is_new] == "").any():
            report.table.facts["Kind"] = "citizen, where none is given (assumed; see --kind)"
        add_stations(network, places[is_new])
        changes = [_update(known[place.id], place) for place in places[~is_new].itertuples()]
        changed = list(filter(None, changes))
        if changed:
            report.warnings.append(f"Changed: {'; '.join(changed[:30])}{'; …' if len(changed) > 30 else '.'}")
            _outdate(network)
    report.results.append(
        f"Stations: {is_new.sum():,} new, {len(changed):,} changed, {changes.count(''):,} unchanged."
    )
    return report


def add_stations(network: Network, places: pd.DataFrame) -> list[Station]:
    stations = [
        _checked(Station(network=network, code=place.id, **_given(place)), place.row)
        for place in places.itertuples()
    ]
    taken = {code.casefold(): code for code in network.stations.values_list("code", flat=True)}
    for station, row in zip(stations, places["row"], strict=True):
        twin = taken.setdefault(station.code.casefold(), station.code)
        if twin != station.code:
            raise RowError(
                row, f"The ids {some(map(quote, [station.code, twin]))} differ only in letter case."
            )
    if stations:
        Station.objects.bulk_create(stations, batch_size=500)
        _outdate(network)
    return stations


def _given(place: Any) -> dict[str, Any]:
    """An empty cell leaves a field as it is."""
    values = {name: getattr(place, name) for name in _FIELDS}
    return {name: value for name, value in values.items() if pd.notna(value) and value != ""}


def _checked(station: Station, row: int) -> Station:
    try:
        station.clean_fields(exclude=["network"])
    except ValidationError as error:
        name, causes = next(iter(error.message_dict.items()))
        raise RowError(row, f"The {'id' if name == 'code' else name} is refused. {causes[0]}") from error
    return station


def _update(station: Station, place: Any) -> str:
    """Returns what changed, in words."""
    new = {name: value for name, value in _given(place).items() if value != getattr(station, name)}
    if not new:
        return ""
    if "kind" in new and (station.readings.exists() or station.gauge_values.exists()):
        cause = f"{quote(station.code)} has rain stored as a {station.kind} gauge, so its kind cannot change."
        raise RowError(place.row, f"{cause} Give the {new['kind']} gauge another id.")
    words = ", ".join(
        f"{name} from {getattr(station, name) or 'none'} to {value}" for name, value in new.items()
    )
    for name, value in new.items():
        setattr(station, name, value)
    _checked(station, place.row).save()
    if "capacity_mm" in new:
        flagging.check_whole_station(station)
    return f"{station.code} {words}"


def _outdate(network: Network) -> None:
    jobs.request("screen", network.pk, scope=network.slug)
    network.mark_changed()
