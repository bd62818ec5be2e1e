"""Reading the stored hours of a 400 x 400 radar, beside the same day as NetCDF in the same tiles.

Every day is the same wet file, so the operating system has it cached for both. Needs RAINWITNESS_TEST_DATA.
"""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

import django
import netCDF4
import numpy as np

from radar import tiles
from radar.formats import read_scans
from radar.science.settings import RadarSettings
from radar.science.zr import rain_rate


def timed(work: Callable[..., np.ndarray], *given: object) -> tuple[np.ndarray, float]:
    began = time.perf_counter()
    return work(*given), time.perf_counter() - began


def main(home: Path) -> None:
    os.environ.update(RAINWITNESS_HOME=str(home), DJANGO_SETTINGS_MODULE="rainwitness.settings")
    django.setup()
    from django.core.files.base import ContentFile
    from django.core.files.storage import default_storage

    from radar.archive import Archive
    from radar.models import GridDay

    scans = list(read_scans(Path(os.environ["RAINWITNESS_TEST_DATA"], "finland/radar.nc")))
    rates = rain_rate(np.stack([scan.values for scan in scans]), "reflectivity", RadarSettings())
    rain_mm = np.tensordot(np.random.default_rng(0).dirichlet(np.ones(13), 24), rates, 1).astype(np.float32)
    name = default_storage.save("day.tiles", ContentFile(tiles.encode(rain_mm)))
    with netCDF4.Dataset(home / "day.nc", "w") as file:
        axes = [file.createDimension(axis, size) for axis, size in zip("tyx", rain_mm.shape, strict=True)]
        file.createVariable("rain", "f4", axes, zlib=True, complevel=1, chunksizes=(24, 32, 32))[:] = rain_mm

    def archive(days: int, read: Callable[[Archive], np.ndarray]) -> np.ndarray:
        fields = {"file": name, "grid": asdict(scans[0].grid), "covered_hours": list(range(24))}
        return read(Archive(GridDay(date=date(2022, 1, 1) + timedelta(n), **fields) for n in range(days)))

    def netcdf(days: int, read: Callable[[netCDF4.Variable], np.ndarray]) -> np.ndarray:
        parts = []
        for _ in range(days):
            with netCDF4.Dataset(home / "day.nc") as file:
                file.set_auto_mask(False)
                parts.append(read(file["rain"]))
        return np.concatenate(parts)

    rows, columns = np.random.default_rng(0).integers(0, 400, (2, 3000))
    pixel, window = (np.array([200]), np.array([200])), np.s_[180:220, 180:220]
    cases = {
        "A pixel, 92 days": (92, lambda a: a.series(*pixel), lambda v: v[:, 200, 200:201]),
        "A pixel, 920 days": (920, lambda a: a.series(*pixel), lambda v: v[:, 200, 200:201]),
        "An hour's map": (1, lambda a: a.maps(slice(5, 6)), lambda v: v[5:6]),
        "40 x 40 pixels, 92 days": (92, lambda a: a.maps(slice(None), *window), lambda v: v[:, *window]),
        "3,000 pixels, 92 days": (92, lambda a: a.series(rows, columns), lambda v: v[:][:, rows, columns]),
    }
    print(f"{'':26}{'Rainwitness, s':>16}{'NetCDF, s':>12}")
    for label, (days, ours, theirs) in cases.items():
        found, our_s = timed(archive, days, ours)
        expected, their_s = timed(netcdf, days, theirs)
        np.testing.assert_array_equal(found, expected)
        print(f"{label:26}{our_s:16.3f}{their_s:12.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
