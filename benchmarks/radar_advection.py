"""An hour of 400 x 400 scans from dBZ to an advected total, beside wradlib's Z-R with pysteps' motion.

The peer follows pysteps' advection-correction example: Lucas-Kanade flow, then `map_coordinates` for each
minute. Accuracy is that of the hour made from every third scan, against the plain mean of all thirteen.
Both sides get one thread. Needs RAINWITNESS_TEST_DATA and the `benchmarks` dependency group.
"""

import contextlib
import io
import os
import time
from itertools import pairwise
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cv2
import numpy as np
import wradlib
from scipy.ndimage import map_coordinates

from radar.formats import read_scans
from radar.science.accumulation import Frame, accumulate
from radar.science.settings import RadarSettings
from radar.science.zr import rain_rate

with contextlib.redirect_stdout(io.StringIO()):  # it announces its configuration file
    from pysteps.motion.lucaskanade import dense_lucaskanade

INNER = np.s_[30:-30, 30:-30]  # the peer takes rain from beyond the edge to be 0


def ours(dbz: np.ndarray, minutes: int, accumulation: str = "advection") -> np.ndarray:
    settings = RadarSettings(accumulation=accumulation)
    frames = [
        Frame(n * minutes * 60, rain_rate(scan, "reflectivity", settings)) for n, scan in enumerate(dbz)
    ]
    return accumulate(frames, 3600, settings, pixel_km=1)


def peer_rates(dbz: np.ndarray) -> np.ndarray:
    rates = wradlib.zr.z_to_r(wradlib.trafo.idecibel(np.minimum(dbz, 53)), a=251, b=1.5)
    return np.where(dbz < 15, 0, rates)


def peer(dbz: np.ndarray, minutes: int) -> np.ndarray:
    here = np.indices(dbz.shape[1:], float)
    total = np.zeros(dbz.shape[1:])
    for pair in pairwise(peer_rates(dbz)):
        moved = dense_lucaskanade(np.log(np.maximum(pair, 0.1)), fd_kwargs={"buffer_mask": 10})[::-1]
        for part in (np.arange(minutes) + 0.5) / minutes:
            total += (1 - part) * map_coordinates(pair[0], here - part * moved, order=1)
            total += part * map_coordinates(pair[1], here + (1 - part) * moved, order=1)
    return total / 60


def main() -> None:
    cv2.setNumThreads(1)
    path = Path(os.environ["RAINWITNESS_TEST_DATA"], "finland/radar.nc")
    dbz = np.stack([scan.values for scan in read_scans(path)])
    truth = np.trapezoid(peer_rates(dbz), axis=0) / 12
    contenders = {
        "Rainwitness, advection": (ours, 5),
        "wradlib + pysteps": (peer, 1),
        "Rainwitness, linear": (lambda *given: ours(*given, "linear"), 5),
    }
    print(f"{'':24}{'wall, s':>9}{'CPU, s':>9}{'RMSE, mm':>10}")
    cpu_s = []
    for name, (method, repeats) in contenders.items():
        rmse_mm = np.sqrt(np.nanmean((method(dbz[::3], 15) - truth)[INNER] ** 2))  # also warms it up
        began = np.array([time.perf_counter(), time.process_time()])
        for _ in range(repeats):
            method(dbz, 5)
        wall, cpu = ([time.perf_counter(), time.process_time()] - began) / repeats
        cpu_s.append(cpu)
        print(f"{name:24}{wall:9.3f}{cpu:9.3f}{rmse_mm:10.4f}")
    print(f"Advection is {cpu_s[1] / cpu_s[0]:.0f} times as fast as the peer's, by CPU time.")


if __name__ == "__main__":
    main()
