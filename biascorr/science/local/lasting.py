"""The bias that lasts through the record: the radar's calibration, and beam blockage or range."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import cg
from scipy.spatial.distance import cdist

from biascorr.science.local.places import Pixels, Window, correlation
from biascorr.science.local.registration import Registered
from biascorr.science.local.shifts import INDEPENDENCE
from biascorr.science.local.totals import Depths, Numbers, Totals, evenly

# Rain on which gauges and radar are taken to have agreed, so that a first shower moves little.
AGREED_MM = 20
# In natural logarithms of gauge over radar.
DAY_SD = 0.4
SITE_SD = 0.05  # a gauge's own exposure, which says nothing of the ground around it
SDS = (0.05, 0.1, 0.2, 0.4)
RANGES_KM = (20, 40, 80)
MOST_FITTED = 300
EXPONENT_SD = 0.1  # Z-R exponents run from about 1.3 to 1.7
FEWEST_GAUGES = 5


@dataclass(frozen=True)
class Lasting:
    factor: float
    # For each gauge. Spread, they give the pattern's logarithm, and the share of its variance that is known.
    weights: Numbers
    known: Numbers
    sd: float = 0  # 0 if the bias is the same everywhere
    range_km: float = 0
    exponent: float = 1  # above 1 if the radar reads lower in heavy rain than in light
    heaviest_mm: float = 0  # beyond the hours that gauges have met, the exponent bends no further

    def scale(self, radar: Registered, places: Pixels | Window, gauges: Pixels) -> Registered:
        """The first guess at some places."""
        factor = np.exp(places.spread(self.weights[None], gauges, self.range_km or 1))
        factor *= self.factor
        if self.exponent != 1:
            factor = factor * _bend(radar.rain_mm, self.exponent, self.heaviest_mm)
        return Registered(radar.rain_mm * factor, radar.texture * np.square(np.cbrt(factor)))

    def doubt(self, places: Pixels | Window, gauges: Pixels) -> Depths:
        """The standard deviation of the pattern, as a share of the rain. It grows away from the gauges."""
        known = places.spread(self.known[None], gauges, self.range_km or 1, power=2)
        return np.sqrt(1 - known.clip(max=1)) * np.float32(self.sd)


def find_lasting(totals: Totals, radar_mm: Depths, gauges: Pixels) -> Lasting:
    exponent = _find_exponent(totals, radar_mm)
    if exponent == 1:
        return _find_pattern(totals, radar_mm, gauges)
    heaviest_mm = float(np.sort(radar_mm.ravel()[totals.cover.indices])[-FEWEST_GAUGES])
    pattern = _find_pattern(totals, radar_mm * _bend(radar_mm, exponent, heaviest_mm), gauges)
    return replace(pattern, exponent=exponent, heaviest_mm=heaviest_mm)


def _intensity(radar_mm: Depths) -> Depths:
    """1 at 2 mm. It levels off in drizzle, so that no power of it runs away."""
    return np.divide(radar_mm + 1, 3, dtype=np.float32)


def _bend(radar_mm: Depths, exponent: float, heaviest_mm: float) -> Depths:
    return np.power(_intensity(radar_mm.clip(max=heaviest_mm)), exponent - 1, dtype=np.float32)


def _find_exponent(totals: Totals, radar_mm: Depths) -> float:
    """What a wrong Z-R exponent, hail or noise leaves: one least-squares step from 1, if the gauges agree.

    Gauges are compared within an hour, and readings within a day, so a drifting bias is not taken for it.
    """
    seen_mm, by_exponent = totals.of(radar_mm), totals.of(radar_mm * np.log(_intensity(radar_mm)))
    # Errors grow with the rain, so a few downpours must not decide it.
    step, trust = totals.steps(radar_mm.shape[1]), 1 / (seen_mm + 1)

    def over_radar(mm: Numbers) -> Numbers:
        return (np.bincount(step, trust * mm * seen_mm) / (np.bincount(step, trust * seen_mm**2) + 1e-9))[
            step
        ]

    factor = over_radar(totals.rain_mm)
    left_mm = totals.rain_mm - factor * seen_mm
    by_exponent = factor * (by_exponent - over_radar(by_exponent) * seen_mm)
    moment, weight = (
        np.bincount(totals.gauge, trust * by_exponent * each) for each in (left_mm, by_exponent)
    )
    if np.count_nonzero(weight > 0.1) < FEWEST_GAUGES:
        return 1
    change = moment.sum() / weight.sum()
    # The jackknife's, leaving out each gauge.
    variance = np.square((moment.sum() - moment) / (weight.sum() - weight) - change).sum() / INDEPENDENCE
    if change**2 < 4 * variance:
        return 1
    return 1 + float(np.clip(change / (1 + variance / EXPONENT_SD**2), -3 * EXPONENT_SD, 3 * EXPONENT_SD))


def _find_pattern(totals: Totals, radar_mm: Depths, gauges: Pixels) -> Lasting:
    """Kriges each gauge's log ratio, if a pattern is more likely than none."""
    expected_mm, (weights, known) = totals.of(radar_mm), np.zeros((2, len(gauges)))
    factor = (totals.rain_mm.sum() + AGREED_MM) / (expected_mm.sum() + AGREED_MM)
    shape = len(gauges), totals.day.max(initial=0) + 1
    caught_mm, seen_mm = (
        csr_array((mm, (totals.gauge, totals.day)), shape) for mm in (totals.rain_mm, expected_mm * factor)
    )
    wet = np.flatnonzero(np.minimum(caught_mm.sum(axis=1), seen_mm.sum(axis=1)) >= AGREED_MM)
    if len(wet) < 3:
        return Lasting(factor, weights, known)
    ratio = np.log(caught_mm.sum(axis=1)[wet] / seen_mm.sum(axis=1)[wet])
    both_mm = (caught_mm + seen_mm)[wet]
    noise = SITE_SD**2 + DAY_SD**2 * both_mm.power(2).sum(axis=1) / both_mm.sum(axis=1) ** 2

    some = evenly(np.arange(len(wet)), MOST_FITTED)
    distance_km = cdist(*[gauges.km[wet[some]]] * 2)

    def misfit(candidate: tuple[float, float]) -> float:
        covariance = candidate[0] ** 2 * correlation(distance_km, candidate[1]) + np.diag(noise[some])
        factors = cho_factor(covariance)
        return ratio[some] @ cho_solve(factors, ratio[some]) / 2 + np.log(factors[0].diagonal()).sum()

    sd, range_km = min(product(SDS, RANGES_KM), key=misfit)
    # A pattern has two more parameters, and pays for them as in Akaike's criterion.
    if misfit((sd, range_km)) + 2 > misfit((0, 1)):
        return Lasting(factor, weights, known)
    alike = gauges.take(wet).correlations(gauges.take(wet), range_km)
    weights[wet] = cg(alike + diags_array(noise / sd**2), ratio)[0]
    known[wet] = 1 / (alike.power(2).sum(axis=1) + noise / sd**2)
    return Lasting(factor, weights, known, sd, range_km)
