"""The four cases of Table 2, and their scores."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biascorr.science.evaluation.bootstrap import MIN_WET_DAYS, interval, resample
from biascorr.science.evaluation.errors import Errors
from biascorr.science.evaluation.records import Mask, Numbers, Records, ratio
from biascorr.science.evaluation.trials import RAW, Trial, one_each

WET_DAY_MM = 1.0


@dataclass(frozen=True)
class Case:
    name: str  # the paper's
    errors: Errors
    readings: bool  # whether the methods are given the volunteers' readings
    days: Mask

    @property
    def trials(self) -> list[Trial]:
        return one_each(trial for trial in self.errors.sums if self.readings or not trial.readings)

    @property
    def step(self) -> str:
        return "hour" if self.errors.gauges.hourly else "day"

    @property
    def wet_days(self) -> int:
        return int((self.errors.gauge_mm[self.days] >= WET_DAY_MM).any(axis=1).sum())

    def by_gauge(self, values: Numbers) -> Numbers:
        return values[self.days].sum(axis=0)

    def by_day(self, values: Numbers) -> Numbers:
        return values[self.days].sum(axis=1)

    def resample(self, daily: Numbers) -> Numbers:
        """There are no resamples of too little rain."""
        return resample(daily) if self.wet_days >= MIN_WET_DAYS else daily[:0]

    def rmse_mm(self, trials: list[Trial]) -> tuple[Numbers, Numbers]:
        """Of all gauges together, shape (trials,); and in each resample, shape (resamples, trials)."""
        daily = np.column_stack(
            [self.by_day(part) for part in (self.errors.count, *(self.errors.squares[t] for t in trials))]
        )
        total, drawn = daily.sum(axis=0), self.resample(daily)
        return np.sqrt(total[1:] / total[0]), np.sqrt(drawn[:, 1:] / drawn[:, :1])


def make_cases(records: Records, hourly: Errors, daily: Errors) -> list[Case]:
    """Those that this network has the gauges for."""
    kept = ~records.dry_days
    read = kept & records.read_days
    layouts = [
        ("KF-TMD-H", hourly, False, kept),
        *([("KF-TMD-D", daily, False, read)] if records.automatic else []),
        ("CKF-D", daily, True, read),
        ("CKF-H", hourly, True, read),
    ]
    cases = (Case(name, e, readings, days & e.count.any(axis=1)) for name, e, readings, days in layouts)
    return [case for case in cases if case.days.any()]


def reduction_pct(after: NDArray[np.floating], before: NDArray[np.floating]) -> Numbers:
    return 100 * ratio(before - after, before)


def gauge_scores(case: Case, distance_km: Numbers) -> pd.DataFrame:
    """A row for each method and withheld gauge: what the boxes of Figs. 6 and 7 and Fig. C1 are made of."""
    errors = case.errors
    count = case.by_gauge(errors.count)
    rmse_mm = {trial: np.sqrt(ratio(case.by_gauge(errors.squares[trial]), count)) for trial in case.trials}
    return pd.concat(
        pd.DataFrame(
            {
                "case": case.name,
                "step": case.step,
                "method": trial.method,
                "gauge": errors.gauges.sites.ids,
                "distance_km": distance_km if errors.gauges.hourly else np.nan,
                "count": count.astype(int),
                "gauge_mean_mm": ratio(case.by_gauge(errors.gauge_mm), count),
                "rmse_mm": rmse_mm[trial],
                "mbe_mm": ratio(case.by_gauge(errors.sums[trial]), count),
                "rmse_reduction_pct": reduction_pct(rmse_mm[trial], rmse_mm[RAW]),
            }
        )[count > 0]
        for trial in case.trials
    )


def pool(gauges: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Scores of all values together, and the median and upper quartile of the gauges, as the paper quotes."""

    def scores(rows: pd.DataFrame) -> dict[str, Any]:
        weights = rows["count"]
        return {
            "gauges": len(rows),
            "count": weights.sum(),
            "gauge_mean_mm": np.average(rows.gauge_mean_mm, weights=weights),
            "rmse_mm": np.sqrt(np.average(rows.rmse_mm**2, weights=weights)),
            "mbe_mm": np.average(rows.mbe_mm, weights=weights),
            "median_rmse_mm": rows.rmse_mm.median(),
            "upper_quartile_rmse_mm": rows.rmse_mm.quantile(0.75),
        }

    groups = gauges.groupby(list(keys), sort=False)
    return pd.DataFrame(dict(zip(keys, key, strict=True)) | scores(rows) for key, rows in groups)


