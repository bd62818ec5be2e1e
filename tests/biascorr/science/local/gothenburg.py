"""A real week of radar and gauges (OpenMRG), in which gauges' daily totals stand in for volunteers."""

import numpy as np
import pandas as pd

from radar.formats import read_scans
from radar.science.accumulation import Frame, accumulate
from radar.science.hourly import RainArray
from radar.science.settings import RadarSettings
from radar.science.windows import pixel_km
from radar.science.zr import rain_rate
from tests.biascorr.science.local.stand_ins import StandIns

AUTOMATIC = ["Bergsj", "Torsl", "Askim"]
HOUR_ENDS = pd.date_range("2015-07-22 01:00Z", "2015-07-29 23:00Z", freq="h")


class Week(StandIns):
    def __init__(self, data):
        folder, settings = data / "gothenburg", RadarSettings()
        # Drakeg stops catching rain on 28 July.
        stations = pd.read_csv(folder / "stations.csv", index_col="id").drop("Drakeg")
        hourly = pd.read_csv(folder / "truth_hourly.csv", parse_dates=["time"])
        hourly_mm = hourly.pivot(index="time", columns="station", values="rain_mm").loc[HOUR_ENDS]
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
        super().__init__(RainArray(grid, HOUR_ENDS, np.array(hours)), stations, hourly_mm)
