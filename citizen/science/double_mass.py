"""The double-mass check: a sound gauge's cumulative catch against its reference's is a straight line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from citizen.science.breaks import find_breaks, sharpen
from citizen.science.neighbours import Floats
from citizen.science.settings import QCSettings
from citizen.science.verdicts import NO_END, NO_START, Stretch, Verdict

# Lighter days say more about evaporation and rounding than about the slope.
WET_MM = 1.0
# A slope this small or large is as wrong as can be; the bound keeps logarithms finite.
EXTREME_SLOPE = 1000.0
# Standard errors by which a slope must be off, to be wrong without a break.
LEVEL_SCORE = 3.0


@dataclass(frozen=True)
class Reference:
    """What a station is compared with, day by day."""

    name: str  # "neighbours" or "radar"
    rain_mm: Floats
    # The slope of the network's typical station against this kind of reference, if that is known.
    usual_slope: float | None = None


def wet_days(rain_mm: Floats, reference_mm: Floats) -> NDArray[np.intp]:
    return np.flatnonzero(rain_mm + reference_mm >= 2 * WET_MM)


def slope(rain_mm: Floats, reference_mm: Floats) -> float:
    """The ratio of the totals, each with its wettest tenth of days capped, so that slips do not steer it."""
    caught_mm, due_mm = _capped(rain_mm).sum(), _capped(reference_mm).sum()
    return float(np.clip(caught_mm / max(due_mm, 1e-9), 1 / EXTREME_SLOPE, EXTREME_SLOPE))


def usual_slope(rain_mm: Floats, reference_mm: Floats, limits: QCSettings) -> float | None:
    """The median station's slope, from arrays of shape (days, stations). It takes three stations."""
    wet = rain_mm + reference_mm >= 2 * WET_MM
    judged = np.flatnonzero(wet.sum(axis=0) >= limits.min_wet_days)
    if len(judged) < 3:
        return None
    sample = judged[:: len(judged) // 200 + 1]
    return float(np.median([slope(rain_mm[wet[:, s], s], reference_mm[wet[:, s], s]) for s in sample]))


def choose_reference(rain_mm: Floats, neighbours: Reference, radar: Reference) -> Reference:
    """The neighbours, unless the radar covers over twice as many of the station's days."""
    with_neighbours, with_radar = (np.isfinite(rain_mm + r.rain_mm).sum() for r in (neighbours, radar))
    return radar if with_radar > 2 * with_neighbours else neighbours


def judge(
    days: NDArray[np.int64],
    rain_mm: Floats,
    neighbours: Reference,
    radar: Reference,
    limits: QCSettings,
    accepted: Sequence[Stretch] = (),
) -> Verdict:
    """Cut a station's record into stretches of one slope, and say which are wrong. `days` are ordinals."""
    reference = choose_reference(rain_mm, neighbours, radar)
    wet = wet_days(rain_mm, reference.rain_mm)
    caught_mm, due_mm = rain_mm[wet], reference.rain_mm[wet]
    verdict = Verdict(reference.name, len(wet), round(float(due_mm.sum()), 1))
    if len(wet) < limits.min_wet_days or max(due_mm.sum(), caught_mm.sum()) < limits.min_rain_mm:
        return verdict

    parts = _straight_parts(caught_mm, due_mm, radar.rain_mm[wet], limits)
    slopes = np.array([slope(caught_mm[part], due_mm[part]) for part in parts])
    usual = reference.usual_slope or _presumed_slope(reference, slopes[0], limits)
    errors = np.abs(np.log(slopes / usual))
    # Gauges go wrong more often than they come right, so in a close call the first stretch is the sound one.
    soundest = int(np.argmin(errors + 0.15 * (np.arange(len(parts)) > 0)))
    starts = [NO_START, *(int(days[wet[part.start]]) for part in parts[1:]), NO_END + 1]
    stretches: list[Stretch] = []
    for number, part in enumerate(parts):
        ratio = slopes[number] / slopes[soundest]
        stretch = Stretch(
            starts[number], starts[number + 1] - 1, _rounded(slopes[number] / usual), _rounded(ratio)
        )
        fault = ""
        # Two stretches can differ and yet both lie near the usual slope, one on either side.
        if _differs(ratio, limits.break_ratio) and _differs(stretch.slope, limits.break_ratio**0.75):
            fault = "break"
        elif _differs(stretch.slope, limits.level_ratio) and _surely(caught_mm[part], usual * due_mm[part]):
            fault = "level"
        elif stretches and _has_not_recovered(stretches[-1], stretch, limits):
            fault = "break"
        if fault and reference is neighbours:
            sound = (
                _radar_slope(wet[parts[soundest]], rain_mm, radar) if fault == "break" else radar.usual_slope
            )
            seen = _radar_slope(wet[part], rain_mm, radar) / (sound or np.nan)
            # The place really was wetter or drier than its neighbours, as a hill can be.
            if abs(np.log(seen)) < abs(np.log(ratio if fault == "break" else stretch.slope)) / 3:
                fault = ""
        is_accepted = bool(fault) and any(_matches(stretch, other, limits) for other in accepted)
        stretches.append(replace(stretch, fault=fault, accepted=is_accepted))
    return replace(verdict, stretches=tuple(stretches))


def mostly_dry(rain_mm: Floats, reference_mm: Floats, limits: QCSettings) -> tuple[int, int] | None:
    """The paper's rule for automatic gauges (Sect. 2.3.1). If it fails: its dry days, and the wet days."""
    wet = np.isfinite(rain_mm) & (reference_mm > limits.dry_gauge_mm)
    dry_count, wet_count = int((rain_mm[wet] < limits.dry_gauge_mm).sum()), int(wet.sum())
    fails = wet_count >= limits.dry_gauge_days and dry_count / wet_count > limits.dry_gauge_share
    return (dry_count, wet_count) if fails else None


def _straight_parts(caught_mm: Floats, due_mm: Floats, radar_mm: Floats, limits: QCSettings) -> list[slice]:
    """Under showers the radar may show best when the slope changed. By how much, the reference says."""
    guides_mm = due_mm, np.where(np.isfinite(radar_mm), radar_mm, due_mm)
    # A function of the day's ratio that stays finite when either is dry.
    candidates = ((caught_mm - mm) / (caught_mm + mm + WET_MM) for mm in guides_mm)
    shares = min(candidates, key=lambda values: np.abs(np.diff(values)).mean())
    breaks = find_breaks(shares, limits.significance)
    while True:
        breaks = sharpen(shares, breaks)
        parts = [slice(*edges) for edges in pairwise([0, *breaks, len(shares)])]
        steps = np.abs(np.diff(np.log([slope(caught_mm[part], due_mm[part]) for part in parts])))
        # A break can be sure and yet too slight to matter.
        if not breaks or steps.min() >= np.log(limits.break_ratio):
            return parts
        del breaks[steps.argmin()]


def _has_not_recovered(before: Stretch, stretch: Stretch, limits: QCSettings) -> bool:
    """A gauge that went wrong is trusted again only once it is well within the limit."""
    same_side = (before.ratio > 1) == (stretch.ratio > 1)
    still_off = all(_differs(value, limits.break_ratio**0.5) for value in (stretch.ratio, stretch.slope))
    return bool(before.fault) and same_side and still_off


def _presumed_slope(reference: Reference, first_slope: float, limits: QCSettings) -> float:
    """With no other gauges to show the radar's own bias, any credible slope may be the right one."""
    if reference.name == "radar" and not _differs(first_slope, limits.radar_ratio):
        return first_slope
    return 1.0


def _surely(caught_mm: Floats, due_mm: Floats) -> bool:
    """Whether the daily differences are too steady to be chance (a paired t-test)."""
    differences = _capped(caught_mm) - _capped(due_mm)
    return bool(abs(differences.mean()) * np.sqrt(len(differences)) > LEVEL_SCORE * differences.std(ddof=1))


def _radar_slope(wet: NDArray[np.intp], rain_mm: Floats, radar: Reference) -> float:
    """NaN unless the radar saw at least half of those days."""
    seen = wet[np.isfinite(radar.rain_mm[wet])]
    return slope(rain_mm[seen], radar.rain_mm[seen]) if len(seen) >= len(wet) / 2 else np.nan


def _matches(stretch: Stretch, accepted: Stretch, limits: QCSettings) -> bool:
    """New readings shift a stretch's ends and slope a little, and it is still the one that was accepted."""
    overlaps = stretch.first <= accepted.last and accepted.first <= stretch.last
    return overlaps and not _differs(stretch.slope / accepted.slope, limits.break_ratio)


def _differs(ratio: float, limit: float) -> bool:
    return not 1 / limit < ratio < limit


def _capped(rain_mm: Floats) -> Floats:
    return np.minimum(rain_mm, np.sort(rain_mm)[int(0.9 * (len(rain_mm) - 1))])


def _rounded(ratio: float) -> float:
    """Two figures are all that is known, and they keep a flag's sentence from changing every day."""
    return float(f"{ratio:.2g}")
