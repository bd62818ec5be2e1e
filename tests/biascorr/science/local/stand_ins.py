"""Hourly gauges whose daily totals stand in for volunteers' readings, so that their hours can be scored."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from biascorr.science.evidence import Evidence, Readings, Sites
from citizen.science.days import RainDays
from radar.science.hourly import RainArray

# The records start at 00:00Z, in Central European summer time, so the first rain day starts five hours in.
CALENDAR, FIRST_HOUR = RainDays(ZoneInfo("Europe/Stockholm")), 5


@dataclass
class StandIns:
    radar: RainArray
    stations: pd.DataFrame  # latitude and longitude, by id
    hourly_mm: pd.DataFrame  # the radar's hours, by id

    @property
    def whole_days(self):
        return slice(FIRST_HOUR, FIRST_HOUR + (len(self.hourly_mm) - FIRST_HOUR) // 24 * 24)

    def pixel(self, code):
        return self.radar.grid.locate(self.stations.latitude[code], self.stations.longitude[code])

    def evidence(self, automatic):
        citizen = self.stations.index.drop(automatic)
        daily_mm = (
            self.hourly_mm[citizen].to_numpy()[self.whole_days].reshape(-1, 24, len(citizen)).sum(axis=1)
        )
        day, station = np.nonzero(np.isfinite(daily_mm))
        due = self.radar.hour_ends[FIRST_HOUR + 23 :: 24].to_numpy("datetime64[s]")[day]
        dates, before = due.astype("datetime64[D]"), due - np.timedelta64(1, "D")
        return Evidence(
            hour_ends=self.radar.hour_ends,
            calendar=CALENDAR,
            approved_days=frozenset(dates.tolist()),
            automatic=self._sites(automatic),
            gauge_mm=self.hourly_mm[automatic].to_numpy(float),
            citizen=self._sites(citizen),
            readings=Readings(station, dates, daily_mm[day, station].round(2), before, due, due == due),
        )

    def _sites(self, codes):
        return Sites.of(self.stations.loc[codes, ["latitude", "longitude"]].itertuples())
