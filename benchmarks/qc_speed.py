"""Imports with QC through the real command, at two sizes, and then what one more morning costs.

The rain is simulated: 300 days, with a halved gauge in every twenty and a slip in every 200 readings.

    python -m benchmarks.qc_speed [STATIONS ...]
"""

import os
import sys
import tempfile
import time

import numpy as np
import pandas as pd

from tests.sites import Site

DAYS = 300


def simulate(count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stations at one to 10 km², and their readings for a day more than DAYS."""
    random = np.random.default_rng(1)
    north_km, east_km = random.uniform(0, np.sqrt(10 * count), (2, count))
    codes = [f"S{n}" for n in range(count)]
    stations = pd.DataFrame(
        {"id": codes, "latitude": 12 + north_km / 111, "longitude": 101 + east_km / 109, "kind": "citizen"}
    )
    regional_mm = random.gamma(1, 8, DAYS + 1) * (random.random(DAYS + 1) < 0.5)
    regional_mm[-1] = 12
    rain_mm = regional_mm[:, None] * random.lognormal(0, 0.25, (DAYS + 1, count))
    rain_mm[DAYS // 2 :, ::20] /= 2
    rain_mm *= random.choice([1, 0, 10], rain_mm.shape, p=[0.995, 0.0025, 0.0025])
    times = pd.date_range("2023-01-01 07:00+07:00", periods=DAYS + 1, name="observed_at")
    table = pd.DataFrame(rain_mm.round(1), times, pd.Index(codes, name="station"))
    return stations, table.stack().rename("rain_mm").reset_index()


def timed(site: Site, kind: str, rows: pd.DataFrame, *options: str) -> tuple[float, float]:
    """Wall and CPU seconds."""
    rows.to_csv(site.folder / "rows.csv", index=False)
    wall, cpu = time.perf_counter(), sum(os.times()[2:4])
    site.run(f"import_{kind}", "bench", "rows.csv", *options)
    return time.perf_counter() - wall, sum(os.times()[2:4]) - cpu


def main() -> None:
    print(f"{'Stations':>8}  {'Import':<22}{'Readings':>9}{'Wall s':>8}{'CPU s':>8}{'x first, CPU':>14}")
    firsts = {}
    for count in map(int, sys.argv[1:] or [100, 1000]):
        stations, readings = simulate(count)
        history, morning = readings[:-count], readings[-count:]
        with tempfile.TemporaryDirectory() as folder:
            site = Site(folder)
            site.run("init")
            site.run("add_network", "bench", "--timezone", "Asia/Bangkok")
            timed(site, "stations", stations)
            for name, rows in (
                ("History", history),
                ("Next morning", morning[1:]),
                ("A latecomer", morning[:1]),
            ):
                wall, cpu = timed(site, "readings", rows, "--approve")
                growth = cpu / firsts.setdefault(name, cpu)
                print(
                    f"{count:>8,}  {name:<22}{len(rows):>9,}{wall:>8.1f}{cpu:>8.1f}{growth:>14.1f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