def case_scores(case: Case, gauges: pd.DataFrame) -> pd.DataFrame:
    """A row for each method. Reductions are from the uncorrected radar's RMSE."""
    rmse_mm, drawn = case.rmse_mm(case.trials)
    low, high = interval(reduction_pct(drawn, drawn[:, :1]))
    lowest = drawn == drawn.min(axis=1, keepdims=True)
    wins = lowest[lowest.sum(axis=1) == 1].sum(axis=0)  # a tie is nobody's win
    return pool(gauges, "case", "step", "method").assign(
        rmse_reduction_pct=reduction_pct(rmse_mm, rmse_mm[0]),
        reduction_low_pct=low,
        reduction_high_pct=high,
        best_in_resamples_pct=100 * ratio(wins, len(drawn)),
        days=case.days.sum(),
        wet_days=case.wet_days,
    )


def volunteers_gain(case: Case) -> list[dict[str, Any]]:
    """Each method with readings against itself without them; and the best with against the best without."""
    squares = case.errors.squares
    pairs = {(t, t.unaided if t.unaided in squares else RAW): None for t in case.trials if t.readings}
    if pairs:
        ranked = sorted(squares, key=lambda trial: case.by_day(squares[trial]).sum())
        pairs[next(t for t in ranked if t.readings), next(t for t in ranked if not t.readings)] = None
    rows = []
    for trial, without in pairs:
        rmse_mm, drawn = case.rmse_mm([trial, without])
        low, high = interval(reduction_pct(drawn[:, :1], drawn[:, 1:]))
        rows.append(
            {
                "case": case.name,
                "step": case.step,
                "method": trial.method,
                "compared_with": without.method,
                "rmse_mm": rmse_mm[0],
                "rmse_without_mm": rmse_mm[1],
                "rmse_reduction_pct": float(reduction_pct(*rmse_mm)),
                "reduction_low_pct": low[0],
                "reduction_high_pct": high[0],
            }
        )
    return rows


def coverage(case: Case) -> list[dict[str, Any]]:
    """How often a method's 90% bounds held the withheld gauge, in hours where gauge or estimate was wet."""
    rows = []
    for trial in (trial for trial in case.trials if trial in case.errors.bounds):
        daily = case.errors.bounds[trial].T[case.days]
        wet, below, above, width_mm = daily.sum(axis=0)
        drawn = case.resample(daily)
        low, high = interval(100 - 100 * ratio(drawn[:, 1:2] + drawn[:, 2:3], drawn[:, :1]))
        if wet:
            rows.append(
                {
                    "case": case.name,
                    "method": trial.method,
                    "wet_hours": int(wet),
                    "inside_pct": 100 * (wet - below - above) / wet,
                    "inside_low_pct": low[0],
                    "inside_high_pct": high[0],
                    "below_pct": 100 * below / wet,
                    "above_pct": 100 * above / wet,
                    "mean_width_mm": width_mm / wet,
                }
            )
    return rows


def band_names(bands_km: tuple[float, ...]) -> list[str]:
    """For each band's far edge, and for whatever lies beyond the last."""
    return [*(f"{near:g}–{far:g} km" for near, far in pairwise((0, *bands_km))), f"over {bands_km[-1]:g} km"]


def band_of(distance_km: Numbers, bands_km: tuple[float, ...]) -> NDArray[np.str_]:
    """A band includes its far edge. It is blank where there is no distance."""
    names = np.array(band_names(bands_km))[np.searchsorted(bands_km, distance_km)]
    return np.where(np.isnan(distance_km), "", names)
