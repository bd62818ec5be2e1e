"""Bias and errors: Figs. 5, 6, 7 and C1."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from biascorr.evaluation.plots.marks import GREY, INK, boxes, colour, panels, title
from biascorr.science.evaluation.bias import PERCENTILES

QUANTITIES = {
    "daily_bias": ("Observed bias, by day", "Gauge / radar"),
    "hourly_bias": ("Observed bias, by hour", "Gauge / radar"),
    "error_variance": ("Variance of the hourly observation", "Variance of log10(gauge / radar)"),
    "factor": ("Estimated factor, in hours with an observation", "Corrected / radar"),
}


def bias(table: pd.DataFrame) -> Figure:
    figure, grid = panels(2, 2, 1.9, left=0.95, between=1.1)
    for axes, (quantity, (heading, unit)) in zip(grid.flat, QUANTITIES.items(), strict=True):
        title(axes, heading)
        if (rows := table[table.quantity == quantity]).empty:
            axes.text(0.5, 0.5, "Too few wet pairs", ha="center", color=GREY)
            axes.set_axis_off()
            continue
        boxes(axes, rows.source.tolist(), rows[[f"p{n}" for n in PERCENTILES]])
        axes.set_xlabel(unit)
        axes.set_xscale("log")
        if quantity == "error_variance":
            low, high = min(rows.p5.min(), 0.001), max(rows.p95.max(), 0.1)
        else:
            low, high = min(rows.p5.min(), 0.5), max(rows.p95.max(), 2)
            axes.axvline(1, color=INK, linewidth=0.8)
        axes.set_xlim(low / 1.15, high * 1.15)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 99 else (1,)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
    return figure


def errors(groups: dict[str, pd.DataFrame], *, one_scale: bool = False) -> Figure:
    """A row of panels for each named part of the table `gauges`."""
    most = max(rows.method.nunique() for rows in groups.values())
    figure, grid = panels(
        len(groups), 2, 0.4 + 0.19 * most, left=0.95, between=1.1, sharex=one_scale and "col"
    )
    for (rmse, mbe), (heading, rows) in zip(grid, groups.items(), strict=True):
        title(rmse, f"{heading} (gauges: {rows.gauge.nunique():,})")
        for axes, score in ((rmse, "rmse_mm"), (mbe, "mbe_mm")):
            _spread(axes, rows, score)
        mbe.axvline(0, color=INK, linewidth=0.8)
    # Rows in the same unit get the same scales, so that they can be compared.
    steps = np.array([rows.step.iloc[0] for rows in groups.values()])
    for step in set(steps):
        for column, alike in enumerate(grid[steps == step].T):
            limits = np.array([axes.get_xlim() for axes in alike])
            for axes in alike:
                axes.set_xlim(limits.min() if column else 0, limits.max())
    return figure


def _spread(axes: Axes, rows: pd.DataFrame, score: str) -> None:
    spread = {
        str(method): values.quantile([0, 0.25, 0.5, 0.75, 1])
        for method, values in rows.groupby("method", sort=False)[score]
    }
    boxes(axes, list(spread), list(spread.values()))
    axes.tick_params(labelbottom=True)
    axes.set_xlabel(f"{score.removesuffix('_mm').upper()}, mm per {rows.step.iloc[0]}")


def improvement(rows: pd.DataFrame, bands_km: tuple[float, ...]) -> Figure:
    figure, [[axes]] = panels(1, 1, 2.8, right=1.4)
    for (method, own), marker in zip(rows.groupby("method", sort=False), "xos^vD<>", strict=False):
        size = 30 if len(own) < 100 else 8
        look = {"color": colour(str(method)), "marker": marker, "alpha": 0.8, "rasterized": len(own) > 300}
        axes.scatter(own.distance_km, own.rmse_reduction_pct, size, label=method, clip_on=False, **look)
    axes.axhline(0, color=INK, linewidth=0.8)
    for edge_km in bands_km:
        if edge_km < rows.distance_km.max():
            axes.axvline(edge_km, color=GREY, linestyle=":")
    axes.set(xlabel="Distance to the nearest citizen gauge, km", ylabel="Hourly RMSE below uncorrected, %")
    axes.set_xlim(left=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure
