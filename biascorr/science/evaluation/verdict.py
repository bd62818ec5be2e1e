"""The result in plain words."""

from math import isnan
from typing import Any

import pandas as pd

from biascorr.science.evaluation.bootstrap import CONFIDENCE_PCT, MIN_WET_DAYS, RESAMPLES
from biascorr.science.evaluation.cases import WET_DAY_MM

CLEAR_LEAD_PCT = 95
NOTHING_SCORED = (
    "There is too little rain to say which method is best: no day has both radar and rain in a gauge that "
    "can be withheld. Days on which every citizen gauge was dry do not count."
)


def verdict(scores: pd.DataFrame, gains: pd.DataFrame) -> str:
    """From the tables `cases` and `volunteers`. It judges at the citizen gauges, if it can."""
    if scores.empty:
        return NOTHING_SCORED
    cases = {name: rows.sort_values("rmse_mm", kind="stable") for name, rows in scores.groupby("case")}
    present = [cases[name] for name in ("CKF-D", "CKF-H", "KF-TMD-H") if name in cases]
    enough = [rows for rows in present if rows.wet_days.iloc[0] >= MIN_WET_DAYS]
    if not enough:
        return _too_little(present[0])
    sentences = [*_best(enough[0]), _volunteers(enough[0], gains)]
    if enough[0].step.iloc[0] == "day" and enough[1:]:
        hourly = enough[1].iloc[0]
        sentences.append(
            f"By the hour, at {_gauges(hourly)}, the lowest RMSE is that of “{hourly.method}”"
            + ("." if hourly.method == "raw" else f": {_change(hourly)} than uncorrected{_range(hourly)}.")
        )
    return " ".join(sentences)


def _too_little(ranked: pd.DataFrame) -> str:
    best = ranked.iloc[0]
    text = (
        "There is too little rain to say which method is best, or what the volunteers added. That takes "
        f"{MIN_WET_DAYS} days with {WET_DAY_MM:g} mm or more in a gauge, and this record has {best.wet_days}."
    )
    if best.wet_days:
        text += f" So far “{best.method}” has the lowest error. {_error(ranked)}."
        text += " More rain may well change the order."
    return text


def _best(ranked: pd.DataFrame) -> list[str]:
    best = ranked.iloc[0]
    if len(ranked) == 1:
        return [f"No correction was tried, only the uncorrected radar. {_error(ranked)}."]
    if best.method == "raw":
        opening = f"No method beats the uncorrected radar here. {_error(ranked)}."
    else:
        opening = f"The best method here is “{best.method}”. {_error(ranked)}{_range(best)}."
    if ranked.rmse_mm.iloc[1] == best.rmse_mm:
        return [opening, f"It ties with “{ranked.method.iloc[1]}”."]
    share = best.best_in_resamples_pct
    lead = "is clear" if share >= CLEAR_LEAD_PCT else "could be chance"
    return [
        opening,
        f"It comes first in {int(share)}% of {RESAMPLES:,} resamples of the days, "
        f"so its lead over the next, “{ranked.method.iloc[1]}”, {lead}.",
    ]


def _error(ranked: pd.DataFrame) -> str:
    best, raw_mm = ranked.iloc[0], ranked.set_index("method").rmse_mm["raw"]
    text = (
        f"At {_gauges(best)} on {_some(best.days, 'day')}, its {_adjective(best)} error (RMSE) "
        f"is {best.rmse_mm:.2f} mm"
    )
    return text if best.method == "raw" else f"{text}, {_change(best)} than the uncorrected {raw_mm:.2f} mm"


def _volunteers(ranked: pd.DataFrame, gains: pd.DataFrame) -> str:
    case = ranked.case.iloc[0]
    if case == "KF-TMD-H":
        return "There are too few wet days with approved readings to say what the volunteers add."
    if gains.empty:
        return "None of the chosen methods uses the volunteers' readings."
    gain = gains[gains.case == case].sort_values(["rmse_mm", "rmse_without_mm"]).iloc[0]
    if gain.compared_with == "raw":
        other = "of the uncorrected radar"
    elif gain.compared_with == gain.method:
        other = "it has from automatic gauges alone"
    else:
        other = f"of “{gain.compared_with}”, the best from automatic gauges alone"
    if gain.reduction_low_pct > 0:
        judgement = "The volunteers clearly helped"
    elif gain.reduction_high_pct < 0:
        judgement = "The volunteers' readings made it worse"
    else:
        judgement = "What the volunteers added cannot be told from chance"
    return (
        f"{judgement}: with their readings, the error of “{gain.method}” is {_change(gain)} than "
        f"the {gain.rmse_without_mm:.2f} mm {other}{_range(gain)}."
    )


def _gauges(row: Any) -> str:
    return _some(row.gauges, f"withheld {'automatic' if row.step == 'hour' else 'citizen'} gauge")


def _adjective(row: Any) -> str:
    return "hourly" if row.step == "hour" else "daily"


def _some(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * int(count != 1)}"


def _change(row: Any) -> str:
    return _percent(row.rmse_reduction_pct)


def _range(row: Any) -> str:
    if isnan(row.reduction_low_pct):
        return ""
    near, far = map(_percent, sorted([row.reduction_low_pct, row.reduction_high_pct], key=abs))
    return f" ({CONFIDENCE_PCT}% interval: {near.removesuffix(' ' + far.split()[-1])} to {far})"


def _percent(reduction_pct: float) -> str:
    if isnan(size := abs(reduction_pct)):  # from an error of nothing
        return "no lower"
    return f"{size:.{int(size < 9.95)}f}% {'higher' if reduction_pct < 0 else 'lower'}"
