"""One reading against its neighbours and the radar: `false_zero`, `outlier` and `wrong_day`.

Amounts are compared as square roots, on which scale gauges differ about as much in light rain as in heavy.
"""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from citizen.science.checks import Finding
from citizen.science.days import HOUR
from citizen.science.history import History
from citizen.science.neighbours import Floats, Neighbours, row_medians
from citizen.science.settings import QCSettings
from radar.science.hourly import HourlyRain

# A median absolute deviation times this is a standard deviation.
MAD_TO_SD = 1.4826
SCATTER_WET_MM = 3.0
SCATTER_DAYS = 40
# A new network is taken to have showery rain, until its own readings outweigh this many.
PRIOR_SCATTER, PRIOR_PAIRS = 0.5, 10
LEAST_SCATTER = 0.1
# Added to both sides of a ratio of amounts, so that drizzle cannot make it large.
DAMPING_MM = 1.0
RADAR_ALONE_MM = 10.0
# The share of a day's hours that the radar must have seen.
RADAR_COVER = 0.9


def reach(km: Floats) -> Floats:
    """How the scatter grows with the distance to the neighbours."""
    return np.cbrt(np.maximum(km, 2))


class Scatter:
    """How far a network's stations usually are from their neighbours."""

    def __init__(self, history: History) -> None:
        rain_mm, reference_mm, km = history.rain_mm, history.neighbours_mm, history.neighbours_km
        wet = np.maximum(rain_mm, reference_mm) >= SCATTER_WET_MM
        rows, _ = np.nonzero(wet)
        errors = np.abs(np.sqrt(rain_mm[wet]) - np.sqrt(reference_mm[wet])) / reach(km[wet])
        wet_rows, starts = np.unique(rows, return_index=True)
        self._days, self._errors = history.days[wet_rows], np.split(errors, starts[1:])

    def around(self, day: int) -> float:
        """From the wet days nearest in time, so that a showery season is more tolerant than a frontal one."""
        nearest = np.argsort(np.abs(self._days - day), kind="stable")[:SCATTER_DAYS]
        if not nearest.size:
            return PRIOR_SCATTER
        errors = np.concatenate([self._errors[row] for row in nearest])
        own = MAD_TO_SD * float(np.median(errors))
        blend = (own * len(errors) + PRIOR_SCATTER * PRIOR_PAIRS) / (len(errors) + PRIOR_PAIRS)
        return max(blend, LEAST_SCATTER)


@dataclass(frozen=True)
class RadarTotals:
    """A day's radar rain at each station's pixel, and the least and most in the pixels around it."""

    rain_mm: Floats
    least_mm: Floats
    most_mm: Floats


def radar_totals(
    radar: HourlyRain | None,
    rows: NDArray[np.intp],
    columns: NDArray[np.intp],
    start: datetime,
    end: datetime,
) -> RadarTotals:
    """Over the hours (start, end]. Rain drifts as it falls, so the eight pixels around each count too."""
    totals_mm = np.full((9, len(rows)), np.nan)
    if radar is not None:
        hours = slice(*radar.hour_ends.searchsorted([start, end], side="right"))
        down, across = np.mgrid[-1:2, -1:2].reshape(2, 9, 1)
        around = np.where(rows < 0, -1, rows + down).ravel(), (columns + across).ravel()
        hourly_mm = radar.series(*around, hours)
        seen = np.isfinite(hourly_mm).sum(axis=0) >= RADAR_COVER * ((end - start) / HOUR)
        totals_mm[:] = np.where(seen, np.nansum(hourly_mm, axis=0), np.nan).reshape(9, -1)
    return RadarTotals(totals_mm[4], np.fmin.reduce(totals_mm), np.fmax.reduce(totals_mm))


