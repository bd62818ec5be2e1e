"""A map of one scan, to check by eye that it was read rightly."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from groundwork.errors import InputError
from radar.formats.report import Place
from radar.formats.units import SYMBOLS
from radar.science.scan import Scan

_DBZ_STEPS = [5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55]
_RAIN_STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100]
_MISSING, _DRY = "#c9c9c9", "white"
_MOST_PIXELS = 1600


def draw(scan: Scan, title: str, path: Path, place: Place | None = None) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path.name}: the picture's name must end in .png, .pdf or .svg.")
    grid = scan.grid
    figure = Figure(figsize=(8, 7.5), layout="constrained")
    axes = figure.subplots()
    steps = _DBZ_STEPS if scan.quantity == "reflectivity" else _RAIN_STEPS
    colours = colormaps["viridis_r"].with_extremes(bad=_MISSING, under=_DRY, over="#d81b60")
    every = max(grid.shape) // _MOST_PIXELS + 1
    image = axes.imshow(
        scan.values[::every, ::every],
        cmap=colours,
        norm=BoundaryNorm(steps, colours.N),
        extent=(0, grid.columns, grid.rows, 0),
        interpolation="nearest",
    )
    label = f"{scan.quantity.capitalize()} ({SYMBOLS[scan.quantity]})"
    figure.colorbar(image, extend="both", shrink=0.7, ticks=steps, format="%g", label=label)
    _draw_graticule(axes, scan)
    if place:
        row, column = grid.position(*place)
        axes.plot(column, row, "o", markersize=14, markerfacecolor="none", markeredgecolor="red")
    axes.set(xlim=(0, grid.columns), ylim=(grid.rows, 0), xticks=[], yticks=[])
    axes.set_title(f"{title}\n{scan.time:%Y-%m-%d %H:%M} UTC", parse_math=False)
    keys = [Patch(fc=_DRY, ec="grey", label="Dry or nearly"), Patch(fc=_MISSING, ec="grey", label="Missing")]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)


def _draw_graticule(axes: Axes, scan: Scan) -> None:
    rows, columns = (np.linspace(0, length, 60) for length in scan.grid.shape)
    latitude, longitude = np.ma.masked_invalid(scan.grid.place(rows[:, None] - 0.5, columns - 0.5))
    middle = longitude[30, 30]
    longitude = middle + (longitude - middle + 180) % 360 - 180  # no jump at the date line
    for degrees, names in ((latitude, "NS"), (longitude, "EW")):
        lines = axes.contour(
            columns, rows, degrees, levels=5, colors="#444", linewidths=0.4, linestyles="solid"
        )
        signed = {level: (level + 180) % 360 - 180 for level in np.asarray(lines.levels)}
        labels = {level: f"{abs(value):g}°{names[int(value < 0)]}" for level, value in signed.items()}
        axes.clabel(lines, fmt=labels, fontsize=8)
