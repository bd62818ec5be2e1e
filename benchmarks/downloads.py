"""From an approval to its series, and downloads, on a simulated network of the paper's size.

That is 400 x 400 pixels, 14 automatic and 16 citizen gauges, and 92 days unless --days says otherwise.
The peer is xarray, reading the same point from the exported NetCDF.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta
from itertools import product
from pathlib import Path
from typing import Any

import django
import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

from radar import tiles
from radar.science.grid import Grid

GRID = Grid("EPSG:32647", 620_000, 1_530_000, 600, 600, 400, 400)
START = datetime(2019, 8, 1, tzinfo=UTC)
DISTINCT_DAYS = 4  # repeated, as making more would take longer than all that is measured


def showers(random: np.random.Generator) -> np.ndarray:
    """A day on which about a fifth of the pixel-hours are wet."""
    field = gaussian_filter(random.normal(size=(24, 100, 100)), (1, 6, 6)).repeat(4, 1).repeat(4, 2)
    texture = random.uniform(0.8, 1.2, field.shape)
    return (np.maximum(field / field.std() - 0.85, 0) * 6 * texture).astype(np.float32)


def build(days: int) -> tuple[Any, date]:
    """The network, and its one day that is not yet approved."""
    from django.core.files.base import ContentFile
    from django.core.files.storage import default_storage

    from citizen.models import Day, GaugeHour, Network, Reading

    random = np.random.default_rng(0)
    network = Network.objects.create(slug="paper", name="Paper", timezone="Asia/Bangkok", simulated=True)
    rain = [showers(random) for _ in range(DISTINCT_DAYS)]
    files = [default_storage.save(f"hours/{n}", ContentFile(tiles.encode(mm))) for n, mm in enumerate(rain)]
    ends = [START + timedelta(days=n + 1) for n in range(days)]
    whole = {"grid": asdict(GRID), "settings": {}, "covered_hours": [*range(24)], "hours_with_data": 24}
    for n in range(days):
        # Under a name of its own, so that no cache can tell that it is a repeat.
        os.link(default_storage.path(files[n % len(files)]), default_storage.path(name := f"hours/day-{n}"))
        network.radar.grid_days.create(date=START + timedelta(days=n), file=name, **whole)
    beta = lfilter([0.2], [1, -0.5], random.normal(size=days * 24))
    for n in range(30):
        pixel = random.integers(80, 320, 2) if n < 14 else random.integers(180, 220, 2)
        latitude, longitude = map(float, GRID.place(*pixel))
        kind = "automatic" if n < 14 else "citizen"
        station = network.stations.create(code=f"S{n}", kind=kind, latitude=latitude, longitude=longitude)
        radar_mm = np.resize([day[:, pixel[0], pixel[1]] for day in rain], days * 24)
        true_mm = radar_mm * 10 ** (beta + random.normal(0, 0.1, days * 24))
        GaugeHour.objects.bulk_create(
            GaugeHour(station=station, hour_end=START + timedelta(hours=hour + 1), rain_mm=mm)
            for hour, mm in enumerate(true_mm.tolist() if n < 14 else [])
        )
        Reading.objects.bulk_create(
            Reading(
                network=network,
                station=station,
                day=end.date(),
                observed_at=end,
                covers_from=end - timedelta(days=1),
                rain_mm=mm,
                sent={"rain_mm": mm},
                status="approved",
                needs_review=False,
            )
            for end, mm in zip(ends, true_mm.reshape(days, 24).sum(axis=1).tolist(), strict=True)
            if n >= 14
        )
    Day.objects.bulk_create(Day(network=network, date=end.date(), approved=True) for end in ends[:-1])
    return network, ends[-1].date()


def report(what: str, wall_s: float, cpu_s: float, more: str = "") -> None:
    print(f"{what:<46}{wall_s:>8.2f}{cpu_s:>8.2f}  {more}", flush=True)


@contextmanager
def timed(what: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    report(what, time.perf_counter() - wall, time.process_time() - cpu)


def measure_site(network: Any, open_day: date) -> None:
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.test import Client
    from shapely import Point, to_geojson

    from citizen import moderation
    from citizen.models import Person
    from rainwitness import workers

    client = Client(SERVER_NAME="localhost")
    client.force_login(person := Person.objects.create_user("researcher"))
    network.members.create(person=person, role="researcher")

    def download(address: str, **files: Any) -> bytes:
        response = client.post(f"/api/v1/networks/paper/{address}", files)
        assert response.status_code == 200, response.content
        return response.getvalue()

    last_day = f"points.csv?station=S20&start={open_day}"
    assert b",provisional," in download(last_day)
    workers.start(["default"])
    time.sleep(2)
    before = network.runs.first()
    with timed("approval, Celery task, final series"):
        moderation.approve_days(network, [open_day], None)
        while network.runs.first() == before:
            time.sleep(0.05)
        assert b",final," in download(last_day)
    basin = to_geojson(Point(*GRID.place(200, 200)[::-1]).buffer(0.072)).encode()
    for what, address, files in (
        ("one point's hours, CSV", "points.csv?station=S20", {}),
        ("30 stations' hours, CSV", "points.csv", {}),
        ("a 200 km² basin's hours, CSV", "area.csv", {"area": SimpleUploadedFile("basin.json", basin)}),
        ("all readings, CSV", "readings.csv", {}),
    ):
        with timed(what):
            download(address, **files)


def measure_grid(out: Path, step: str, method: str) -> None:
    """In a process of its own, for its peak memory."""
    program = (
        "import sys; from rainwitness.cli import main; main(); "
        "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    )
    words = [sys.executable, "-c", program, "export", "paper", "grid", "--step", step, "--out", str(out)]
    words += ["--method", method]
    wall, cpu = time.perf_counter(), sum(os.times()[2:4])
    peak_kb = int(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout.split()[-1])
    sizes = f"peak {peak_kb * 1024 / 1e6:.0f} MB, file {out.stat().st_size / 1e6:.0f} MB"
    report(f"{method} by {step}, {out.suffix}", time.perf_counter() - wall, sum(os.times()[2:4]) - cpu, sizes)


@contextmanager
def scratch_site() -> Iterator[str]:
    """Sets Django up on a new data folder."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(RAINWITNESS_HOME=folder, DJANGO_SETTINGS_MODULE="rainwitness.settings")
        os.environ.update(DATABASE_URL="", REDIS_URL="")
        subprocess.run([sys.executable, "-c", "from rainwitness.cli import main; main()", "init"], check=True)
        django.setup()
        yield folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=92)
    parser.add_argument("--grids", nargs="*", default=["nc"], choices=["nc", "tif"])
    parser.add_argument("--steps", nargs="+", default=["hour"], choices=["hour", "day"])
    parser.add_argument("--method", default="ckf-rp", help="of the grids")
    options = parser.parse_args()
    with scratch_site() as folder:
        from biascorr import runs

        print(f"{f'{options.days} days':<46}{'wall, s':>8}{'CPU, s':>8}")
        network, open_day = build(options.days)
        measure_site(network, open_day)
        runs.current(network, options.method)  # a worker's job, so no part of the export
        for suffix, step in product(options.grids, options.steps):
            measure_grid(out := Path(folder, f"{step}.{suffix}"), step, options.method)
            if out.name == "hour.nc":
                with timed("peer: one point's hours from that, by xarray"), xr.open_dataset(out) as data:
                    data.rain_mm[:, 200, 200].load()


if __name__ == "__main__":
    main()
