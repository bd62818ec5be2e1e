"""What was understood of a radar file, as data and in words."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from groundwork.errors import InputError
from radar.formats.options import ReadOptions
from radar.formats.projections import metres_per_unit, parse_crs
from radar.formats.reading import Finding, read_findings
from radar.formats.units import SYMBOLS
from radar.science.scan import NO_ECHO_DBZ, Scan

Place = tuple[float, float]  # latitude, longitude


def inspect(path: Path, options: ReadOptions, place: Place | None = None) -> tuple[Scan, dict[str, Any]]:
    """The first scan, and facts about it that are ready for JSON. Every scan is read, so any fault shows."""
    if place and not (abs(place[0]) <= 90 and abs(place[1]) <= 360):
        raise InputError(
            f"There is no place at latitude {place[0]:g}, longitude {place[1]:g}. Are they swapped?"
        )
    findings = read_findings(path, options)
    first = next(findings)
    times = [first.scan.time, *(finding.scan.time for finding in findings)]
    series = {"scans": len(times), "earliest": min(times).isoformat(), "latest": max(times).isoformat()}
    return first.scan, {"file": path.name} | _facts(first, options) | _at(first.scan, place) | series


def _facts(finding: Finding, options: ReadOptions) -> dict[str, Any]:
    scan, grid = finding.scan, finding.scan.grid
    known = scan.values[~np.isnan(scan.values)]
    crs = parse_crs(grid.crs)
    latitude, longitude = grid.place((grid.rows - 1) / 2, (grid.columns - 1) / 2)
    km = metres_per_unit(crs) / 1000
    narrowing = np.cos(np.radians(latitude)) if crs.is_geographic else 1
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else "latitude and longitude"
    return {
        "format": finding.format,
        "variable": finding.layer.variable,
        "time": scan.time.isoformat(),
        "quantity": scan.quantity,
        "units": SYMBOLS[scan.quantity],
        "period_minutes": scan.period / timedelta(minutes=1) if scan.period else None,
        "max": _number(known.max()) if known.size else None,
        "missing_fraction": _number(1 - known.size / scan.values.size),
        "dry_fraction": _number(np.sum(known <= _dry_value(scan)) / scan.values.size),
        "rows": grid.rows,
        "columns": grid.columns,
        "pixel_km": [_number(grid.dx * km * narrowing), _number(grid.dy * km)],
        "centre": {"latitude": _number(latitude), "longitude": _number(longitude)},
        "projection": crs.name if crs.name not in ("unknown", "undefined", "unnamed") else method,
        "crs": grid.crs,
        "notes": [*finding.layer.notes, *_cautions(finding, options)],
    }


def _dry_value(scan: Scan) -> float:
    return NO_ECHO_DBZ if scan.quantity == "reflectivity" else 0


def _cautions(finding: Finding, options: ReadOptions) -> list[str]:
    scan, layer = finding.scan, finding.layer
    cautions = []
    if options.units and layer.units and options.units != layer.units:
        cautions.append(f"--units {options.units} overrides the file's unit, {layer.units}.")
    if layer.time and layer.time != scan.time:
        cautions.append(f"The time given overrides the file's own, {layer.time:%Y-%m-%d %H:%M:%S} UTC.")
    if scan.quantity == "depth" and not scan.period:
        cautions.append("The file does not say what the depth was summed over. --period-minutes can.")
    if np.isnan(scan.values).mean() > 0.2 and not (scan.values <= _dry_value(scan)).any():
        cautions.append(
            "No pixel is marked dry. If the producer leaves dry pixels empty, see --missing-is-dry."
        )
    return cautions


def _at(scan: Scan, place: Place | None) -> dict[str, Any]:
    if place is None:
        return {"value": None, "place": None}
    row, column = (int(index) for index in scan.grid.locate(*place))
    where = {"latitude": place[0], "longitude": place[1], "inside": row >= 0}
    return {"value": _number(scan.values[row, column]) if row >= 0 else None, "place": where}


def _number(value: Any) -> float | None:
    return None if np.isnan(value) else float(f"{value:.7g}")


def in_words(facts: dict[str, Any]) -> str:
    units, centre = facts["units"], facts["centre"]
    period = f" over {facts['period_minutes']:g} min, to the time below" if facts["period_minutes"] else ""
    largest = "" if facts["max"] is None else f"up to {facts['max']:.5g} {units}; "
    lines = [
        ("File", f"{facts['file']}: {facts['format']}"),
        ("Variable", f"{facts['variable']}, read as {facts['quantity']} in {units}{period}"),
        ("Time", _clock(facts["time"])),
        ("Grid", f"{facts['rows']} rows × {facts['columns']} columns of {facts['pixel_km'][1]:.3g} km"),
        ("Centre", f"latitude {centre['latitude']:.4f}, longitude {centre['longitude']:.4f}"),
        ("Projection", facts["projection"]),
        ("Values", f"{largest}{facts['dry_fraction']:.0%} dry, {facts['missing_fraction']:.0%} missing"),
    ]
    if place := facts["place"]:
        absent = "missing" if place["inside"] else "outside the grid"
        present = "no echo" if facts["value"] == NO_ECHO_DBZ else f"{facts['value'] or 0:g} {units}"
        lines.append(("At the place", absent if facts["value"] is None else present))
    if facts["scans"] > 1:
        span = f"{_clock(facts['earliest'])} to {_clock(facts['latest'])}"
        lines.append(("Scans", f"{facts['scans']:,}, from {span}. This is the first; --time picks another."))
    lines += [("Note", note) for note in facts["notes"]]
    # Names come from the file, and must not steer the terminal.
    return "\n".join(f"{label:<14}{''.join(filter(str.isprintable, text))}" for label, text in lines)


def _clock(iso_time: str) -> str:
    return iso_time.replace("T", " ").replace("+00:00", " UTC")
