"""An hour's rain from the scans in and around it. Times are seconds since 1970, UTC."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from radar.science.advection import advected_rate, motion
from radar.science.settings import RadarSettings

HOUR_S = 3600
MAX_SPEED_KM_H = 150

Field = NDArray[np.float32]


@dataclass(frozen=True)
class Frame:
    """A rain rate at a moment or, if it came from a depth, throughout the `period_s` before it."""

    time_s: int
    rate_mm_h: Field
    period_s: int = 0
    # Motion is sought in the rate times this.
    motion_scale: float = 1


def bears_on(time_s: int, period_s: int, hour_end_s: int, settings: RadarSettings) -> bool:
    """Whether a scan can change an hour."""
    start_s = hour_end_s - HOUR_S
    if period_s:
        return time_s > start_s and time_s - period_s < hour_end_s
    return start_s - settings.max_gap_s < time_s < hour_end_s + settings.max_gap_s


def depth_period_s(time_s: int, depth_times_s: Sequence[int]) -> int:
    """What a depth was summed over, judged by the shortest step between its neighbours; 0 if it has none."""
    times = np.asarray(depth_times_s)
    minutes = np.round(np.diff(times[np.abs(times - time_s) <= HOUR_S + 30]) / 60)
    return int(max(minutes.min(), 1)) * 60 if minutes.size else 0


def accumulate(
    frames: Sequence[Frame], hour_end_s: int, settings: RadarSettings, *, pixel_km: float
) -> Field | None:
    """The hour's rain in mm, from frames in order of time; None if they cover no part of it.

    A pixel is scaled up to the full hour if it has `min_cover` of it, and is otherwise missing.
    """
    moments = _between_moments([f for f in frames if not f.period_s], hour_end_s, settings, pixel_km)
    depths = _from_depths([f for f in frames if f.period_s], hour_end_s)
    total = max(moments, depths, key=lambda candidate: candidate.seconds)
    return total.rain_mm(settings.min_cover) if total.seconds else None


class _Total:
    """Rates weighted by time, and how much of that time each pixel was missing."""

    def __init__(self) -> None:
        self.seconds = 0
        self.weighted: NDArray[np.float64] = np.zeros(())
        self.missing_s: NDArray[np.int16] = np.zeros((), np.int16)

    def add(self, rate_mm_h: Field, seconds: int) -> None:
        if not self.seconds:
            self.weighted = np.zeros(rate_mm_h.shape)
            self.missing_s = np.zeros(rate_mm_h.shape, np.int16)
        self.seconds += seconds
        self.weighted += np.fmax(rate_mm_h, 0) * np.float64(seconds)
        self.missing_s += np.isnan(rate_mm_h) * np.int16(seconds)

    def rain_mm(self, min_cover: float) -> Field:
        covered_s = self.seconds - self.missing_s
        rain_mm = (self.weighted / np.maximum(covered_s, 1)).astype(np.float32)
        rain_mm[covered_s < max(round(min_cover * HOUR_S), 1)] = np.nan
        return rain_mm


def _between_moments(frames: list[Frame], end_s: int, settings: RadarSettings, pixel_km: float) -> _Total:
    total = _Total()
    for first, second in pairwise(_bridge_missing_pixels(frames, settings.max_gap_s)):
        gap_s = second.time_s - first.time_s
        from_s, to_s = max(first.time_s, end_s - HOUR_S), min(second.time_s, end_s)
        if gap_s <= settings.max_gap_s and to_s > from_s:
            start, end = (from_s - first.time_s) / gap_s, (to_s - first.time_s) / gap_s
            early, late = first.rate_mm_h, second.rate_mm_h
            rate = early * (1 - (start + end) / 2) + late * ((start + end) / 2)
            # Rain that is in only one of the scans shows no motion.
            if settings.accumulation == "advection" and (early > 0).any() and (late > 0).any():
                moved = motion(
                    early * first.motion_scale,
                    late * second.motion_scale,
                    reach_pixels=MAX_SPEED_KM_H * gap_s / HOUR_S / pixel_km,
                )
                advected = advected_rate(early, late, moved, start, end)
                # Which pixels are covered never depends on the motion.
                np.copyto(rate, advected, where=~np.isnan(rate + advected))
            total.add(rate, to_s - from_s)
    return total


def _bridge_missing_pixels(frames: list[Frame], max_gap_s: float) -> list[Frame]:
    """Drop empty scans, and interpolate a pixel through short spells in which it alone is missing."""
    masks = [np.isnan(frame.rate_mm_h) for frame in frames]
    seen = [(frame, mask) for frame, mask in zip(frames, masks, strict=True) if not mask.all()]
    frames = [frame for frame, _ in seen]
    if len(frames) < 3:
        return frames
    missing = np.stack([mask.ravel() for _, mask in seen])
    pixels = np.flatnonzero(missing[1:-1].any(axis=0) & ~missing.all(axis=0))
    if not pixels.size:
        return frames
    missing = missing[:, pixels]
    order = np.arange(len(frames), dtype=np.int16)[:, None]
    before = np.maximum.accumulate(np.where(missing, -1, order))
    after = np.minimum.accumulate(np.where(missing, len(frames), order)[::-1])[::-1]
    rates = np.stack([frame.rate_mm_h.ravel()[pixels] for frame in frames])
    times_s = np.array([frame.time_s for frame in frames])
    bridged = []
    for n, frame in enumerate(frames):
        holes = np.flatnonzero(missing[n] & (before[n] >= 0) & (after[n] < len(frames)))
        holes = holes[times_s[after[n, holes]] - times_s[before[n, holes]] <= max_gap_s]
        early, late = before[n, holes], after[n, holes]
        weight = (frame.time_s - times_s[early]) / (times_s[late] - times_s[early])
        rate = frame.rate_mm_h.copy() if holes.size else frame.rate_mm_h
        rate.flat[pixels[holes]] = rates[early, holes] * (1 - weight) + rates[late, holes] * weight
        bridged.append(replace(frame, rate_mm_h=rate))
    return bridged


def _from_depths(frames: list[Frame], end_s: int) -> _Total:
    """Where periods overlap, as running totals do, each second counts once, from the best fit to the hour."""

    def seconds_in_hour(frame: Frame) -> slice:
        to_s = frame.time_s - (end_s - HOUR_S)
        return slice(max(to_s - frame.period_s, 0), max(to_s, 0))

    total = _Total()
    free = np.ones(HOUR_S, bool)
    for frame in sorted(frames, key=lambda frame: -free[seconds_in_hour(frame)].size / frame.period_s):
        seconds = int(free[seconds_in_hour(frame)].sum())
        if seconds and not np.isnan(frame.rate_mm_h).all():
            total.add(frame.rate_mm_h, seconds)
            free[seconds_in_hour(frame)] = False
    return total