@dataclass(frozen=True)
class Surroundings:
    """All that bears on one day's readings. Arrays have an entry for each station."""

    rain_mm: Floats
    neighbours: Neighbours
    radar: RadarTotals
    scatter: float
    limits: QCSettings

    @cached_property
    def has_neighbours(self) -> NDArray[np.bool_]:
        return self.neighbours.count >= self.limits.min_neighbours

    @cached_property
    def expected_mm(self) -> Floats:
        return np.where(self.has_neighbours, self.neighbours.median_mm, self.radar.rain_mm)

    @cached_property
    def tolerance(self) -> Floats:
        """The network's scatter, or the neighbours' own on a day when they disagree more than that."""
        roots = np.sqrt(self.neighbours.rain_mm)
        today = MAD_TO_SD * row_medians(np.abs(roots - np.sqrt(self.neighbours.median_mm)[:, None]))
        usual = self.scatter * reach(self.neighbours.median_km)
        spread = np.where(self.has_neighbours, np.maximum(usual, np.hypot(usual, today) / np.sqrt(2)), 1.0)
        return self.limits.tolerance_scatters * spread

    @cached_property
    def _radar_scale(self) -> Floats:
        """Gauge over radar at the neighbours, which cancels the radar's bias and a blocked beam."""
        ratios = (self.neighbours.rain_mm + DAMPING_MM) / (
            self.neighbours.at(self.radar.rain_mm) + DAMPING_MM
        )
        return np.nan_to_num(row_medians(ratios), nan=1)

    def misfit(self, stations: Any, rain_mm: Any) -> Floats:
        """How far amounts are from what was expected, in tolerances. NaN with nothing to compare."""
        return np.abs(np.sqrt(rain_mm) - np.sqrt(self.expected_mm[stations])) / self.tolerance[stations]

    def contradicts(self, station: int, rain_mm: float) -> bool:
        """Whether the amount is far off, with nothing to back it."""
        limits, expected_mm = self.limits, self.expected_mm[station]
        misfit = self.misfit(station, rain_mm)
        less, more = sorted((rain_mm, expected_mm))
        if not misfit > 1 or more < max(less * limits.outlier_ratio, less + limits.too_dry_mm):
            return False
        ratios = (self.neighbours.rain_mm[station] + DAMPING_MM) / (rain_mm + DAMPING_MM)
        alike = int(((ratios > 1 / 2) & (ratios < 2)).sum())
        too_wet = rain_mm > expected_mm
        radar_mm = (self.radar.most_mm if too_wet else self.radar.least_mm)[station]
        if not self.has_neighbours[station]:
            less, more = (radar_mm, rain_mm) if too_wet else (rain_mm, radar_mm)
            return not alike and bool(more >= less * limits.radar_ratio + RADAR_ALONE_MM)
        # A neighbour as wet lends some credit. A dry one lends less: blocked gauges all read nothing.
        if misfit <= 1 + alike / 2 if too_wet else alike >= max(2, self.neighbours.count[station] / 3):
            return False
        scaled_mm = max((radar_mm + DAMPING_MM) * self._radar_scale[station] - DAMPING_MM, 0)
        # The radar confirms a reading by being nearer to it than to the neighbours.
        halfway_mm = ((np.sqrt(rain_mm) + np.sqrt(expected_mm)) / 2) ** 2
        return not (scaled_mm >= halfway_mm if too_wet else scaled_mm <= halfway_mm)

    def evidence(self, station: int, rain_mm: float) -> tuple[str, dict[str, Any]]:
        """Who the witnesses were, and their numbers."""
        witnesses, numbers = [], {"rain_mm": rain_mm}
        if self.has_neighbours[station]:
            others_mm = self.neighbours.rain_mm[station]
            witnesses.append("neighbours")
            numbers["count"] = int(self.neighbours.count[station])
            numbers["least_mm"] = round(float(np.nanmin(others_mm)), 1)
            numbers["most_mm"] = round(float(np.nanmax(others_mm)), 1)
        if np.isfinite(self.radar.rain_mm[station]):
            witnesses.append("radar")
            numbers["radar_mm"] = round(float(self.radar.rain_mm[station]), 1)
        return "_".join(witnesses), numbers


def check(
    station: int,
    rain_mm: float,
    today: Surroundings,
    before: Surroundings | None = None,
    after: Surroundings | None = None,
    *,
    slope: float = 1.0,
) -> Finding | None:
    """At most one flag. `slope` is what the station is accepted to catch, against its surroundings."""
    comparable_mm, expected_mm = rain_mm / slope, today.expected_mm[station]
    if not today.contradicts(station, comparable_mm):
        return None
    case, numbers = today.evidence(station, rain_mm)
    for name, other in (("before", before), ("after", after)):
        if other and _belongs_to(other, station, comparable_mm, slope, today.limits):
            amounts = {"expected_mm": expected_mm, "other_mm": other.expected_mm[station]}
            rounded = {key: round(float(amount), 1) for key, amount in amounts.items()}
            return Finding("wrong_day", {"case": name, "rain_mm": rain_mm, **rounded})
    if rain_mm == 0:
        return Finding("false_zero", {"case": case, **numbers})
    if 0 < comparable_mm - expected_mm < today.limits.too_wet_mm:
        return None
    return Finding("outlier", {"case": case, **numbers})


def _belongs_to(other: Surroundings, station: int, rain_mm: float, slope: float, limits: QCSettings) -> bool:
    """The amount fits that day, and the station's own entry there is missing or does not."""
    fits = rain_mm >= limits.too_dry_mm and 1 / 2 < other.expected_mm[station] / rain_mm < 2
    return bool(fits and not other.misfit(station, other.rain_mm[station] / slope) < 2 / 3)
