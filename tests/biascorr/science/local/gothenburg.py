"""A real week of radar and gauges (OpenMRG), in which gauges' daily totals stand in for volunteers."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from biascorr.science.evidence import Evidence, Readings, Sites
from citizen.science.days import RainDays
from radar.formats import read_scans
from radar.science.accumulation import Frame, accumulate
from radar.science.hourly import RainArray
from radar.science.settings import RadarSettings
from radar.science.windows import pixel_km
from radar.science.zr import rain_rate

AUTOMATIC = ["Bergsj", "Torsl", "Askim"]
HOUR_ENDS = pd.date_range("2015-07-22 06:00Z", "2015-07-29 05:00Z", freq="h")


class Week:
    def __init__(self, data):
        folder, settings = data / "gothenburg", RadarSettings()
        # Drakeg stops catching rain on 28 July.
        self.stations = pd.read_csv(folder / "stations.csv", index_col="id").drop("Drakeg")
        hourly = pd.read_csv(folder / "truth_hourly.csv", parse_dates=["time"])
        self.hourly_mm = hourly.pivot(index="time", columns="station", values="rain_mm").loc[HOUR_ENDS]
        scans = list(read_scans(folder / "radar.nc"))
        grid = scans[0].grid
        frames = [
            Frame(int(each.time.timestamp()), rain_rate(each.values, each.quantity, settings))
            for each in scans
        ]
        hours = [
            accumulate(
                [each for each in frames if -5400 <= each.time_s - end_s <= 1800],
                end_s,
                settings,
                pixel_km=pixel_km(grid),
            )
            for end_s in HOUR_ENDS.as_unit("s").asi8.tolist()
        ]
        self.radar = RainArray(grid, HOUR_ENDS, np.array(hours))

    def pixel(self, code):
        return self.radar.grid.locate(self.stations.latitude[code], self.stations.longitude[code])

    def evidence(self, automatic):
        citizen = self.stations.index.drop(automatic)
        day, station = np.indices((7, len(citizen))).reshape(2, -1)
        due = HOUR_ENDS[23::24].to_numpy("datetime64[s]")[day]
        rain_mm = self.hourly_mm[citizen].to_numpy().reshape(7, 24, -1).sum(axis=1).ravel()
        dates, before = due.astype("datetime64[D]"), due - np.timedelta64(1, "D")
        return Evidence(
            hour_ends=HOUR_ENDS,
            calendar=RainDays(ZoneInfo("Europe/Stockholm")),
            approved_days=frozenset(dates.tolist()),
            automatic=self._sites(automatic),
            gauge_mm=self.hourly_mm[automatic].to_numpy(float),
            citizen=self._sites(citizen),
            readings=Readings(station, dates, rain_mm, before, due, np.full(len(day), True)),
        )

    def _sites(self, codes):
        return Sites.of(self.stations.loc[codes, ["latitude", "longitude"]].itertuples())
