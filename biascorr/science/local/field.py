"""The kriged error anywhere: the rain that it implies, and how much doubt is left."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from biascorr.science.local.kriging import TOLERANCE, Solution, solve
from biascorr.science.local.model import ErrorModel, Problem, sensitivity
from biascorr.science.local.places import Pixels, Window, multiplier
from biascorr.science.local.registration import Registered
from biascorr.science.local.scale import OFFSET_MM, depth_mm, root, slope_mm
from biascorr.science.local.totals import Depths, Indices, Numbers

TRACE_MM = 0.01  # where the radar is dry, less than this is the kriging's ripple
MOST_KNOWN = 0.95  # of the regional variance, since the sum over gauges that gives it can pass 1


class Errors(NamedTuple):
    """Rain by the hour or the day, and the standard deviations of three independent errors in it."""

    rain_mm: Depths
    uniform_mm: Depths  # alike throughout a basin: the regional error is counted here
    local_mm: Depths  # alike within the range
    point_mm: Depths  # a gauge's alone

    @property
    def sd_mm(self) -> Depths:
        return np.sqrt(np.square(self.uniform_mm) + np.square(self.local_mm) + np.square(self.point_mm))


@dataclass(frozen=True)
class Knowledge:
    """How much of the error the gauges reveal in each hour, or each day.

    An exact kriging variance would need a solve for every pixel. This is exact for a lone gauge, and
    lets crowded gauges share one gauge's worth.
    """

    # (steps, gauges). Spread by the squared correlation, they give the share of variance that is explained.
    weights: NDArray[np.float16]
    uniform_left: Numbers  # the share of the uniform error's variance that remains
    regional: NDArray[np.float16] | None = None  # as `weights`, for the regional error

    @classmethod
    def of(
        cls,
        gauges: Pixels,
        model: ErrorModel,
        seen: NDArray[np.floating],
        prior: Errors,
        regional_mm: Depths | None = None,
    ) -> Self:
        """`seen` is the share of each gauge's step that its totals reveal."""
        crowd = seen @ gauges.correlations(gauges, model.range_km).power(2).astype(np.float32)
        weights = seen / np.maximum(crowd, 1) / (1 + model.nugget)
        # A gauge sees each wider error through the noise of the narrower ones.
        noise = np.square(prior.local_mm) * np.maximum(crowd, 1) + np.square(prior.point_mm)
        precision, regional = seen / np.maximum(noise, 1e-12), None
        if regional_mm is not None:
            signal = precision * np.square(regional_mm)
            alike = multiplier(gauges.regional_correlations(gauges, model.regional_range_km).power(2))
            shared = 1 + signal @ alike
            precision, regional = precision / shared, (signal / shared).astype(np.float16)
        information = (precision * np.square(prior.uniform_mm)).sum(axis=1, dtype=float)
        return cls(weights.astype(np.float16), 1 / (1 + information), regional)


@dataclass(frozen=True)
class Field:
    """`guess` arguments hold the first guess at `places` in `hours`, and daily ones take whole rain days."""

    model: ErrorModel
    gauges: Pixels
    day_of_hour: Indices
    solution: Solution
    hourly: Knowledge
    daily: Knowledge

    @classmethod
    def of(
        cls, problem: Problem, model: ErrorModel, day_of_hour: Indices, tolerance: float = TOLERANCE
    ) -> Self:
        solution, guess = solve(problem, model, tolerance), Registered(problem.guess_mm, problem.texture)
        seen, seen_daily = _seen(problem, model, day_of_hour)
        hourly, daily = (
            Knowledge.of(
                problem.gauges,
                model,
                each,
                *prior_errors(model, guess, guess.rain_mm, solution.roughness, days),
            )
            for each, days in ((seen, None), (seen_daily, day_of_hour))
        )
        return cls(model, problem.gauges, day_of_hour, solution, hourly, daily)

    def rain_mm(self, guess: Registered, places: Pixels | Window, hours: slice) -> Depths:
        return kriged_mm(self.solution, self.model, self.gauges, guess, places, hours)

    def errors(
        self, guess: Registered, rain_mm: Depths, places: Pixels | Window, hours: slice, *, daily: bool
    ) -> Errors:
        model, days = self.model, self.day_of_hour[hours]
        prior, regional_mm = prior_errors(
            model, guess, rain_mm, self.solution.roughness[hours], days if daily else None
        )
        known, steps = (self.daily, slice(days[0], days[-1] + 1)) if daily else (self.hourly, hours)
        explained = places.spread(known.weights[steps], self.gauges, model.range_km, power=2)
        explained = explained.clip(max=1 / (1 + model.nugget))
        wide = np.square(prior.uniform_mm) * _by_step(known.uniform_left[steps], explained)
        if known.regional is not None and regional_mm is not None:
            far = places.spread_regionally(
                known.regional[steps], self.gauges, model.regional_range_km, power=2
            )
            wide = (wide + np.square(regional_mm)) * (1 - far.clip(max=MOST_KNOWN))
            # A gauge whose own noise is large says little of the ground beside it.
            local = np.square(prior.local_mm)
            explained *= np.minimum(
                local * (1 + model.nugget) / (local + np.square(prior.point_mm) + 1e-12), 1
            )
        return prior._replace(
            uniform_mm=np.sqrt(wide * (1 - explained)), local_mm=prior.local_mm * np.sqrt(1 - explained)
        )


