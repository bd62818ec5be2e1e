"""What the plots share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

BLUE, ORANGE, GREY, GREEN, INK = "#0b5c8a", "#c25e00", "#76848f", "#17643a", "#17232d"
WIDTH_INCHES = 10
KINDS: dict[str, dict[str, Any]] = {
    "automatic": {"marker": "^", "color": ORANGE, "label": "Automatic gauge"},
    "citizen": {"marker": "o", "color": BLUE, "label": "Citizen gauge"},
}


def panels(
    rows: int,
    columns: int,
    height: float,
    *,
    left: float = 0.8,
    right: float = 0.2,
    between: float = 0.8,
    **sharing: Any,
) -> tuple[Figure, Any]:
    """Lengths are in inches, and `height` is a panel's. Fixed margins spare a layout pass, which is slow."""
    top, bottom = 0.4, 0.6
    whole = rows * (height + top + bottom)
    width = (WIDTH_INCHES - left - right - between * (columns - 1)) / columns
    figure = Figure(figsize=(WIDTH_INCHES, whole))
    spacing = {"left": left / WIDTH_INCHES, "right": 1 - right / WIDTH_INCHES, "wspace": between / width}
    spacing |= {"top": 1 - top / whole, "bottom": bottom / whole, "hspace": (top + bottom) / height}
    grid = figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **sharing)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return figure, grid


def title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize="medium", fontweight="bold", y=1)


def colour(method: str) -> str:
    """Grey for the radar alone, orange where only automatic gauges count, blue where readings do."""
    if method in ("raw", "local"):
        return GREY if method == "raw" else GREEN
    return ORANGE if method in ("mfb", "kf", "automatic") else BLUE


def boxes(axes: Axes, names: Sequence[str], percentiles: ArrayLike) -> None:
    """One box a row, from five percentiles: whisker, box, median, box, whisker."""
    least, lower, median, upper, most = np.asarray(percentiles, float).T
    at, colours = np.arange(len(names)), [colour(name) for name in names]
    axes.hlines(at, least, most, colours, linewidth=1)
    axes.hlines(at, lower, upper, colours, linewidth=10)
    axes.plot(median, at, "D", color="white", markeredgecolor=INK, markersize=5.5)
    axes.set_yticks(at, names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#e3e8ec")
    axes.set_axisbelow(True)
