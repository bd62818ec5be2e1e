"""Whole imports through the real command: 240 scans of 400 x 400 a day, all wet, a file for each.

The days are made by playing the thirteen Finnish scans forwards and backwards. Memory is the peak sum over
the command and its readers. Needs RAINWITNESS_TEST_DATA, Linux, and for `workers` redis-server.

    python -m benchmarks.radar_import [day] [memory] [workers]
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import netCDF4
import psutil
import xarray as xr

from tests.servers import Redis
from tests.sites import Site, wait_for

SCANS_PER_DAY = 240
CORES = sorted(os.sched_getaffinity(0))


def write_days(folder: Path, days: int) -> list[Path]:
    """A subfolder for each day. Values are packed into bytes and deflated, as weather services do."""
    source = xr.load_dataset(Path(os.environ["RAINWITNESS_TEST_DATA"], "finland/radar.nc")).drop_encoding()
    packing = {
        "dtype": "u1",
        "scale_factor": 0.5,
        "add_offset": -32,
        "_FillValue": 255,
        "zlib": True,
        "complevel": 1,
    }
    folder.mkdir()
    for n in range(13):
        encoding = {"reflectivity": packing, "time": {"units": "minutes since 2024-07-01"}}
        source.isel(time=[n]).to_netcdf(folder / f"{n}.nc", encoding=encoding)
    for n in range(days * SCANS_PER_DAY):
        path = folder / f"{n // SCANS_PER_DAY:02}/{n:05}.nc"
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / f"{abs(n % 24 - 12)}.nc", path)
        with netCDF4.Dataset(path, "a") as file:
            file["time"][0] = 6 * n
    return sorted(path for path in folder.iterdir() if path.is_dir())


def new_site(scratch: str, **variables: str) -> Site:
    site = Site(tempfile.mkdtemp(dir=scratch), **variables)
    site.run("init")
    site.run("add_network", "bench", "--timezone", "UTC")
    return site


def start_on(cores: list[int], site: Site, *words: object) -> subprocess.Popen:
    os.sched_setaffinity(0, cores)  # which the child inherits
    try:
        return site.start(*words)
    finally:
        os.sched_setaffinity(0, CORES)


def by_command(scratch: str, label: str, folders: list[Path], cores: list[int]) -> None:
    site = new_site(scratch)
    began, peak_bytes, cpu_s = time.perf_counter(), 0, {}
    process = start_on(cores, site, "import_radar", "bench", *folders)
    command = psutil.Process(process.pid)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [command, *command.children()]
            peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
            cpu_s |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
        time.sleep(0.05)
    wall_s = time.perf_counter() - began
    assert f"Hours with data: {24 * len(folders)}," in site.log.read_text(), site.log.read_text()
    stored_mb = sum(file.stat().st_size for file in site.home.rglob("*")) / 1e6
    print(f"{label:34}{wall_s:8.1f}{sum(cpu_s.values()):8.1f}{peak_bytes / 1e6:10.0f}{stored_mb:12.0f}")


def by_workers(scratch: str, folders: list[Path], count: int) -> None:
    """The files are queued first. Then each worker gets one core, as if it were a machine of its own."""
    redis = Redis()
    site = new_site(scratch, REDIS_URL=redis.url)
    try:
        site.run("import_radar", "bench", *folders, "--queue")
        with closing(sqlite3.connect(site.home / "rainwitness.sqlite3", timeout=60)) as database:

            def number(query: str) -> int:
                return database.execute(query).fetchone()[0]

            began = time.perf_counter()
            for core in CORES[:count]:
                start_on([core], site, "worker", "--queue", "radar")
            wait_for(
                lambda: not number("SELECT count(*) FROM groundwork_job WHERE kind LIKE 'radar-%'"),
                "them",
                900,
            )
            wall_s = time.perf_counter() - began
            assert number("SELECT sum(hours_with_data) FROM radar_gridday WHERE current") == 24 * len(folders)
            workers = [psutil.Process(process.pid) for process in site.processes]
            cpu_s = sum(sum(each.cpu_times()[:4]) for one in workers for each in [one, *one.children()])
    finally:
        site.stop()
        redis.stop()
    print(f"{f'{len(folders)} days, Celery workers: {count}':34}{wall_s:8.1f}{cpu_s:8.1f}")


def main() -> None:
    parts = sys.argv[1:] or ["day", "memory", "workers"]
    with tempfile.TemporaryDirectory() as scratch:
        folders = write_days(Path(scratch, "in"), 10 if "memory" in parts else 2 if "workers" in parts else 1)
        print(f"{'':34}{'wall, s':>8}{'CPU, s':>8}{'peak, MB':>10}{'stored, MB':>12}")
        if "day" in parts:
            by_command(scratch, "1 day, 1 core", folders[:1], CORES[:1])
        if "day" in parts or "memory" in parts:
            by_command(scratch, f"1 day, {len(CORES)} cores", folders[:1], CORES)
        if "memory" in parts:
            by_command(scratch, f"10 days, {len(CORES)} cores", folders, CORES)
        if "workers" in parts:
            for count in (1, 2):
                by_workers(scratch, folders[:2], count)


if __name__ == "__main__":
    main()
