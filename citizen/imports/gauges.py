"""A table of automatic gauges' values."""

from pathlib import Path

import pandas as pd

from citizen import gauges, tables
from citizen.imports.matching import match_stations
from citizen.imports.report import Report, local
from citizen.models import Network, Station
from citizen.science.gauge_hours import JITTER
from citizen.tables import limits
from citizen.tables.table import naming, some


def import_gauges(
    network: Network,
    source: Path | tables.TableFile,
    options: tables.TableOptions | None = None,
    *,
    skip_unknown: bool = False,
    dry_run: bool = False,
    limit: int = limits.MAX_VALUES,
) -> Report:
    table = tables.read_gauges(source, network.zone, options)
    report = Report(table, dry_run)
    with naming(table.name), report.storing():
        limits.require_at_most(len(table.frame), limit, "values")
        frame, stations = match_stations(
            network, table, Station.Kind.AUTOMATIC, report, skip_unknown=skip_unknown
        )
        keys = frame["station"].map({name: station.pk for name, station in stations.items()})
        report.warnings += _changed_steps(frame, stations)
        outcome = gauges.store(network, frame.assign(station=keys))
    report.note_extent(network, table.frame["end"])
    report.results += [
        f"Values: {outcome.added:,} new or changed, {outcome.unchanged:,} already stored.",
        f"Hours: {outcome.complete_hours:,} complete, {outcome.incomplete_hours:,} incomplete (missing).",
    ]
    if outcome.replaced:
        codes = {station.pk: station.code for station in stations.values()}
        examples = "; ".join(
            f"{codes[change.station_id]} at {local(change.end, network)} from {change.old_mm:g} mm to "
            + ("values of another step or time" if change.new_mm is None else f"{change.new_mm:g} mm")
            for change in outcome.examples
        )
        more = "; …" if outcome.replaced > len(outcome.examples) else "."
        report.warnings.append(f"Stored values changed: {outcome.replaced:,}. {examples}{more}")
    report.warn_of_future(frame["end"])
    if counters := [name for name, rain_mm in frame.groupby("station")["rain_mm"] if _only_rises(rain_mm)]:
        report.warnings.append(
            f"These amounts hardly ever fall, like a running total: {some(counters)}. "
            "Each value must be the rain of its own step."
        )
    if gappy := [name for name, values in frame.groupby("station") if _only_wet(values)]:
        report.warnings.append(
            f"These gauges have no dry steps and long gaps, like a list of tips: {some(gappy)}. "
            "A gap is missing, not dry, so give every step, with 0 where no rain fell."
        )
    return report


def _changed_steps(frame: pd.DataFrame, stations: dict[str, Station]) -> list[str]:
    """A short file with gaps can show a longer step than its gauge has, and then its hours are too low."""
    changes = []
    for name, minutes in frame.groupby("station")["minutes"].median().items():
        latest = stations[name].gauge_values.order_by("end").last()
        if latest and abs(minutes - latest.minutes) > JITTER * latest.minutes:
            changes.append(f"{stations[name].code} from {latest.minutes:.3g} to {minutes:.3g} minutes")
    advice = "If rows are only missing, import it again with --step-minutes."
    return [f"The step has changed: {some(changes)}. {advice}"] if changes else []


def _only_wet(values: pd.DataFrame) -> bool:
    span = (values["end"].max() - values["end"].min()) / pd.Timedelta(minutes=1)
    return len(values) >= 6 and (values["rain_mm"] > 0).all() and values["minutes"].sum() < span / 2


def _only_rises(rain_mm: pd.Series) -> bool:
    """A counter stays put between showers, and falls only when it is reset."""
    moves = rain_mm[rain_mm > 0].diff().dropna()
    return (
        len(moves) >= 12 and (moves > 0).sum() >= 3 and (rain_mm.diff() < 0).sum() <= 0.1 * (moves > 0).sum()
    )