def _seen(problem: Problem, model: ErrorModel, day_of_hour: Indices) -> tuple[Depths, Depths]:
    """The share of each gauge's hour, and of its day, that its totals reveal."""
    cover, shape, starts = problem.totals.cover, problem.guess_mm.shape, day_starts(day_of_hour)
    # A total reveals each of its hours in proportion to that hour's variance.
    variance = np.square(problem.slopes.data * model.local_sd(problem.texture).ravel()[cover.indices])
    share = variance / problem.totals.like_cover(variance).sum(axis=1).repeat(np.diff(cover.indptr))
    seen = np.bincount(cover.indices, share, cover.shape[1]).reshape(shape).clip(max=1).astype(np.float32)
    covered = np.add.reduceat(np.bincount(cover.indices, cover.data, cover.shape[1]).reshape(shape), starts)
    daily = np.add.reduceat(seen, starts).clip(max=1) * covered / np.bincount(day_of_hour)[:, None]
    return seen, daily.clip(max=1).astype(np.float32)


def kriged_mm(
    solution: Solution,
    model: ErrorModel,
    gauges: Pixels,
    guess: Registered,
    places: Pixels | Window,
    hours: slice,
) -> Depths:
    guess_mm = guess.rain_mm
    change = places.spread(solution.weights[hours], gauges, model.range_km)
    change *= model.local_sd(guess.texture) * _by_step(solution.roughness[hours], change)
    change += sensitivity(guess_mm) * _by_step(solution.uniform[hours], change)
    if solution.regional is not None:
        regional = places.spread_regionally(solution.regional[hours], gauges, model.regional_range_km)
        change += model.regional_sd(guess_mm) * regional
    rain_mm = np.where(change == 0, guess_mm, depth_mm(root(guess_mm) + change))
    rain_mm[(rain_mm < TRACE_MM) & (guess_mm == 0)] = 0
    return rain_mm


def prior_errors(
    model: ErrorModel, guess: Registered, rain_mm: Depths, roughness: Numbers, days: Indices | None
) -> tuple[Errors, Depths | None]:
    """The errors with no gauges, the regional one apart. They are by the day if each hour's is given."""
    # The model is fitted to wet hours. Far from any echo and any wet gauge, dry is dry.
    wet = np.minimum((guess.rain_mm + rain_mm) / OFFSET_MM + guess.texture / model.even_sd**2, 1)
    slope = slope_mm(rain_mm)
    uniform_mm = slope * sensitivity(guess.rain_mm) * model.uniform_sd
    local_mm = slope * model.local_sd(guess.texture) * _by_step(roughness, wet) * wet
    own = model.own_variance(guess.texture) * np.square(slope * _by_step(roughness, wet) * wet)
    own += np.square(model.catch_sd * rain_mm)
    regional_mm = slope * model.regional_sd(guess.rain_mm) if model.has_regions else None
    if days is not None:
        starts = day_starts(days)
        rain_mm, own = np.add.reduceat(rain_mm, starts), np.add.reduceat(own, starts)
        wet = np.maximum.reduceat(wet, starts)
        uniform_mm = _sd_of_sums(uniform_mm, starts, model.uniform_r1)
        local_mm = _sd_of_sums(local_mm, starts, model.local_r1)
        regional_mm = None if regional_mm is None else _sd_of_sums(regional_mm, starts, model.uniform_r1)
    return Errors(rain_mm, uniform_mm, local_mm, np.sqrt(own + np.square(model.noise_mm * wet))), regional_mm


def _sd_of_sums(sd: Depths, starts: Indices, r1: float) -> Depths:
    """Of AR(1) errors, in each run of hours."""
    lengths = np.diff(starts, append=len(sd))
    variance, carried = np.zeros((2, len(starts), *sd.shape[1:]), np.float32)
    for n in range(lengths.max()):
        now = sd.take(starts + n, axis=0, mode="clip")
        now[n >= lengths] = 0
        variance += now * (now + 2 * carried)
        carried = r1 * (carried + now)
    return np.sqrt(variance)


def day_starts(days: Indices) -> Indices:
    return np.flatnonzero(np.diff(days, prepend=-1))


def _by_step(values: Numbers, like: NDArray[Any]) -> Depths:
    return values.astype(np.float32).reshape(-1, *[1] * (like.ndim - 1))
