"""A small simulated basin, in which the true rain is the radar times a known bias."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from biascorr.science.days import day_spans
from biascorr.science.evidence import Evidence, Readings, Sites
from citizen.science.days import RainDays
from radar.science.grid import Grid
from radar.science.hourly import RainArray

GRID = Grid("EPSG:4326", west=101.0, north=13.0, dx=0.01, dy=0.01, rows=12, columns=15)
FIRST_DAY = pd.Timestamp("2024-07-02").date()


def sites(prefix, rows, columns, grid=GRID):
    return Sites.of(zip([f"{prefix}{n}" for n in range(len(rows))], *grid.place(rows, columns), strict=True))


def make_basin(days=4, *, bias=2.0, noise=0.1, zone="Asia/Bangkok", first_day=FIRST_DAY, seed=0, grid=GRID):
    """Radar and evidence: automatic gauges A0 to A2, citizen gauges C0 to C3, and every day approved."""
    random, calendar = np.random.default_rng(seed), RainDays(ZoneInfo(zone))
    dates = [first_day + timedelta(days=n) for n in range(days)]
    hour_ends = pd.date_range(calendar.span(dates[0])[0], calendar.span(dates[-1])[1], freq="h")[1:]
    wet = (np.arange(len(hour_ends)) % 24 // 6 == 1)[:, None, None]
    radar = RainArray(grid, hour_ends, (wet * random.uniform(1, 4, (len(wet), *grid.shape))).astype("f4"))
    rows, columns = np.array([1, 6, 10, 2, 4, 7, 9]), np.array([1, 7, 13, 10, 3, 11, 5])
    true_mm = radar.series(rows, columns) * bias * 10 ** random.normal(0, noise, (len(wet), 7))
    day, station = np.divmod(np.arange(days * 4), 4)
    due = [calendar.due(each).replace(tzinfo=None) for each in [first_day - timedelta(days=1), *dates]]
    due = np.array(due, "datetime64[s]")
    readings = Readings(
        station=station,
        day=np.array(dates, "datetime64[D]")[day],
        rain_mm=day_spans(calendar, hour_ends).totals(true_mm[:, 3:]).ravel(),
        covers_from=due[day],
        observed_at=due[day + 1],
        on_time=np.full(days * 4, True),
    )
    automatic, citizen = sites("A", rows[:3], columns[:3], grid), sites("C", rows[3:], columns[3:], grid)
    return radar, Evidence(
        hour_ends, calendar, frozenset(dates), automatic, true_mm[:, :3], citizen, readings
    )
