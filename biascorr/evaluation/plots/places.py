"""Maps, and correlation against distance."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from biascorr.evaluation.plots.marks import BLUE, GREY, INK, KINDS, ORANGE, panels, title
from biascorr.science.evaluation.spatial import fit_decay, inverse_distance_squared

MAP_POINTS = 120  # along each side
MANY = 200  # beyond this many, marks are small, and stored as pixels
MOST_NAMED = 60
CLASSES = 10  # of distance


def totals(table: pd.DataFrame, bands_km: tuple[float, ...]) -> Figure:
    known = table.dropna(subset="total_mm")
    gauges_km = known[["east_km", "north_km"]].to_numpy()
    sides_km = np.ptp(gauges_km, axis=0)
    # Gauges along one valley still get a map, not a strip.
    margin_km = np.maximum((0.7 * sides_km.max() - sides_km) / 2, max(0.08 * sides_km.max(), 1))
    east, north = np.linspace(
        gauges_km.min(axis=0) - margin_km, gauges_km.max(axis=0) + margin_km, MAP_POINTS
    ).T
    places_km = np.column_stack([part.ravel() for part in np.meshgrid(east, north)])
    total_mm = inverse_distance_squared(gauges_km, known.total_mm.to_numpy(), places_km).round(6)
    figure, axes = _map(east, north, total_mm.reshape(MAP_POINTS, -1), "YlGnBu", "Total rain, mm")
    citizen_km = table.loc[(table.kind == "citizen") & (table.days_reported > 0), ["east_km", "north_km"]]
    if len(citizen_km):
        distance_km = KDTree(citizen_km).query(places_km)[0].reshape(MAP_POINTS, -1)
        if edges_km := [km for km in bands_km if distance_km.min() < km < distance_km.max()]:
            axes.contour(east, north, distance_km, edges_km, colors=INK, linestyles=":").clabel(fmt="%g km")
    _mark_gauges(axes, known)
    _name_gauges(axes, known, east[-1] - east[0], north[-1] - north[0])
    return figure


def siting(table: pd.DataFrame, gauges: pd.DataFrame) -> Figure:
    east, north, gain = (
        table.pivot(index="row", columns="column", values=name).to_numpy()
        for name in ("east_km", "north_km", "variance_reduction_pct")
    )
    figure, axes = _map(east, north, gain, "YlGn", "Daily error variance removed, %")
    best = table.loc[table.variance_reduction_pct.idxmax()]
    axes.scatter(
        best.east_km, best.north_km, 260, "white", marker="*", edgecolors=INK, label="Best place", zorder=3
    )
    _mark_gauges(axes, gauges[gauges.days_reported > 0])
    return figure


def _map(
    east: np.ndarray, north: np.ndarray, values: np.ndarray, colours: str, unit: str
) -> tuple[Figure, Axes]:
    figure, [[axes]] = panels(1, 1, 5, right=2)
    shading = axes.contourf(east, north, values, 10, cmap=colours, alpha=0.85)
    figure.colorbar(shading, axes.inset_axes((1.04, 0, 0.035, 0.7)), label=unit)
    axes.set(aspect="equal", xlabel="East of the centre, km", ylabel="North of the centre, km")
    axes.spines[:].set_visible(True)
    axes.set_autoscale_on(False)
    return figure, axes


def _mark_gauges(axes: Axes, gauges: pd.DataFrame) -> None:
    many = len(gauges) > MANY
    for kind, rows in gauges.groupby("kind"):
        size = (110 if kind == "automatic" else 28) / (5 if many else 1)
        look: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.3 if many else 0.8, "rasterized": many}
        axes.scatter(rows.east_km, rows.north_km, size, **KINDS[str(kind)], **look)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def _name_gauges(axes: Axes, gauges: pd.DataFrame, width_km: float, height_km: float) -> None:
    """Those with room to their right, and an id that the plots' font can write."""
    if len(gauges) > MOST_NAMED:
        return
    letter_km = max(width_km / 7, height_km / 5) * 0.075  # on a map of at most 7 by 5 inches
    places_km = gauges[["east_km", "north_km"]].to_numpy()
    for name, place_km in zip(gauges.gauge, places_km, strict=True):
        right, up = (places_km - place_km).T / letter_km
        in_the_way = (right >= 0) & (right < len(name) + 2) & (np.abs(up) < 2)
        if in_the_way.sum() == 1 and len(name) <= 12 and max(name) < "\u0250":
            look: dict[str, Any] = {"va": "center", "fontsize": 8, "parse_math": False, "clip_on": True}
            patch = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
            axes.annotate(name, place_km, (8, 0), textcoords="offset points", bbox=patch, **look)


def correlation(table: pd.DataFrame, radius_km: float) -> Figure:
    steps = table.groupby("step")
    figure, [row] = panels(1, len(steps), 3, between=0.4, sharey=True)
    for axes, (step, pairs) in zip(row, steps, strict=True):
        many, far_km = len(pairs) > MANY, max(1.05 * pairs.distance_km.max(), 1)
        look = {"color": BLUE if step == "day" else ORANGE, "alpha": 0.5, "linewidths": 0, "rasterized": many}
        axes.scatter(pairs.distance_km, pairs.correlation, 8 if many else 24, **look)
        if decay := fit_decay(pairs.distance_km.to_numpy(), pairs.correlation.to_numpy()):
            km = np.linspace(0, far_km, 60)
            axes.plot(km, decay[0] * np.exp(-km / decay[1]), color=INK)
        if len(pairs) >= CLASSES * 5:  # an exponential can miss a steep fall at short range
            classes = pairs.groupby((pairs.distance_km / far_km * CLASSES).astype(int))
            middle = classes[["distance_km", "correlation"]].median()[classes.size() >= 3]
            axes.plot(middle.distance_km, middle.correlation, "D", color="white", markeredgecolor=INK)
        if radius_km < 1.5 * far_km:
            far_km = max(far_km, 1.05 * radius_km)
            axes.axvline(radius_km, color=GREY, linestyle="--")
            axes.text(radius_km, 1, "Radius ", ha="right", va="top")
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(xlim=(0, far_km), ylim=(min(table.correlation.min(), 0) - 0.03, 1.03))
        axes.set_xlabel("Distance between the two gauges, km")
        title(axes, "Daily totals, all gauges" if step == "day" else "Hourly totals, automatic gauges")
    row[0].set_ylabel("Correlation")
    return figure
