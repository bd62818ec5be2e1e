"""The rain page and its data, on a simulated network of the paper's size.

The peer is matplotlib, drawing one hour's grid as a PNG after it has been read.
"""

import argparse
import io
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.downloads import GRID, build, scratch_site, showers

REPEATS = 5


def add_volunteers(network: Any, count: int) -> None:
    """Each has a reading on the days whose maps are asked for."""
    from citizen.models import Reading, Station

    latitudes, longitudes = GRID.place(*np.random.default_rng(1).integers(0, 400, (2, count)))
    stations = Station.objects.bulk_create(
        Station(network=network, code=f"V{n}", latitude=north, longitude=east)
        for n, (north, east) in enumerate(zip(latitudes.tolist(), longitudes.tolist(), strict=True))
    )
    shared = "day", "observed_at", "covers_from", "rain_mm", "sent", "status"
    for like in network.readings.filter(station__code="S14").order_by("day").values(*shared)[:REPEATS]:
        Reading.objects.bulk_create(Reading(network=network, station=each, **like) for each in stations)


def report(what: str, work: Callable[[int], int]) -> None:
    """`work` takes the number of the repeat, and returns the bytes that it sent."""
    times = []
    for repeat in range(REPEATS):
        wall, cpu = time.perf_counter(), time.process_time()
        size = work(repeat)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall, cpu = (1000 * median(each) for each in zip(*times, strict=True))
    print(f"{what:<40}{wall:>10.0f}{cpu:>10.0f}{size / 1000:>8.0f}", flush=True)


def measure(network: Any, method: str) -> None:
    from django.test import Client

    from biascorr import runs

    network.public, network.default_method = True, method
    network.save()
    client, run = Client(SERVER_NAME="localhost", headers={"Accept-Encoding": "gzip"}), runs.current(network)

    def get(path: str) -> int:
        response = client.get(f"/n/paper/rain/{path}")
        assert response.status_code == 200, response
        return len(response.content)

    def peer(hour: int) -> int:
        figure = Figure((8, 6))
        figure.subplots().imshow(rain_mm[hour])
        figure.savefig(picture := io.BytesIO())
        return picture.tell()

    rain_mm, maps = showers(np.random.default_rng(0)), f"{run.name}/maps"
    report("the page", lambda n: get(""))
    report("the run's overview", lambda n: get("overview/"))
    report("an hour's map, on another day", lambda n: get(f"{maps}/{24 * n}/?step=hour&layer=corrected"))
    report("the next hour's map", lambda n: get(f"{maps}/{n}/?step=hour&layer=corrected"))
    report("a rain day's map", lambda n: get(f"{maps}/{n}/?step=day&layer=difference"))
    report("a gauge's hours", lambda n: get(f"{run.name}/place/?step=hour&station=S{n}"))
    report("a gauge's rain days", lambda n: get(f"{run.name}/place/?step=day&station=S{n}"))
    report("peer: an hour's map by matplotlib", peer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=92)
    parser.add_argument("--gauges", type=int, default=30, help="30 or more")
    parser.add_argument("--method", default="ckf-rp")
    options = parser.parse_args()
    with scratch_site():
        network, _ = build(options.days)
        add_volunteers(network, options.gauges - 30)
        print(
            f"{f'{options.days} days, {options.gauges} gauges':<40}{'wall, ms':>10}{'CPU, ms':>10}{'kB':>8}"
        )
        measure(network, options.method)


if __name__ == "__main__":
    main()
