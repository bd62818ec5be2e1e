"""Where the rain fell: the map of totals (Fig. 1), and how alike gauges are at a distance (Sect. 2.3.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pyproj
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import cdist

from biascorr.science.evaluation.records import Numbers, Records, ratio, spread_out
from biascorr.science.evidence import EARTH_RADIUS_KM, Evidence, Sites

MAX_CORRELATED = 100  # gauges of each kind
MIN_SHARED_DAYS = 5
MIN_FITTED_PAIRS = 10
MIN_REPORTED_SHARE = 0.5


@dataclass(frozen=True)
class Plane:
    """Kilometres east and north of a centre, in an azimuthal equidistant projection."""

    latitude: float
    longitude: float

    @classmethod
    def around(cls, sites: Sites) -> Self:
        x, y, z = sites.directions.sum(axis=0)
        return cls(float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x))))

    def km(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Numbers, Numbers]:
        projection = pyproj.Proj(
            proj="aeqd", lat_0=self.latitude, lon_0=self.longitude, R=EARTH_RADIUS_KM * 1000
        )
        east, north = projection(np.asarray(longitude), np.asarray(latitude))
        return np.asarray(east) / 1000, np.asarray(north) / 1000


def gauge_totals(records: Records, plane: Plane) -> pd.DataFrame:
    """Every gauge's total over the days that volunteers reported, or else that automatic gauges did.

    A gauge with gaps is scaled up by the share of the network's rain that fell in them. One that lacks over
    half of the days, or of that rain, has no total.
    """
    evidence = records.evidence
    daily_mm = np.hstack([evidence.days.totals(evidence.gauge_mm), evidence.daily_mm()])
    daily_mm = daily_mm[records.read_days if records.citizen else np.isfinite(daily_mm).any(axis=1)]
    known = np.isfinite(daily_mm)
    network_mm = np.nansum(daily_mm, axis=1) / known.sum(axis=1)
    share = network_mm @ known / network_mm.sum() if network_mm.any() else np.ones(known.shape[1])
    enough = (share >= MIN_REPORTED_SHARE) & (ratio(known.sum(axis=0), len(known)) >= MIN_REPORTED_SHARE)
    sites = evidence.sites
    east_km, north_km = plane.km(sites.latitude, sites.longitude)
    return pd.DataFrame(
        {
            "gauge": sites.ids,
            "kind": ["automatic"] * len(evidence.automatic) + ["citizen"] * len(evidence.citizen),
            "east_km": east_km,
            "north_km": north_km,
            "days": len(known),
            "days_reported": known.sum(axis=0),
            "total_mm": ratio(np.nansum(daily_mm, axis=0), share * enough),
        }
    )


def inverse_distance_squared(gauges_km: Numbers, values: Numbers, places_km: Numbers) -> Numbers:
    """Values at (places, 2) from those at (gauges, 2). At a gauge it is that gauge's."""
    estimates = []
    for part in np.array_split(places_km, len(places_km) // 1000 + 1):
        weights = 1 / np.maximum(cdist(part, gauges_km, "sqeuclidean"), 1e-12)
        estimates.append(weights @ values / weights.sum(axis=1))
    return np.concatenate(estimates)


def pair_correlations(evidence: Evidence) -> pd.DataFrame:
    """Pearson's r of each pair, by the day for all gauges and by the hour for automatic ones.

    Gauges beyond the radius take part, since this is how to choose it.
    """
    automatic, gauge_mm = _sample(evidence.automatic, evidence.gauge_mm)
    citizen, daily_mm = _sample(evidence.citizen, evidence.daily_mm())
    daily_mm = np.hstack([evidence.days.totals(gauge_mm), daily_mm])
    return pd.concat(
        [
            _correlate("day", automatic + citizen, daily_mm, MIN_SHARED_DAYS),
            _correlate("hour", automatic, gauge_mm, 24 * MIN_SHARED_DAYS),
        ]
    )


def fit_decay(distance_km: Numbers, correlation: Numbers) -> tuple[float, float] | None:
    """r0 (at most 1) and L of r = r0 exp(-distance / L), by least squares. None with too few pairs."""
    if len(distance_km) < MIN_FITTED_PAIRS:
        return None

    def fitted(log_km: float) -> tuple[float, float]:
        shape = np.exp(-distance_km / np.exp(log_km))
        start = float(np.clip(shape @ correlation / max(shape @ shape, 1e-300), 0, 1))
        return start, float(np.sum((start * shape - correlation) ** 2))

    trials = np.linspace(np.log(0.1), np.log(20_000), 40)
    near = min(trials, key=lambda log_km: fitted(log_km)[1]) + np.array([-1, 1]) * (trials[1] - trials[0])
    best = minimize_scalar(lambda log_km: fitted(log_km)[1], bounds=near).x
    return fitted(best)[0], float(np.exp(best))


def _sample(sites: Sites, rain_mm: Numbers) -> tuple[Sites, Numbers]:
    reporting = np.flatnonzero(np.isfinite(rain_mm).any(axis=0))
    chosen = reporting[spread_out(len(reporting), MAX_CORRELATED)]
    return sites.take(chosen), rain_mm[:, chosen]


def _correlate(step: str, sites: Sites, rain_mm: Numbers, least: int) -> pd.DataFrame:
    one, other = np.triu_indices(len(sites), 1)
    known = np.isfinite(rain_mm).astype(float)
    columns = {
        "step": step,
        "gauge": sites.ids[one],
        "other_gauge": sites.ids[other],
        "distance_km": sites.distances_km(sites)[one, other],
        "count": (known.T @ known)[one, other].astype(int),
        "correlation": pd.DataFrame(rain_mm).corr(min_periods=least).to_numpy()[one, other],
    }
    return pd.DataFrame(columns).dropna()
