"""A fitted `local` correction, applied to any pixels and hours on reading.

Releases hold its arrays and are read through this code, so the constants and formulas that it reaches are
part of the stored format. Those used only in fitting are free to change. A field that a release lacks takes
its default, which must leave the release's numbers as they were.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from biascorr.science.correction import Arrays, Estimate
from biascorr.science.local.field import Errors, Field, Knowledge, day_starts
from biascorr.science.local.intervals import Reach
from biascorr.science.local.kriging import Solution
from biascorr.science.local.lasting import Lasting
from biascorr.science.local.model import ErrorModel
from biascorr.science.local.patches import Lattice
from biascorr.science.local.places import Pixels, Window
from biascorr.science.local.registration import Registered, Registration, Shift
from biascorr.science.local.totals import Depths, Indices
from radar.science.hourly import ALL, HourlyRain

PIECE_VALUES = 2**21  # maps are worked out this many at a time, which bounds memory


@dataclass(frozen=True)
class Local:
    """With `daily`, the hours must be whole rain days, and the result has a step for each of those."""

    shift: Shift
    lasting: Lasting
    field: Field
    hourly_reach: Reach
    daily_reach: Reach

    @cached_property
    def _registration(self) -> Registration:
        return Registration(Lattice.of(self.field.gauges.sides_km), self.shift, self.field.day_of_hour)

    def series(
        self, radar: HourlyRain, rows: Indices, columns: Indices, hours: slice = ALL, *, daily: bool = False
    ) -> Estimate:
        pixels = Pixels(np.asarray(rows), np.asarray(columns), self.field.gauges.sides_km)
        return self._estimate(radar, pixels, hours, daily)

    def maps(
        self,
        radar: HourlyRain,
        hours: slice,
        rows: slice = ALL,
        columns: slice = ALL,
        *,
        daily: bool = False,
        bounds: bool = True,
    ) -> Estimate:
        down, across = range(radar.grid.rows)[rows], range(radar.grid.columns)[columns]
        wanted = range(len(radar.hour_ends))[hours]
        steps = len(np.unique(self.field.day_of_hour[hours])) if daily else len(wanted)
        parts = np.empty((4 if bounds else 2, steps, len(down), len(across)), np.float32)
        if parts.size:
            for own, window in _pieces(_span(down), _span(across), len(wanted), down.step):
                piece = (self._estimate if bounds else self._depths)(radar, window, hours, daily)
                parts[:, :, own] = np.asarray(piece)[..., :: down.step, :: across.step]
        return Estimate(*parts)

    def errors(
        self, radar: HourlyRain, places: Pixels | Window, hours: slice, *, daily: bool
    ) -> tuple[Estimate, Errors]:
        """Each hour's rain, with no bounds, and each step's errors."""
        radar_mm, guess, rain_mm = self.hours(radar, places, hours)
        errors = self.field.errors(guess, rain_mm, places, hours, daily=daily)
        uniform_mm = np.hypot(
            errors.uniform_mm, errors.rain_mm * self.lasting.doubt(places, self.field.gauges)
        )
        return Estimate(radar_mm, rain_mm), errors._replace(uniform_mm=uniform_mm)

    def describe(self) -> dict[str, float]:
        """What was fitted. The shift is where the radar puts the rain, from where it lands."""
        shift = self.shift
        return {
            "shift_east_km": shift.across_km,
            "shift_north_km": 0 - shift.down_km,
            "shift_wander_km": shift.wander_km,
            "smoothing_km": shift.smoothing_km,
            "lag_minutes": shift.lag_hours * 60,
            "lasting_factor": self.lasting.factor,
            "lasting_exponent": self.lasting.exponent,
            "lasting_sd": self.lasting.sd,
            "lasting_range_km": self.lasting.range_km,
            **vars(self.field.model),
        }

    def hours(
        self, radar: HourlyRain, places: Pixels | Window, hours: slice
    ) -> tuple[Depths, Registered, Depths]:
        """The radar, the first guess and the rain."""
        wanted = range(len(radar.hour_ends))[hours]
        if wanted.step != 1:
            raise ValueError("Give hours in a row.")
        radar_mm, registered = self._registration.apply(radar, places, wanted)
        guess = self.lasting.scale(registered, places, self.field.gauges)
        rain_mm = self.field.rain_mm(guess, places, hours)
        rain_mm[np.isnan(radar_mm)] = np.nan
        return radar_mm, guess, rain_mm

    def _depths(
        self, radar: HourlyRain, places: Pixels | Window, hours: slice, daily: bool
    ) -> tuple[Depths, Depths]:
        radar_mm, _, rain_mm = self.hours(radar, places, hours)
        if not daily:
            return radar_mm, rain_mm
        starts = day_starts(self.field.day_of_hour[hours])
        return np.add.reduceat(radar_mm, starts), np.add.reduceat(rain_mm, starts)

    def _estimate(self, radar: HourlyRain, places: Pixels | Window, hours: slice, daily: bool) -> Estimate:
        (radar_mm, *_), errors = self.errors(radar, places, hours, daily=daily)
        reach = self.hourly_reach
        if daily:
            radar_mm = np.add.reduceat(radar_mm, day_starts(self.field.day_of_hour[hours]))
            reach = self.daily_reach
        return Estimate(radar_mm, errors.rain_mm, *reach.bounds(errors.rain_mm, errors.sd_mm))

    def to_arrays(self) -> Arrays:
        parts = {name: getattr(self if name in vars(self) else self.field, name) for name in _PARTS}
        return {"day_of_hour": self.field.day_of_hour} | {
            f"{name}.{each.name}": np.asarray(getattr(part, each.name))
            for name, part in parts.items()
            for each in fields(part)
            if getattr(part, each.name) is not None
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        def part(name: str) -> Any:
            held = {key.partition(".")[2]: arrays[key] for key in arrays if key.startswith(f"{name}.")}
            return _PARTS[name](**{key: each if each.ndim else each.item() for key, each in held.items()})

        inner = {name: part(name) for name in ("model", "gauges", "solution", "hourly", "daily")}
        field = Field(day_of_hour=arrays["day_of_hour"], **inner)
        return cls(part("shift"), part("lasting"), field, part("hourly_reach"), part("daily_reach"))


_PARTS: dict[str, Any] = {
    "shift": Shift,
    "lasting": Lasting,
    "hourly_reach": Reach,
    "daily_reach": Reach,
    "model": ErrorModel,
    "gauges": Pixels,
    "solution": Solution,
    "hourly": Knowledge,
    "daily": Knowledge,
}


def _span(indices: range) -> range:
    return range(indices[0], indices[-1] + 1)


def _pieces(rows: range, columns: range, hours: int, step: int) -> Iterable[tuple[slice, Window]]:
    """Bands of a window, and where each goes among every `step`th row."""
    count = max(PIECE_VALUES // (hours * len(columns) * step), 1)
    for n, top in enumerate(range(0, len(rows), count * step)):
        yield slice(n * count, (n + 1) * count), Window(rows[top : top + count * step], columns)
