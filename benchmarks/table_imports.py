"""The time to import simulated tables at two sizes, beside pandas on the same file.

    uv run python benchmarks/table_imports.py

pandas is told the layout, parses the times and writes one plain SQLite table. Rainwitness guesses the layout,
checks each row against what is stored, and builds hourly totals, or runs QC and approves.
"""

import io
import os
import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

import django
import numpy as np
import pandas as pd

ZONE = "Europe/Stockholm"
RANDOM = np.random.default_rng(1)


def simulate(kind: str, stations: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A year of daily readings taken within minutes of 07:00, or ten weeks of 10-minute values."""
    codes = [f"S{number}" for number in range(stations)]
    north, east = RANDOM.uniform(0, 0.5, (2, stations))
    places = pd.DataFrame({"id": codes, "latitude": 57 + north, "longitude": 12 + east, "kind": kind})
    daily = kind == "citizen"
    times = pd.date_range(
        "2023-05-01 07:00", periods=375 if daily else 10_000, freq="D" if daily else "10min"
    )
    rain = pd.DataFrame({"station": np.repeat(codes, len(times)), "time": np.tile(times, stations)})
    if daily:
        rain["time"] += pd.to_timedelta(RANDOM.integers(-20, 20, len(rain)), "min")
    storms = RANDOM.exponential(8 if daily else 0.2, len(times)) * (RANDOM.random(len(times)) < 0.4)
    rain["rain_mm"] = (np.tile(storms, stations) * RANDOM.lognormal(0, 0.2, len(rain))).round(1)
    return places, rain


def with_pandas(data: bytes, database: str) -> None:
    frame = pd.read_csv(io.BytesIO(data), parse_dates=["time"])
    frame["time"] = frame["time"].dt.tz_localize(ZONE)
    with closing(sqlite3.connect(database)) as connection:
        frame.to_sql("rain", connection, if_exists="replace")


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main(folder: str) -> None:
    os.environ.update(DJANGO_SETTINGS_MODULE="rainwitness.settings", RAINWITNESS_HOME=folder, DATABASE_URL="")
    django.setup()
    from django.core.management import call_command

    from citizen import imports, tables
    from citizen.models import Network
    from groundwork import jobs

    call_command("init", stdout=io.StringIO())
    print(f"{'CPU seconds':22}{'rows':>9}{'reading':>9}{'import':>9}{'µs a row':>10}{'pandas':>9}")
    for kind, stations in (("citizen", 20), ("citizen", 80), ("automatic", 10), ("automatic", 40)):
        network = Network.objects.create(slug=f"{kind}{stations}", timezone=ZONE)
        frames = simulate(kind, stations)
        places, rain = (tables.TableFile("in.csv", frame.to_csv(index=False).encode()) for frame in frames)
        label, read, store = {
            "citizen": (
                "readings, with QC",
                tables.read_readings,
                partial(imports.import_readings, approve=True),
            ),
            "automatic": ("automatic gauges", tables.read_gauges, imports.import_gauges),
        }[kind]
        with jobs.inline():
            imports.import_stations(network, places)
        reading = cpu_seconds(partial(read, rain, network.zone))
        whole = cpu_seconds(jobs.inline()(partial(store, network, rain)))
        peer = cpu_seconds(partial(with_pandas, rain.data, f"{folder}/peer.sqlite3"))
        rows = len(frames[1])
        print(f"{label:22}{rows:9,}{reading:9.2f}{whole:9.2f}{whole / rows * 1e6:10.0f}{peer:9.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
