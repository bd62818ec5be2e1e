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
from citizen.science.history import History, radar_bias
from citizen.science.neighbours import Floats, Neighbours, row_medians
from citizen.science.settings import QCSettings
from radar.science.hourly import HourlyRain

# A median absolute deviation times this is a standard deviation.
MAD_TO_SD = 1.4826
SCATTER_WET_MM = 3.0
SCATTER_DAYS = 40
# A new network is taken to have showery rain and a poor radar, until its readings outnumber these errors.
PRIOR_ERRORS = np.linspace(0, 1.5, 11)
# The scatter of neighbours is stated for this distance, and grows with its cube root.
STANDARD_KM = 10.0
LEAST_SCATTER = 0.25
# Added to both sides of a ratio of amounts, so that drizzle cannot make it large.
DAMPING_MM = 1.0
# The share of a day's hours that the radar must have seen.
RADAR_COVER = 0.9


def _reach(km: Floats) -> Floats:
    return np.cbrt(np.maximum(km, 2) / STANDARD_KM)


class Scatter:
    """How far a network's stations usually are from a reference, as a standard deviation."""

    def __init__(self, history: History, *, radar: bool = False) -> None:
        rain_mm, reference_mm = history.rain_mm, history.steady_radar_mm if radar else history.neighbours_mm
        wet = np.maximum(rain_mm, reference_mm) >= SCATTER_WET_MM
        errors = np.abs(np.sqrt(rain_mm[wet]) - np.sqrt(reference_mm[wet]))
        if not radar:
            errors /= _reach(history.neighbours_km[wet])
        counts = wet.sum(axis=1)
        self._days, self._errors = history.days[counts > 0], np.split(errors, np.cumsum(counts[counts > 0]))

    def around(self, day: int) -> float:
        """From the wet days nearest in time, so that a showery season is more tolerant than a frontal one."""
        nearest = np.argsort(np.abs(self._days - day), kind="stable")[:SCATTER_DAYS]
        errors = np.concatenate([PRIOR_ERRORS, *(self._errors[row] for row in nearest)])
        return max(MAD_TO_SD * float(np.median(errors)), LEAST_SCATTER)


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
    radar_scatter: float
    limits: QCSettings

    @cached_property
    def has_neighbours(self) -> NDArray[np.bool_]:
        return self.neighbours.count >= self.limits.min_neighbours

    @cached_property
    def expected_mm(self) -> Floats:
        return np.where(self.has_neighbours, self.neighbours.median_mm, self.radar.rain_mm)

    @cached_property
    def _tolerance(self) -> Floats:
        """From the network's scatter, widened on a day when the neighbours disagree more than that."""
        roots = np.sqrt(self.neighbours.rain_mm)
        today = MAD_TO_SD * row_medians(np.abs(roots - np.sqrt(self.neighbours.median_mm)[:, None]))
        usual = self.scatter * _reach(self.neighbours.median_km)
        spread = np.maximum(usual, np.hypot(usual, today) / np.sqrt(2))
        return np.where(self.has_neighbours, self.limits.tolerance_scatters * spread, np.nan)

    @cached_property
    def _radar_range_mm(self) -> Floats:
        """Least and most, scaled to the neighbours, which cancels the radar's bias and a blocked beam."""
        radar_mm = self.neighbours.at(self.radar.rain_mm)
        scale = row_medians((self.neighbours.rain_mm + DAMPING_MM) / (radar_mm + DAMPING_MM))
        bias = np.nan_to_num(radar_bias(self.rain_mm[None], self.radar.rain_mm[None]), nan=1)
        range_mm = np.array([self.radar.least_mm, self.radar.most_mm])
        scaled_mm = np.maximum((range_mm + DAMPING_MM) * scale - DAMPING_MM, 0)
        return np.where(self.has_neighbours & np.isfinite(scale), scaled_mm, range_mm * bias)

    def _radar_misfit(self, stations: Any, rain_mm: Any) -> Floats:
        nearest_mm = np.clip(rain_mm, *self._radar_range_mm[:, stations])
        tolerance = self.limits.tolerance_scatters * self.radar_scatter
        return np.abs(np.sqrt(rain_mm) - np.sqrt(nearest_mm)) / tolerance

    def _neighbour_misfit(self, stations: Any, rain_mm: Any) -> Floats:
        return np.abs(np.sqrt(rain_mm) - np.sqrt(self.expected_mm[stations])) / self._tolerance[stations]

    def misfit(self, stations: Any, rain_mm: Any) -> Floats:
        """How far amounts are from neighbours or radar, in tolerances. NaN with nothing to compare."""
        return np.fmax(self._neighbour_misfit(stations, rain_mm), self._radar_misfit(stations, rain_mm))

    def contradicts(self, station: int, rain_mm: float) -> bool:
        """Whether the amount is beyond one witness's tolerance, and the other does not back it."""
        limits, expected_mm = self.limits, self.expected_mm[station]
        too_wet = rain_mm > expected_mm
        radar_mm = np.clip(rain_mm, *self._radar_range_mm[:, station])
        ratios = (self.neighbours.rain_mm[station] + DAMPING_MM) / (rain_mm + DAMPING_MM)
        alike = int(((ratios > 1 / 2) & (ratios < 2)).sum())
        against_radar = bool(self._radar_misfit(station, rain_mm) > 1)
        if not self.has_neighbours[station]:
            return against_radar and not alike and self._apart(rain_mm, radar_mm, limits.radar_ratio)
        if not self._apart(rain_mm, expected_mm, limits.outlier_ratio):
            return False
        if (
            against_radar
            and too_wet == (rain_mm > radar_mm)
            and self._apart(rain_mm, radar_mm, limits.outlier_ratio)
        ):
            return True
        # The radar confirms a reading by being nearer to it than to the neighbours.
        own, radar, neighbours = np.sqrt([rain_mm, radar_mm, expected_mm])
        if abs(radar - own) <= abs(radar - neighbours):
            return False
        misfit = self._neighbour_misfit(station, rain_mm)
        # A neighbour as wet lends some credit. A dry one lends less: blocked gauges all read nothing.
        if too_wet:
            return bool(misfit > 1 + alike / 2)
        return bool(misfit > 1 and alike < max(2, self.neighbours.count[station] / 3))

    def _apart(self, one_mm: float, other_mm: float, ratio: float) -> bool:
        less, more = sorted((one_mm, other_mm))
        return bool(more >= max(less * ratio, less + self.limits.too_dry_mm))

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
