"""`local` beside `ckf-rp` in simulated basins, scored against the true rain.

Run from the project's root: python -m benchmarks.local_basins [--seeds 6] [--days 15]
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter, zoom
from scipy.sparse import csr_array

from biascorr.science.evidence import Evidence
from biascorr.science.local.adjustment import Local
from biascorr.science.local.basins import basin_bounds, error_sums
from biascorr.science.local.places import Window
from biascorr.science.methods import correct
from radar.science.hourly import ALL
from radar.science.windows import window_over
from rainwitness.demo.basin import Basin, Options, Record
from rainwitness.demo.evidence import evidence
from rainwitness.demo.layout import BASIN, GRID
from tests.biascorr.science.local.late import read_irregularly

KINDS = {
    "constant bias only": {"bias_sigma2": 0, "noise_sd": 0},
    "uniform bias only": {"noise_sd": 0},
    "uniform bias, noise": {},
    "shifted 3.6 km": {"displacement_km": (3, -2)},
    "uneven bias": {"spatial_bias_sd": 0.15},
    "shifted and uneven": {"displacement_km": (-4, 3), "spatial_bias_sd": 0.15},
    "too high in heavy rain": {},
    "regional drift": {},
}
ROWS, COLUMNS = window_over(GRID, BASIN).slices
WET_MM = 0.5


def simulate(kind: str, basin: Basin, days: int) -> Record:
    """With the two faults that the basin's own options lack."""
    record = basin.record(range(days))
    radar_mm = record.radar.rain_mm
    if kind == "too high in heavy rain":
        radar_mm *= (radar_mm + 1) ** 0.2
    if kind == "regional drift":  # alike for some 30 km and 4 hours
        drift = np.random.default_rng(basin.options.seed).standard_normal((len(radar_mm), 24, 24), np.float32)
        drift = gaussian_filter(drift, (2, 4, 4), mode="wrap")
        radar_mm *= np.exp(0.4 * zoom(drift / drift.std(), (1, 4, 4), order=1))
    return record


def rmse(estimate: np.ndarray, truth: np.ndarray) -> float:
    return np.sqrt(np.mean(np.square(estimate - truth)))


def by_day(hourly: np.ndarray) -> np.ndarray:
    return hourly.reshape(-1, 24, *hourly.shape[1:]).sum(axis=1)


def coverage(rain_mm: np.ndarray, low_mm: np.ndarray, high_mm: np.ndarray, truth: np.ndarray) -> float:
    return ((low_mm <= truth) & (truth <= high_mm))[np.maximum(rain_mm, truth) >= WET_MM].mean()


def basin_coverage(local: Local, record: Record, daily: bool) -> float:
    window = Window(range(GRID.rows)[ROWS], range(GRID.columns)[COLUMNS])
    errors = local.errors(record.radar, window, ALL, daily=daily)[1]
    truth, pixels = record.truth.maps(ALL, ROWS, COLUMNS).mean(axis=(1, 2))[:, None], errors.rain_mm[0].size
    rain_mm = errors.rain_mm.mean(axis=(1, 2))[:, None]
    sums = error_sums(errors, csr_array(np.full((pixels, 1), 1 / pixels)))
    return coverage(
        rain_mm, *basin_bounds(local, rain_mm, sums, daily=daily), by_day(truth) if daily else truth
    )


def withheld_coverage(basin: Basin, record: Record, given: Evidence) -> tuple[float, float]:
    """At every fourth volunteer's gauge, in a fit that had none of those."""
    out = basin.citizen[1::4]
    codes = [gauge.code for gauge in out]
    local, caught_mm = (
        correct("local", record.radar, given.without(*codes)).adjustment,
        record.citizen_catch_mm,
    )
    hours, days = (local.series(record.radar, *basin.pixels(out), daily=daily)[1:] for daily in (False, True))
    return coverage(*hours, caught_mm[codes].to_numpy()), coverage(*days, record.citizen_mm[codes].to_numpy())


def score(basin: Basin, record: Record) -> dict[tuple[str, str], float]:
    given, truth, row = evidence(basin, record), record.truth.rain_mm, {}
    for method in "ckf-rp", "local":
        adjustment = correct(method, record.radar, given).adjustment
        rain_mm = adjustment.maps(record.radar, ALL, bounds=False).rain_mm
        inside = rain_mm[:, ROWS, COLUMNS], truth[:, ROWS, COLUMNS]
        row["basin hours", method] = rmse(*inside)
        row["basin days", method] = rmse(*map(by_day, inside))
        row["whole grid hours", method] = rmse(rain_mm, truth)
        row["volume", method] = inside[0].sum() / inside[1].sum()
    row["covered", "hours"], row["covered", "days"] = withheld_coverage(basin, record, given)
    for name, daily in ("basin hours", False), ("basin days", True):
        row["covered", name] = basin_coverage(adjustment, record, daily)
    return row


def recovery(basin: Basin, record: Record) -> dict[tuple[str, str], float]:
    """The basin's daily RMSE with no automatic gauges, when mornings are often late or skipped."""
    punctual = evidence(basin, record).without(*record.automatic_mm)
    irregular = read_irregularly(punctual, record.citizen_catch_mm.to_numpy(), basin.options.seed)
    dropped = replace(irregular, readings=irregular.readings.take(irregular.readings.on_time))
    truth = by_day(record.truth.maps(ALL, ROWS, COLUMNS))
    return {
        (method, name): rmse(
            by_day(
                correct(method, record.radar, given).adjustment.maps(record.radar, ALL, ROWS, COLUMNS).rain_mm
            ),
            truth,
        )
        for method, name, given in (
            ("ckf-rp", "dropped", irregular),
            ("local", "dropped", dropped),
            ("local", "used", irregular),
            ("local", "all on time", punctual),
        )
    } | {("readings", "off time"): 1 - irregular.readings.on_time.mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--days", type=int, default=15)
    options, scores, late = parser.parse_args(), {}, []
    for n, (kind, settings) in enumerate(KINDS.items()):
        for seed in range(100 * n, 100 * n + options.seeds):
            basin = Basin(Options(seed=seed, **settings))
            scores[kind, seed] = score(basin, record := simulate(kind, basin, options.days))
            if settings.get("spatial_bias_sd"):
                late.append(recovery(basin, record))
    table = pd.DataFrame(scores).T
    means = table.groupby(level=0, sort=False).mean().round(3)
    print("Simulated basins. RMSE in mm, and volume over the true volume:")
    print(means[["basin hours", "basin days", "whole grid hours", "volume"]].to_string())
    for part in "basin hours", "basin days", "whole grid hours":
        ratio = table[part, "local"] / table[part, "ckf-rp"]
        paper_mm, local_mm = table[part].loc[ratio.idxmax(), ["ckf-rp", "local"]]
        print(
            f"{part}: local is better in {(ratio < 1).sum()} of {len(ratio)}. "
            f"At worst {local_mm:.3f} against {paper_mm:.3f}, in {ratio.idxmax()}"
        )
    print(f"\nWet steps within the 90% interval:\n{means['covered'].to_string()}")
    print(
        f"\nLate and multi-day readings, daily RMSE in mm:\n{pd.DataFrame(late).mean().round(3).to_string()}"
    )


if __name__ == "__main__":
    main()
