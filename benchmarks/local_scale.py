"""`local` with 2,000 gauges on 900 x 900 pixels, in a simulated day on which it rains in every hour.

mergeplg's kriging does one of those hours, on every third row and column only: its memory grows with
pixels times gauges. From the project's root:

    uv run --group benchmarks --with 'mergeplg>=0.2' python -m benchmarks.local_scale [--automatic 2000]
"""

import argparse
import io
import resource
import time
from dataclasses import replace
from zoneinfo import ZoneInfo

import cv2
import numpy as np
import pandas as pd

from benchmarks.local_peers import mergeplg_kriging
from biascorr.science.evidence import Evidence, Readings, Sites
from biascorr.science.methods import correct
from citizen.science.days import RainDays
from radar.science.grid import Grid
from radar.science.hourly import ALL, RainArray

GRID = Grid("EPSG:32647", 100_000, 2_000_000, 1000, 1000, 900, 900)
GAUGES = 2000


def simulate(automatic: int, hours: int) -> tuple[RainArray, Evidence, np.ndarray]:
    """The radar, the gauges, and the true rain of the first hour."""
    random = np.random.default_rng(0)

    def smooth(km: float) -> np.ndarray:
        field = cv2.GaussianBlur(random.standard_normal(GRID.shape, np.float32), (0, 0), km)
        return field / field.std()

    rows, columns = random.integers(0, 900, (2, GAUGES))
    radar_mm, caught_mm = np.empty((hours, *GRID.shape), np.float32), np.empty((hours, GAUGES))
    for hour in reversed(range(hours)):
        truth = np.square(np.maximum(smooth(20) + smooth(4) / 2 + 0.3, 0)) * 2
        radar_mm[hour] = np.roll(truth, (2, -3), (0, 1)) * np.exp(smooth(8) * 0.3 + random.normal(-0.3, 0.3))
        caught_mm[hour] = (truth[rows, columns] * random.lognormal(0, 0.1, GAUGES)).round(1)
    ends = pd.date_range("2024-07-01 01:00Z", periods=hours, freq="h")
    sites = Sites(np.arange(GAUGES).astype(str), *GRID.place(rows, columns))
    count = GAUGES - automatic
    due = np.full(count, np.datetime64("2024-07-02T00:00:00"))
    dates, before = due.astype("datetime64[D]"), due - np.timedelta64(1, "D")
    evidence = Evidence(
        hour_ends=ends,
        calendar=RainDays(ZoneInfo("Asia/Bangkok")),
        approved_days=frozenset(dates.tolist()),
        automatic=sites.take(slice(automatic)),
        gauge_mm=caught_mm[:, :automatic],
        citizen=sites.take(slice(automatic, None)),
        readings=Readings(np.arange(count), dates, caught_mm[:, automatic:].sum(0), before, due, due == due),
    )
    return RainArray(GRID, ends, radar_mm), evidence, truth


class Repeated:
    """`HourlyRain` in which one day comes again and again, so that a season fits in memory."""

    def __init__(self, day: RainArray, days: int) -> None:
        self.grid, self._day = day.grid, day
        self.hour_ends = pd.date_range(day.hour_ends[0], periods=24 * days, freq="h")
        self._hours = np.tile(np.arange(24), days)

    def series(self, rows: np.ndarray, columns: np.ndarray, hours: slice = ALL) -> np.ndarray:
        return self._day.series(rows, columns)[self._hours[hours]]

    def maps(self, hours: slice, rows: slice = ALL, columns: slice = ALL) -> np.ndarray:
        return self._day.maps(ALL, rows, columns)[self._hours[hours]]


def repeat(radar: RainArray, evidence: Evidence, days: int) -> tuple[Repeated, Evidence]:
    longer, once = Repeated(radar, days), evidence.readings
    readings = once.take(np.tile(np.arange(len(once)), days))
    later = np.arange(days).repeat(len(once)).astype("timedelta64[D]")
    readings = replace(
        readings, **{name: getattr(readings, name) + later for name in ("day", "covers_from", "observed_at")}
    )
    return longer, replace(
        evidence,
        hour_ends=longer.hour_ends,
        approved_days=frozenset(readings.day.tolist()),
        gauge_mm=np.tile(evidence.gauge_mm, (days, 1)),
        readings=readings,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--automatic", type=int, default=500, help="the rest are read daily")
    parser.add_argument("--hours", type=int, default=24, help="fewer leave the daily readings unused")
    parser.add_argument("--days", type=int, help="time only a fit, of that many such days")
    options = parser.parse_args()
    radar, evidence, truth = simulate(options.automatic, 24 if options.days else options.hours)
    if options.days:
        start = time.process_time()
        correct("local", *repeat(radar, evidence, options.days))
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{options.days} days: {time.process_time() - start:.1f} s of CPU, peak {peak_mb:.0f} MB")
        return

    def report(name: str, seconds: float, rain_mm: np.ndarray, truth: np.ndarray = truth) -> None:
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rmse = np.sqrt(np.mean(np.square(rain_mm - truth)))
        print(f"{name:<14}{seconds:>14.2f}{peak_mb:>16.0f}{rmse:>10.3f}", flush=True)

    print(f"{'':<14}{'CPU s an hour':>14}{'peak MB so far':>16}{'RMSE mm':>10}")
    report("uncorrected", 0, radar.rain_mm[0])
    start = time.process_time()
    correction = correct("local", radar, evidence)
    fit_s = time.process_time() - start
    for hour in reversed(range(options.hours)):
        estimate = correction.adjustment.maps(radar, slice(hour, hour + 1))
    report("local", (time.process_time() - start) / options.hours, estimate.rain_mm)

    corner = RainArray(replace(GRID, rows=200, columns=200), radar.hour_ends, radar.rain_mm[:, :200, :200])
    mergeplg_kriging(corner, evidence, slice(1))  # so that importing and compiling it are not timed
    coarse = replace(GRID, dx=3 * GRID.dx, dy=3 * GRID.dy, rows=GRID.rows // 3, columns=GRID.columns // 3)
    ninth = RainArray(coarse, radar.hour_ends, radar.rain_mm[:, 1::3, 1::3])
    start = time.process_time()
    rain_mm = mergeplg_kriging(ninth, evidence, slice(1))
    report("mergeplg, 1/9", time.process_time() - start, rain_mm, truth[..., 1::3, 1::3])
    np.savez_compressed(stored := io.BytesIO(), **correction.to_arrays())
    print(f"local's time includes bounds and a fit of {fit_s:.1f} s. It stores {stored.tell() // 1000} kB.")


if __name__ == "__main__":
    main()
