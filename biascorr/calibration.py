"""Calibrates a network's Z-R relation against its automatic gauges, and draws the result."""

from dataclasses import asdict
from datetime import UTC, date
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from biascorr.science.calibration import Calibration, calibrate
from citizen.models import GaugeHour, Network, Station
from groundwork.errors import InputError
from radar.archive import Archive
from radar.scans import days_of

PLOT_FORMATS = (".png", ".pdf", ".svg")
MOST_POINTS = 5000


def calibrate_network(network: Network, *, verify_from: date | None, min_gauge_mm: float) -> Calibration:
    chain = network.radar.chain
    return calibrate(
        _pairs(network), a=chain.zr_a, b=chain.zr_b, verify_from=verify_from, min_gauge_mm=min_gauge_mm
    )


def _pairs(network: Network) -> pd.DataFrame:
    """Every screened gauge hour with the radar's, on the UTC dates whose rain came through Z-R."""
    radar = network.radar
    days = list(radar.grid_days.filter(current=True))
    if any(day.settings != asdict(radar.chain) for day in days):
        raise InputError("The hours are still being rebuilt. Wait for that, or run rebuild_radar.")
    not_by_zr = days_of(radar.scans.exclude(quantity="reflectivity"))
    by_zr = [day for day in days if day.date not in not_by_zr]
    if days and not by_zr:
        raise InputError("This radar's files already hold rain, so there is no Z-R relation to calibrate.")
    archive = Archive(by_zr)
    stations = list(network.stations.filter(kind=Station.Kind.AUTOMATIC))
    rows, columns = archive.grid.locate([s.latitude for s in stations], [s.longitude for s in stations])
    if not (rows >= 0).any():
        raise InputError("Calibration needs automatic gauges inside the radar's grid, and there are none.")
    radar_mm = archive.series(rows, columns)
    gauge_mm = np.full(radar_mm.shape, np.nan)
    hour_ends = archive.hour_ends
    for n, station in enumerate(stations):
        hours = GaugeHour.objects.filter(station=station, dropped="")
        caught = dict(hours.values_list("hour_end", "rain_mm"))
        gauge_mm[:, n] = pd.Series(caught.values(), pd.DatetimeIndex(caught, tz=UTC), float).reindex(
            hour_ends
        )
    dates = (hour_ends - pd.Timedelta(hours=1)).date
    return pd.DataFrame(
        {"date": np.repeat(dates, len(stations)), "gauge_mm": gauge_mm.ravel(), "radar_mm": radar_mm.ravel()}
    )


def draw(result: Calibration, path: Path, *, title: str) -> None:
    """The error against A, and each period's hours with the new A."""
    figure = Figure(figsize=(13, 4.4), layout="constrained")
    figure.suptitle(title)
    curve, *panels = figure.subplots(1, 3)
    low, high = sorted([result.a, result.a_before])
    trials = np.geomspace(low / 2.5, high * 2.5, 120)
    scale = result.scale(result.a)
    periods = result.fitted, result.verified
    top_mm = 1.05 * max(max(each.gauge_mm.max(), scale * each.radar_mm.max()) for each in periods)
    for period, panel, colour, line in zip(periods, panels, ("#0b5c8a", "#b35900"), ("-", "--"), strict=True):
        errors = [period.mae_mm(result.scale(a)) for a in trials]
        curve.plot(trials, errors, line, color=colour, label=period.name.capitalize())
        shown = slice(None, None, period.gauge_mm.size // MOST_POINTS + 1)
        panel.scatter(period.gauge_mm[shown], scale * period.radar_mm[shown], 12, colour, alpha=0.5, lw=0)
        panel.axline((0, 0), slope=1, color="grey", linewidth=0.8)
        panel.set(xlabel="Gauge, mm in the hour", ylabel="Radar with the new A, mm in the hour")
        panel.set(xlim=(0, top_mm), ylim=(0, top_mm), aspect="equal")
        panel.set_title(
            f"{period.name.capitalize()}, {period.first} to {period.last}\n"
            f"MAE {period.mae_mm():.2f} → {period.mae_mm(scale):.2f} mm",
            fontsize="medium",
        )
    curve.axvline(result.a_before, color="grey", linestyle=":", label=f"In use, {result.a_before:.0f}")
    curve.axvline(result.a, color="black", linewidth=0.8, label=f"Fitted, {result.a:.0f}")
    curve.set(xlabel=f"A in Z = A R^{result.b:g}", ylabel="Hourly MAE, mm", xlim=(0, trials[-1]))
    curve.legend()
    figure.savefig(path, dpi=120)
