"""Calibrates a network's Z-R relation against its automatic gauges, and draws and records the result."""

import io
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import IO, Any

import numpy as np
from django.db import transaction
from matplotlib.figure import Figure

from biascorr import attended
from biascorr.gathering import gauge_hours_mm
from biascorr.models import RadarCalibration
from biascorr.science.calibration import Calibration, calibrate_hours, utc_dates
from citizen.models import Network, Station
from groundwork.errors import InputError
from radar.archive import Archive
from radar.configuration import configure
from radar.models import GridDay, Radar
from radar.scans import days_of

PLOT_FORMATS = (".png", ".pdf", ".svg")
MOST_POINTS = 5000
WORSE = "The new A is worse in the verification period, so it should not be used."


def calibrate_network(network: Network, *, verify_from: date | None, min_gauge_mm: float) -> Calibration:
    return fit(RadarCalibration(network=network, verify_from=verify_from, min_gauge_mm=min_gauge_mm))[0]


def fit(
    asked: RadarCalibration, progress: Callable[[float], object] = lambda fraction: None
) -> tuple[Calibration, dict[str, Any]]:
    """From every screened gauge hour on the dates of `zr_days`. Also gives the fields that record it."""
    network, chain = asked.network, asked.network.radar.chain
    if not 0 <= asked.min_gauge_mm < np.inf:
        raise InputError("The least gauge depth must be a number of mm, 0 or more.")
    if not (days := zr_days(network.radar)) and network.radar.grid_days.filter(current=True).exists():
        raise InputError("This radar's files already hold rain, so there is no Z-R relation to calibrate.")
    archive = Archive(days)
    stations = list(network.stations.filter(kind=Station.Kind.AUTOMATIC))
    rows, columns = archive.grid.locate([s.latitude for s in stations], [s.longitude for s in stations])
    if not (rows >= 0).any():
        raise InputError("Calibration needs automatic gauges inside the radar's grid, and there are none.")
    gauge_mm = gauge_hours_mm(stations, archive.hour_ends)
    progress(0.3)
    result = calibrate_hours(
        utc_dates(archive.hour_ends)[:, None],
        gauge_mm,
        archive.series(rows, columns),
        a=chain.zr_a,
        b=chain.zr_b,
        verify_from=asked.verify_from,
        min_gauge_mm=asked.min_gauge_mm,
    )
    progress(0.8)
    earlier = in_use(network)
    return result, {
        "state": RadarCalibration.State.READY,
        "percent": 100,
        "settings": asdict(chain),
        "first_date": archive.days[0].date,
        "last_date": archive.days[-1].date,
        "a": round(result.a, 1),
        "a_given": earlier.a_given if earlier else chain.zr_a,
        "holds_up": result.holds_up,
        "periods": _scores(result),
    }


def zr_days(radar: Radar) -> list[GridDay]:
    """The UTC dates all of whose rain came through Z-R."""
    days, settings = list(radar.grid_days.filter(current=True).defer("fingerprints")), asdict(radar.chain)
    if any(day.settings != settings for day in days):
        raise InputError("The hours are still being rebuilt. Wait for that, or run rebuild_radar.")
    not_by_zr = days_of(radar.scans.exclude(quantity="reflectivity"))
    return [day for day in days if day.date not in not_by_zr]


def in_use(network: Network) -> RadarCalibration | None:
    """The fit that gave the radar its A, whether that was applied or typed in."""
    chain = network.radar.chain
    fits = network.calibrations.filter(a=chain.zr_a).defer("plot")
    return next((each for each in fits if each.settings["zr_b"] == chain.zr_b), None)


@transaction.atomic
def apply(record: RadarCalibration) -> None:
    radar = record.network.radar
    radar.lock()
    if not record.holds_up:
        raise InputError(WORSE)
    if asdict(radar.chain) | {"zr_a": None} != record.settings | {"zr_a": None}:
        raise InputError("The radar's settings have changed since that fit. Calibrate again.")
    configure(radar, {"zr_a": record.a})


def work(key: str) -> None:
    """The job. Its key is a calibration's id."""
    waiting = RadarCalibration.objects.filter(pk=key, state=RadarCalibration.State.WAITING)
    if (asked := waiting.first()) is None:
        return
    try:
        result, fields = fit(asked, attended.reporter(waiting))
    except InputError as error:
        attended.fail(waiting, error)
        return
    draw(result, plot := io.BytesIO(), title=heading(result, asked.network))
    asked.network.calibrations.filter(pk__lt=asked.pk).update(plot=b"")
    waiting.update(plot=plot.getvalue(), **fields)


def heading(result: Calibration, network: Network) -> str:
    text = f"Z = {result.a:.1f} R^{result.b:g}, in place of Z = {result.a_before:g} R^{result.b:g}"
    return text + " (simulated data)" * network.simulated


def _scores(result: Calibration) -> list[dict[str, Any]]:
    """Each pair is with the A in use, and with the new one."""
    scales = 1, result.scale(result.a)
    return [
        {
            "name": period.name,
            "dates": f"{period.first} to {period.last}",
            "hours": period.gauge_mm.size,
            "mae_mm": [period.mae_mm(scale) for scale in scales],
            "catch": [period.catch(scale) for scale in scales],
        }
        for period in (result.fitted, result.verified)
    ]


def draw(result: Calibration, path: Path | IO[bytes], *, title: str) -> None:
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
    curve.axvline(result.a_before, color="grey", linestyle=":", label=f"Before, {result.a_before:.0f}")
    curve.axvline(result.a, color="black", linewidth=0.8, label=f"Fitted, {result.a:.0f}")
    curve.set(xlabel=f"A in Z = A R^{result.b:g}", ylabel="Hourly MAE, mm", xlim=(0, trials[-1]))
    curve.legend()
    figure.savefig(path, dpi=120)
