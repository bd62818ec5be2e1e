"""What ever more volunteers do to the two-step filter, in the simulated basin.

They stand anywhere under the radar, and read without error. The scores are against the true rain at other
pixels. Run it as `python -m benchmarks.evaluation_volunteers`.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from biascorr.science.evidence import Evidence, Readings, Sites
from biascorr.science.kalman import bias_factor, run_filter
from biascorr.science.likelihood import fit
from biascorr.science.methods import correct
from biascorr.science.observations import observe
from biascorr.science.settings import CorrectionSettings
from rainwitness.demo.basin import Basin, Options, Record
from rainwitness.demo.evidence import evidence

SETTINGS = CorrectionSettings(radius_km=1000)  # so that every run has the same automatic gauges
SCORED_PIXELS = 500


def with_volunteers(few: Evidence, sites: Sites, daily_mm: np.ndarray) -> Evidence:
    row, station = np.indices(daily_mm.shape).reshape(2, -1)
    due = few.days.dates[row].astype("datetime64[s]")  # 07:00 in Thailand is midnight UTC
    readings = Readings(
        station, few.days.dates[row], daily_mm.ravel(), due - np.timedelta64(1, "D"), due, row >= 0
    )
    return replace(few, citizen=sites, readings=readings)


def study(record: Record, few: Evidence, count: int) -> dict[str, str]:
    radar, random = record.radar, np.random.default_rng(0)
    scored, pixels = (random.integers(radar.grid.shape, size=(n, 2)).T for n in (SCORED_PIXELS, count))

    def rmse(factor: np.ndarray) -> str:
        error = radar.series(*scored) * factor[:, None] - record.truth.series(*scored)
        return f"{np.sqrt(np.mean(error**2)):.3f} / {np.sqrt(np.mean(few.days.totals(error) ** 2)):.2f}"

    hourly_mm = record.truth.series(*pixels)
    sites = Sites(np.arange(count).astype(str), *radar.grid.place(*pixels))
    many = with_volunteers(few, sites, few.days.totals(hourly_mm))
    runs = {m: correct(m, radar, many, SETTINGS) for m in ("kf", "ckf-rp", "ckf-rmp", "ckf-gmp", "ckf-gref")}
    y, z, timed = runs["ckf-rp"].y, runs["ckf-rp"].z, observe(hourly_mm, radar.series(*pixels), SETTINGS)
    both = y.present & z.present & timed.present
    return {method: rmse(run.bias.factor) for method, run in runs.items()} | {
        "with the volunteers' true hours": rmse(bias_factor(*run_filter(y, timed, fit(y, timed)))),
        "ckf-rp: error of z by Eq. 16": f"{np.sqrt(z.variance[both].mean()):.3f}",
        "ckf-rp: z against that of true hours": f"{np.sqrt(np.mean((z.value - timed.value)[both] ** 2)):.3f}",
        "ckf-rp: z's median weight": f"{np.median((y.variance / (y.variance + z.variance))[both]):.0%}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=92)
    parser.add_argument("--bias-r1", type=float, nargs="+", default=[0.5, 0.9])
    options = parser.parse_args()
    for r1 in options.bias_r1:
        basin = Basin(Options(bias_r1=r1))
        record = basin.record(range(options.days))
        columns = {count: study(record, evidence(basin, record), count) for count in (16, 100, 1700)}
        print(f"Simulated basin, r1 = {r1}. RMSE in mm by hour / by day, for each number of volunteers.")
        print(pd.DataFrame(columns).to_string(), flush=True)


if __name__ == "__main__":
    main()
