"""`local` beside wradlib and mergeplg, at gauges that none of them saw, on a real week in Gothenburg.

mergeplg caps libraries that the product needs newer, so it is not in the lock. From the project's root:

    uv run --group benchmarks --with 'mergeplg>=0.2' python -m benchmarks.local_peers

It reads RAINWITNESS_TEST_DATA.
All get the same advected hours. The peers cannot spread a daily reading, so they get `ckf-rp`'s hours of it.
"""

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from biascorr.science.downscaling import downscale
from biascorr.science.evidence import Evidence, Sites
from biascorr.science.local.places import pixel_sides_km
from biascorr.science.methods import correct
from radar.science.hourly import ALL, RainArray
from tests.biascorr.science.local.gothenburg import AUTOMATIC, Week
from tests.biascorr.science.local.stand_ins import StandIns

LAYOUTS = [AUTOMATIC, ["Jarn", "Torp", "Tole"], ["Barl", "SMHI", "Bergsj", "Askim", "Tole"], ["Chalm"], []]


def ours(method: str, radar: RainArray, evidence: Evidence) -> np.ndarray:
    """Like the others, it gives every hour's map. Those of the bounds follow if there are any."""
    estimate = correct(method, radar, evidence).adjustment.maps(radar, ALL)
    return np.array([maps for maps in estimate[1:] if maps is not None])


def plane(radar: RainArray, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """The x and y in metres of the pixels, (2, rows, columns), and of some sites, (2, sites)."""
    sides_m = pixel_sides_km(radar.grid) * 1000
    pixels = (np.indices(radar.grid.shape) + 0.5) * sides_m[:, None, None]
    return pixels[::-1], (np.array(radar.grid.position(sites.latitude, sites.longitude)) * sides_m[:, None])[
        ::-1
    ]


def hourly_gauges(radar: RainArray, evidence: Evidence) -> tuple[Sites, np.ndarray]:
    citizen = evidence.citizen
    pattern = radar.series(*radar.grid.locate(citizen.latitude, citizen.longitude))
    both = (
        np.r_[a, b] for a, b in zip(vars(evidence.automatic).values(), vars(citizen).values(), strict=True)
    )
    return Sites(*both), np.hstack(
        [evidence.gauge_mm, downscale(evidence.daily_mm(), pattern, evidence.days)[0]]
    )


def wradlib_additive(radar: RainArray, evidence: Evidence) -> np.ndarray:
    from wradlib.adjust import AdjustAdd

    sites, gauge_mm = hourly_gauges(radar, evidence)
    pixels, gauges = plane(radar, sites)
    adjust = AdjustAdd(gauges.T, pixels.reshape(2, -1).T)
    hours = [adjust(caught, seen.ravel()) for caught, seen in zip(gauge_mm, radar.rain_mm, strict=True)]
    return np.reshape(hours, (1, *radar.rain_mm.shape))


def mergeplg_kriging(radar: RainArray, evidence: Evidence, hours: slice = ALL) -> np.ndarray:
    from mergeplg.merge import MergeKrigingExternalDrift

    sites, gauge_mm = hourly_gauges(radar, evidence)
    (x, y), (gauge_x, gauge_y) = plane(radar, sites)
    latitude, longitude = radar.grid.place(*np.indices(radar.grid.shape))
    times, on_grid = (
        radar.hour_ends.tz_localize(None),
        {"x_grid": x, "y_grid": y, "lat": latitude, "lon": longitude},
    )
    at_sites = {"id": sites.ids, "x": gauge_x, "y": gauge_y, "lat": sites.latitude, "lon": sites.longitude}
    coordinates = {"time": times, "x": x[0], "y": y[:, 0]} | {k: (("y", "x"), v) for k, v in on_grid.items()}
    seen = xr.DataArray(radar.rain_mm, coordinates, ("time", "y", "x"))
    caught = xr.DataArray(
        gauge_mm, {"time": times} | {k: ("id", v) for k, v in at_sites.items()}, ("time", "id")
    )
    merge = MergeKrigingExternalDrift(seen[0], ds_gauges=caught[0])
    return np.array([[merge(seen[n], da_gauges=caught[n]).rainfall for n in range(len(times))[hours]]])


METHODS: dict[str, Callable[[RainArray, Evidence], np.ndarray]] = {
    "uncorrected": partial(ours, "raw"),
    "ckf-rp": partial(ours, "ckf-rp"),
    "wradlib AdjustAdd": wradlib_additive,
    "mergeplg KED": mergeplg_kriging,
    "local": partial(ours, "local"),
}


def score(record: StandIns, automatic: list[str], method: str, folds: int | None = None) -> dict[str, float]:
    """Over the whole days, at the citizen gauges, which are withheld singly or in so many folds."""
    evidence, seconds = record.evidence(automatic), []
    ids = evidence.citizen.ids
    groups, estimates = [ids[n :: folds or len(ids)] for n in range(folds or len(ids))], []
    for codes in groups:
        start = time.process_time()
        estimates.append(METHODS[method](record.radar, evidence.without(*codes))[:, :, *record.pixel(codes)])
        seconds.append(time.process_time() - start)
    rain_mm, *bounds = np.concatenate(estimates, axis=2)[:, record.whole_days]
    truth = record.hourly_mm[np.concatenate(groups)].to_numpy()[record.whole_days]
    error, wet = rain_mm - truth, np.maximum(rain_mm, truth) >= 0.5
    return {
        "hourly RMSE": np.sqrt(np.nanmean(error**2)),
        "daily RMSE": np.sqrt(np.nanmean(error.reshape(-1, 24, len(ids)).sum(axis=1) ** 2)),
        "volume": 1 + np.nansum(error) / truth[np.isfinite(error)].sum(),
        "values": np.isfinite(error).sum(),
        "covered": ((bounds[0] <= truth) & (truth <= bounds[1]))[wet].mean() if bounds else np.nan,
        "CPU s a fold": np.median(seconds),
    }


def compare(record: StandIns, automatic: list[str], methods: Iterable[str], folds: int | None = None) -> None:
    with warnings.catch_warnings(action="ignore"):  # the peers warn in every dry hour
        table = pd.DataFrame({method: score(record, automatic, method, folds) for method in methods}).T
    print(table.round(3).to_string(na_rep=""), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", type=int, default=1, help=f"of automatic gauges, up to {len(LAYOUTS)}")
    layouts, week = LAYOUTS[: parser.parse_args().layouts], Week(Path(os.environ["RAINWITNESS_TEST_DATA"]))
    for automatic in layouts:
        print(f"\nAutomatic: {', '.join(automatic) or 'none'}")
        compare(week, automatic, METHODS)


if __name__ == "__main__":
    main()
