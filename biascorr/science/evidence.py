"""What fell on the ground: everything but the radar that a correction reads."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biascorr.science.days import DaySpans, day_spans
from citizen.science.days import RainDays

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class Sites:
    """Named places."""

    ids: NDArray[np.str_]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]

    @classmethod
    def of(cls, rows: Iterable[tuple[str, float, float]]) -> Self:
        """From rows of id, latitude and longitude."""
        ids, latitude, longitude = list(zip(*rows, strict=True)) or ((), (), ())
        return cls(np.array(ids, str), np.array(latitude, float), np.array(longitude, float))

    def __len__(self) -> int:
        return len(self.ids)

    def __add__(self, others: Self) -> Self:
        return type(self)(*(np.r_[own, getattr(others, name)] for name, own in vars(self).items()))

    def take(self, which: NDArray[np.bool_] | NDArray[np.intp] | slice) -> Self:
        return type(self)(self.ids[which], self.latitude[which], self.longitude[which])

    @property
    def directions(self) -> NDArray[np.float64]:
        """Unit vectors from the Earth's centre, shape (sites, 3). They have no seam at 180°."""
        north, east = np.radians(self.latitude), np.radians(self.longitude)
        return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)

    def distances_km(self, others: "Sites") -> NDArray[np.float64]:
        """Along great circles, shape (these, others)."""
        return EARTH_RADIUS_KM * np.arccos((self.directions @ others.directions.T).clip(-1, 1))


@dataclass(frozen=True)
class Readings:
    """Approved readings of approved days, at most one for a station and day. Times are UTC."""

    station: NDArray[np.intp]  # position among the citizen sites
    day: NDArray[np.datetime64]
    rain_mm: NDArray[np.float64]
    covers_from: NDArray[np.datetime64]
    observed_at: NDArray[np.datetime64]
    # False where the total is not that of its rain day. The paper's methods skip those.
    on_time: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.station)

    def take(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return type(self)(**{name: values[which] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Evidence:
    hour_ends: pd.DatetimeIndex  # the radar's
    calendar: RainDays
    approved_days: frozenset[date]
    automatic: Sites
    gauge_mm: NDArray[np.float64]  # (hours, automatic sites); NaN is missing
    citizen: Sites
    readings: Readings

    @property
    def sites(self) -> Sites:
        """The automatic gauges, then the citizen ones."""
        return self.automatic + self.citizen

    @property
    def days(self) -> DaySpans:
        return day_spans(self.calendar, self.hour_ends)

    @property
    def final(self) -> NDArray[np.bool_]:
        """Whether each hour's day is approved."""
        days = self.days
        return np.array([day in self.approved_days for day in days.dates.tolist()])[days.of_hour]

    def daily_mm(self) -> NDArray[np.float64]:
        """The readings that are on time, shape (days, citizen sites); NaN where there is none."""
        days, readings = self.days, self.readings
        rows = days.find(readings.day)
        held = readings.on_time & (rows >= 0)
        daily_mm = np.full((len(days.dates), len(self.citizen)), np.nan)
        daily_mm[rows[held], readings.station[held]] = readings.rain_mm[held]
        return daily_mm

    def without(self, *ids: str) -> Self:
        """A copy in which these stations, of either kind, never existed."""
        automatic, citizen = (~np.isin(sites.ids, ids) for sites in (self.automatic, self.citizen))
        readings = self.readings.take(citizen[self.readings.station])
        return replace(
            self,
            automatic=self.automatic.take(automatic),
            gauge_mm=self.gauge_mm[:, automatic],
            citizen=self.citizen.take(citizen),
            readings=replace(readings, station=(np.cumsum(citizen) - 1)[readings.station]),
        )
