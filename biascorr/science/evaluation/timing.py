"""When the rain fell: mass curves (Fig. 8) and the downscaling patterns (Fig. B1)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biascorr.science.downscaling import downscale
from biascorr.science.evaluation.cases import band_names, band_of
from biascorr.science.evaluation.records import Numbers, Records, ratio, spread_out
from biascorr.science.meanfield import pattern

MAX_CURVES = 20  # in each group


def pattern_table(records: Records, methods: list[str]) -> pd.DataFrame:
    """The share of a wet reading that each `ckf-*` method has handed out by each hour of the rain day."""
    evidence, days = records.evidence, records.evidence.days
    ordinary = days.whole & (days.lengths == 24)
    hours, wet = days.starts[ordinary, None] + np.arange(24), evidence.daily_mm()[ordinary] > 0
    frames = []
    for method in methods:
        series = pattern(method, records.pairs, evidence, records.settings)
        reached = series[hours].cumsum(axis=1).transpose(0, 2, 1)  # (days, gauges or 1, hours)
        reached = reached[wet if reached.shape[1] > 1 else wet.any(axis=1, keepdims=True)]
        if len(reached := reached[reached[:, -1] > 0]):
            shares = np.percentile(reached / reached[:, -1:], [25, 50, 75], axis=0)
            columns = {"method": method, "hours_since_reading": np.arange(1, 25), "count": len(reached)}
            mean = (reached / reached[:, -1:]).mean(axis=0)
            frames.append(
                pd.DataFrame(columns | dict(zip(("p25", "p50", "p75"), shares, strict=True), mean=mean))
            )
    return pd.concat(frames) if frames else pd.DataFrame()


def mass_curves(records: Records, bands_km: tuple[float, ...]) -> pd.DataFrame:
    """Running totals over the whole period by day, and over the wettest day by hour.

    A citizen gauge's hours follow the radar at its pixel. A missing value is a gap that adds nothing.
    """
    evidence, days = records.evidence, records.evidence.days
    groups: dict[str, tuple[NDArray[np.str_], Numbers, Numbers]] = {}
    if records.citizen:
        shown = np.flatnonzero(np.isin(evidence.citizen.ids, records.citizen.sites.ids))
        shown = shown[spread_out(len(shown), MAX_CURVES)]
        daily_mm = evidence.daily_mm()[:, shown]
        hourly_mm, _ = downscale(daily_mm, records.pairs.citizen_radar_mm[:, shown], days)
        hourly_mm[(daily_mm == 0)[days.of_hour]] = 0
        groups["citizen"] = evidence.citizen.ids[shown], daily_mm, hourly_mm
    bands = band_of(records.distance_km, bands_km)
    for band in ("", *band_names(bands_km)):
        if len(shown := np.flatnonzero(bands == band)):
            shown = shown[spread_out(len(shown), MAX_CURVES)]
            hourly_mm = records.automatic.rain_mm[:, shown]
            ids = records.automatic.sites.ids[shown]
            groups[f"automatic {band}".strip()] = ids, days.totals(hourly_mm), hourly_mm

    _, first_daily_mm, first_hourly_mm = next(iter(groups.values()))
    if not (reported := np.flatnonzero(np.isfinite(first_daily_mm).any(axis=1))).size:
        return pd.DataFrame()
    period = slice(reported[0], reported[-1] + 1)
    timed_mm = days.totals(first_hourly_mm)
    mean_mm = ratio(np.nansum(timed_mm, axis=1), np.isfinite(timed_mm).sum(axis=1))
    wettest = days.of_hour == np.nan_to_num(mean_mm, nan=-1).argmax()
    day_ends = evidence.hour_ends[np.r_[days.starts[1:], len(days.of_hour)] - 1]
    return pd.concat(
        _curves(span, group, ids, ends, rain_mm)
        for group, (ids, daily_mm, hourly_mm) in groups.items()
        for span, ends, rain_mm in (
            ("period", day_ends[period], daily_mm[period]),
            ("wettest day", evidence.hour_ends[wettest], hourly_mm[wettest]),
        )
    )


def _curves(
    span: str, group: str, ids: NDArray[np.str_], ends: pd.DatetimeIndex, rain_mm: Numbers
) -> pd.DataFrame:
    total_mm = np.where(np.isnan(rain_mm), np.nan, np.nancumsum(rain_mm, axis=0))
    columns = {"gauge": np.tile(ids, len(ends)), "time": ends.repeat(len(ids)), "total_mm": total_mm.ravel()}
    return pd.DataFrame({"span": span, "group": group} | columns)
