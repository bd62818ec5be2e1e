"""Where one more volunteer would cut the uncertainty most."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve
from scipy.spatial.distance import cdist

from biascorr.science.evidence import Sites
from biascorr.science.local.adjustment import Local
from biascorr.science.local.field import prior_errors
from biascorr.science.local.places import Pixels, correlation
from biascorr.science.local.totals import Indices, Numbers, evenly
from radar.science.hourly import ALL, HourlyRain

CANDIDATES = 40  # along each side
SAMPLED_GAUGES = 30


@dataclass(frozen=True)
class Siting:
    rows: Indices
    columns: Indices
    # (rows, columns): the share of the area's daily error variance that a gauge at that pixel removes.
    gain: Numbers

    @property
    def best(self) -> tuple[int, int]:
        """The pixel's row and column."""
        down, across = np.unravel_index(self.gain.argmax(), self.gain.shape)
        return int(self.rows[down]), int(self.columns[across])


def gain_map(local: Local, radar: HourlyRain, around: Sites | None = None) -> Siting:
    """For the box around some sites: by default the gauges that have reported, or else the whole grid."""
    field, grid = local.field, radar.grid
    gauges = field.gauges.take(np.flatnonzero(field.daily.weights.any(axis=0)))
    at = grid.locate(around.latitude, around.longitude) if around else (gauges.rows, gauges.columns)
    margins = np.ceil(field.model.range_km / 4 / gauges.sides_km).astype(int)
    rows, columns = (_lattice(*each) for each in zip(at, margins, grid.shape, strict=True))
    places = Pixels(rows.repeat(len(columns)), np.tile(columns, len(rows)), gauges.sides_km)

    regional, nugget = _variances(local, radar, gauges)

    # The uniform error does not count, since a gauge anywhere tells as much of it.
    def covariance(these: Pixels, those: Pixels) -> Numbers:
        near = correlation(cdist(these.km, those.km), field.model.range_km)
        if not regional:
            return near
        return near + regional * these.regional_correlations(those, field.model.regional_range_km).toarray()

    between = covariance(gauges, places)
    known = covariance(gauges, gauges) + nugget * np.eye(len(gauges))
    left = covariance(places, places) - between.T @ solve(known, between, assume_a="pos")
    # The margin offers places to stand. Counting its rain too would draw the best of them outwards.
    area = np.outer(_spanned(rows, at[0]), _spanned(columns, at[1])).ravel()
    gain = np.square(left[area]).sum(axis=0) / (left.diagonal() + nugget) / left.diagonal()[area].sum()
    return Siting(rows, columns, gain.reshape(len(rows), len(columns)))


def _variances(local: Local, radar: HourlyRain, gauges: Pixels) -> tuple[float, float]:
    """Of a day's regional error and of a gauge's own, over that of its local error, in the rain that fell."""
    field = local.field
    _, guess, _ = local.hours(radar, gauges.take(evenly(np.arange(len(gauges)), SAMPLED_GAUGES)), ALL)
    errors, regional_mm = prior_errors(
        field.model, guess, guess.rain_mm, field.solution.roughness, field.day_of_hour
    )
    if regional_mm is None or not (variance := np.square(errors.local_mm).sum()):
        return 0, field.model.nugget
    return np.square(regional_mm).sum() / variance, np.square(errors.point_mm).sum() / variance


def _spanned(lattice: Indices, held: Indices) -> NDArray[np.bool_]:
    """The lines between the outermost sites, or all if those enclose next to none."""
    held = held[held >= 0]
    inside = (lattice >= held.min(initial=lattice[-1])) & (lattice <= held.max(initial=0))
    return inside | (inside.sum() < 3)


def _lattice(held: Indices, margin: int, size: int) -> Indices:
    held = held[held >= 0]
    start, stop = (
        (max(held.min() - margin, 0), min(held.max() + margin + 1, size)) if held.size else (0, size)
    )
    return np.arange(start, stop, -((start - stop) // CANDIDATES))
