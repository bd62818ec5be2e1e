"""Where one more volunteer would cut the uncertainty most."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve
from scipy.spatial.distance import cdist

from biascorr.science.evidence import Sites
from biascorr.science.local.adjustment import Local
from biascorr.science.local.places import Pixels, correlation
from biascorr.science.local.totals import Indices, Numbers
from radar.science.hourly import HourlyRain

CANDIDATES = 40  # along each side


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

    def covariance(these: Pixels, those: Pixels) -> Numbers:
        return correlation(cdist(these.km, those.km), field.model.range_km)

    # Only the local error counts, since a gauge anywhere tells as much of the uniform one.
    between, nugget = covariance(gauges, places), field.model.nugget
    known = covariance(gauges, gauges) + nugget * np.eye(len(gauges))
    left = covariance(places, places) - between.T @ solve(known, between, assume_a="pos")
    gain = np.square(left).sum(axis=0) / (left.diagonal() + nugget) / left.trace()
    return Siting(rows, columns, gain.reshape(len(rows), len(columns)))


def _lattice(held: Indices, margin: int, size: int) -> Indices:
    held = held[held >= 0]
    start, stop = (
        (max(held.min() - margin, 0), min(held.max() + margin + 1, size)) if held.size else (0, size)
    )
    return np.arange(start, stop, -((start - stop) // CANDIDATES))
