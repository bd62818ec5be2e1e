"""Moves the radar onto the ground, since rain drifts as it falls and arrives after the beam saw it."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from biascorr.science.local.patches import Lattice, Patches
from biascorr.science.local.places import Pixels, Window
from biascorr.science.local.scale import root
from biascorr.science.local.totals import Depths, Indices
from radar.science.hourly import HourlyRain

TEXTURE_KM = 3  # about the radius of a convective cell
ROUNDING_MM = 1e-4  # large filters work by Fourier transform, which leaves specks where it is dry


class Registered(NamedTuple):
    """Arrays of one shape, with hours first."""

    rain_mm: Depths
    # The variance of the radar's cube root nearby. Where rain is patchy, a small misplacement matters.
    texture: Depths

    def delayed(self, radar_mm: Depths, lag_hours: float) -> "Registered":
        return Registered(*(delay(values, radar_mm, lag_hours) for values in self)) if lag_hours else self


@dataclass(frozen=True)
class Shift:
    kernels: Depths  # for each rain day, the weight of the radar at each offset
    # Where the radar usually has the rain, from where it lands, and how much that differs from day to day.
    down_km: float = 0
    across_km: float = 0
    wander_km: float = 0
    smoothing_km: float = 0
    lag_hours: float = 0


@dataclass(frozen=True)
class Registration:
    lattice: Lattice
    shift: Shift
    day_of_hour: Indices

    def apply(self, radar: HourlyRain, places: Pixels | Window, hours: range) -> tuple[Depths, Registered]:
        """The radar as it is, and moved."""
        before = int(self.shift.lag_hours > 0 and hours.start > 0)
        hours = range(hours.start - before, hours.stop)
        if isinstance(places, Window):
            radar_mm, moved = self._maps(radar, hours, places)
        else:
            radar_mm = radar.series(places.rows, places.columns, slice(hours.start, hours.stop))
            moved = self.series(Patches(radar, places, self.lattice, hours))
        rain_mm, texture = (values[before:] for values in moved.delayed(radar_mm, self.shift.lag_hours))
        rain_mm[rain_mm < ROUNDING_MM] = 0
        return radar_mm[before:], Registered(rain_mm, np.where(texture < ROUNDING_MM, 0, texture))

    def series(self, patches: Patches) -> Registered:
        """Shape (hours, pixels). What is missing is 0."""
        rain_mm, texture = np.zeros((2, len(patches.hours), len(patches.pixels)), np.float32)
        for hours, around_mm in patches:
            near, wide = (each.reshape(len(hours), -1, 1) for each in self._weights(hours))
            roots, at = root(around_mm), hours - patches.hours.start
            roots -= root(0)
            rain_mm[at], mean = (around_mm @ near)[..., 0], roots @ wide
            texture[at] = (np.square(roots, out=roots) @ wide - np.square(mean))[..., 0]
        return Registered(rain_mm, texture.clip(0))

    def _maps(self, radar: HourlyRain, hours: range, window: Window) -> tuple[Depths, Registered]:
        """The radar as it is, and as `series` would give it, in shape (hours, rows, columns)."""
        down, across = self.lattice.down[-1], self.lattice.across[-1]
        top, left = window.rows.start - down, window.columns.start - across
        height, width = len(window.rows), len(window.columns)
        held_mm = radar.maps(
            slice(hours.start, hours.stop),
            slice(max(top, 0), window.rows.stop + down),
            slice(max(left, 0), window.columns.stop + across),
        )
        padded_mm = np.full((height + 2 * down, width + 2 * across), np.nan, np.float32)
        held = padded_mm[max(-top, 0) :, max(-left, 0) :][: held_mm.shape[1], : held_mm.shape[2]]
        inner = np.s_[down : down + height, across : across + width]
        radar_mm, rain_mm, texture = np.zeros((3, len(hours), height, width), np.float32)

        def mean(values: Depths, weights: Depths, lost: Depths) -> Depths:
            return self._filter(values, weights)[inner] + lost * values[inner]

        last = None
        for n, (near, wide) in enumerate(zip(*self._weights(np.array(hours, np.intp)), strict=True)):
            held[:] = held_mm[n]
            radar_mm[n] = padded_mm[inner]
            if not (padded_mm > 0).any():
                continue
            missing = np.isnan(padded_mm)
            # The weight that falls on missing pixels seldom changes within a day.
            if (now := (self.day_of_hour[hours[n]], missing.tobytes())) != last:
                last = now
                lost_near, lost = (self._filter(missing.astype(np.float32), w)[inner] for w in (near, wide))
            known_mm = np.where(missing, np.float32(0), padded_mm)
            roots = root(known_mm) - root(0)
            rain_mm[n] = mean(known_mm, near, lost_near)
            texture[n] = mean(np.square(roots), wide, lost) - np.square(mean(roots, wide, lost))
        return radar_mm, Registered(rain_mm.clip(0), texture.clip(0))

    def _weights(self, hours: Indices) -> tuple[Depths, Depths]:
        days, at = np.unique(self.day_of_hour[hours], return_inverse=True)
        kernels = self.shift.kernels[days]
        return kernels[at], self.lattice.scatter(kernels.astype(float), TEXTURE_KM).astype(np.float32)[at]

    def _filter(self, values: Depths, weights: Depths) -> Depths:
        down, across = self.lattice.down, self.lattice.across
        kernel = np.zeros((2 * down[-1] + 1, 2 * across[-1] + 1), np.float32)
        kernel[np.ix_(down + down[-1], across + across[-1])] = weights
        return np.asarray(cv2.filter2D(values, -1, kernel, borderType=cv2.BORDER_CONSTANT), np.float32)


def delay(hourly: Depths, radar_mm: Depths, lag_hours: float) -> Depths:
    """Takes that part of each hour from the hour before, unless the radar is missing in that."""
    delayed = hourly.copy()
    delayed[1:] += np.where(np.isnan(radar_mm[:-1]), 0, float(lag_hours) * (hourly[:-1] - hourly[1:]))
    return delayed
