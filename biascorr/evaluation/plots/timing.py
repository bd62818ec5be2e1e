"""When the rain fell: Figs. 8 and B1."""

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from biascorr.evaluation.plots.marks import BLUE, INK, ORANGE, panels, title
from citizen.science.days import RainDays

# For ticks a year, month, day, hour, minute and second apart.
DATE_FORMATS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M"]
FIRST_FORMATS = ["%Y", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]  # of a tick that starts the next larger unit


def mass_curves(table: pd.DataFrame, calendar: RainDays) -> Figure:
    groups = table.groupby("group", sort=False)
    figure, grid = panels(len(groups), 2, 1.7, sharex="col", sharey="col")
    for row, (group, rows) in zip(grid, groups, strict=True):
        for axes, (span, own) in zip(row, rows.groupby("span", sort=False), strict=True):
            totals_mm = own.pivot(index="time", columns="gauge", values="total_mm")
            # One line with breaks draws much faster than many. Dots show values between two gaps.
            times = totals_mm.index.tz_convert(None).to_numpy()
            times = np.r_[times[0] - np.timedelta64(24 if span == "period" else 1, "h"), times]
            start_mm, gap = totals_mm.to_numpy()[0] * 0, np.full(totals_mm.shape[1], np.nan)
            values = np.vstack([start_mm, totals_mm.to_numpy(), gap]).T.ravel()
            known = np.isfinite(values)
            alone = known & ~np.roll(known, 1) & ~np.roll(known, -1)
            look = {"color": BLUE if group == "citizen" else ORANGE, "alpha": 0.75, "linewidth": 0.8}
            axes.plot(np.resize(np.r_[times, times[-1:]], len(values)), values, ".-", markevery=alone, **look)
            kind, _, band = str(group).partition(" ")
            title(axes, f"{kind.capitalize()} gauges{' at ' * bool(band)}{band}: the {span}")
            locator = AutoDateLocator(calendar.zone, minticks=3, maxticks=7)
            axes.xaxis.set_major_locator(locator)
            labels = ConciseDateFormatter(
                locator, calendar.zone, DATE_FORMATS, FIRST_FORMATS, show_offset=False
            )
            axes.xaxis.set_major_formatter(labels)
            axes.tick_params(labelbottom=True)
            axes.set_ylabel("Running total, mm")
    for axes in grid[0]:
        axes.set_ylim(bottom=0)
    return figure


def patterns(table: pd.DataFrame, calendar: RainDays) -> Figure:
    groups = table.groupby("method", sort=False)
    figure, [row] = panels(1, len(groups), 2.2, right=0.3, between=0.5, sharey=True)
    start, ticks = calendar.observation_time, range(0, 24, 8)
    for axes, (method, rows) in zip(row, groups, strict=True):
        hours = np.r_[0, rows.hours_since_reading]
        lower, median, upper, mean = (np.r_[0, 100 * rows[name]] for name in ("p25", "p50", "p75", "mean"))
        axes.fill_between(hours, lower, upper, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(hours, median, color=BLUE)
        axes.plot(hours, mean, "--", color=INK, linewidth=1)
        axes.set_xticks(ticks, [f"{(start.hour + hour) % 24:02}:{start.minute:02}" for hour in ticks])
        axes.set(xlim=(0, 24), ylim=(0, 102), xlabel="Local time")
        title(axes, str(method))
    row[0].set_ylabel("Share of the day's rain so far, %")
    return figure
