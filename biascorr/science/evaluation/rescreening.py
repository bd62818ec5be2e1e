"""The screening of automatic gauges, done again as if some stations had never reported.

A station's totals are part of its neighbours' references, so they help to decide whose hours are dropped.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biascorr.science.days import DaySpans
from biascorr.science.evaluation.records import Mask, Numbers
from biascorr.science.evidence import Evidence, Sites
from citizen.science.daily import RADAR_COVER
from citizen.science.history import History
from citizen.science.neighbours import Neighbours, places_km
from citizen.science.settings import QCSettings
from citizen.science.verdicts import NO_END, NO_START, Stretch

EPOCH_ORDINAL = 719_163  # of 1970-01-01
# Each is an automatic gauge's position, and the ordinals of the first and last rain day that it loses.
Drops = tuple[tuple[int, int, int], ...]


@dataclass(frozen=True)
class Screened:
    """What screening reads. Stations are the evidence's: the automatic gauges, then the citizen ones."""

    days: NDArray[np.int64]  # rising ordinals, which may reach beyond the radar's
    rain_mm: Numbers  # (days, stations)
    gauge_mm: Numbers  # (hours, automatic gauges), with the hours that screening dropped
    limits: QCSettings
    accepted: Mapping[int, Sequence[Stretch]]  # moderators' rulings, by position


class Rescreening:
    def __init__(
        self, screened: Screened, evidence: Evidence, radar_mm: NDArray[np.floating], most_withheld: int
    ) -> None:
        """`radar_mm` has shape (hours, stations)."""
        sites, self._screened, self._automatic = evidence.sites, screened, len(evidence.automatic)
        self._ids, ordinals = sites.ids, evidence.days.dates.astype(np.int64) + EPOCH_ORDINAL
        self._day_of_hour = ordinals[evidence.days.of_hour]
        rows = evidence.days.find((screened.days - EPOCH_ORDINAL).astype("datetime64[D]"))
        self._radar_mm = np.where(rows[:, None] < 0, np.nan, _radar_totals(radar_mm, evidence.days)[rows])

        shape, count = screened.rain_mm.shape, screened.limits.neighbours + most_withheld
        self._nearest = _nearest(sites, np.isfinite(screened.rain_mm), screened.limits.radius_km, count)
        self._padded_mm = np.column_stack([screened.rain_mm, np.full(shape[0], np.nan)])
        self._reference_mm = self._references(np.indices(shape)[0].ravel(), self._nearest)

    def drops(self, withheld: Collection[str]) -> Drops:
        screened, gone = self._screened, np.isin(self._ids, list(withheld))
        nearest, is_gone = self._nearest, np.append(gone, False)
        counted = screened.limits.neighbours
        touched = np.unique(np.flatnonzero(is_gone[nearest[:, :counted]]) // counted)
        order = np.argsort(is_gone[nearest[touched]], axis=1, kind="stable")
        reference_mm = self._reference_mm.copy()
        others = np.take_along_axis(nearest[touched], order, axis=1)
        reference_mm[touched] = self._references(touched // len(gone), others)

        rain_mm = np.where(gone, np.nan, screened.rain_mm)
        unused_km = np.zeros((0, 0))
        history = History(
            screened.days, rain_mm, reference_mm.reshape(rain_mm.shape), unused_km, self._radar_mm
        )
        judged = np.flatnonzero(~gone[: self._automatic]).tolist()
        verdicts = history.judge(judged, [True] * self._automatic, screened.limits, screened.accepted)
        return tuple(
            (gauge, *span)
            for gauge, verdict in zip(judged, verdicts, strict=True)
            for span in (
                [(NO_START, NO_END)] if verdict.mostly_dry else [(s.first, s.last) for s in verdict.wrong]
            )
        )

    def gauge_mm(self, drops: Drops) -> Numbers:
        gauge_mm = self._screened.gauge_mm.copy() if drops else self._screened.gauge_mm
        for gauge, first, last in drops:
            gauge_mm[(self._day_of_hour >= first) & (self._day_of_hour <= last), gauge] = np.nan
        return gauge_mm

    def _references(self, days: NDArray[np.intp], nearest: NDArray[np.integer]) -> Numbers:
        limits = self._screened.limits
        index = nearest[:, : limits.neighbours].astype(np.intp)
        around = Neighbours(index, np.zeros((0, 0)), self._padded_mm[days[:, None], index])
        return around.reference_mm(limits.min_neighbours).round(4)


def _nearest(sites: Sites, reported: Mask, radius_km: float, count: int) -> NDArray[np.integer]:
    """Each station's nearest others that reported on each day, shape (days * stations, count); else -1.

    Those beyond the number that screening compares stand in for any that are withheld.
    """
    places = places_km(sites.latitude, sites.longitude)
    nearest = np.full((*reported.shape, count), -1, np.min_scalar_type(-len(sites)))
    for station, place in enumerate(places):
        km = np.linalg.norm(places - place, axis=1)
        order = np.argsort(km, kind="stable")
        order = order[(km[order] < radius_km) & (order != station)]
        rank = reported[:, order].cumsum(axis=1)
        day, other = np.nonzero(reported[:, order] & (rank <= count))
        nearest[day, station, rank[day, other] - 1] = order[other]
    return nearest.reshape(-1, count)


def _radar_totals(radar_mm: NDArray[np.floating], days: DaySpans) -> Numbers:
    """As screening has them, which lets a day lack an hour or two."""
    seen = np.add.reduceat(np.isfinite(radar_mm), days.starts, axis=0, dtype=np.intp)
    totals_mm = np.add.reduceat(np.nan_to_num(radar_mm), days.starts, axis=0, dtype=float).round(4)
    return np.where(seen >= RADAR_COVER * days.lengths[:, None], totals_mm, np.nan)
