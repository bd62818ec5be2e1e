"""The paper's methods, which multiply the whole radar by one factor in each hour."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from biascorr.science.correction import Bias, Correction, MeanField, Unused
from biascorr.science.downscaling import downscale, mean_pattern, nearest_to_centre
from biascorr.science.evidence import Evidence, Sites
from biascorr.science.kalman import Parameters, bias_factor, run_filter
from biascorr.science.likelihood import fit
from biascorr.science.observations import Observations, observe
from biascorr.science.reasons import Reason
from biascorr.science.settings import CorrectionSettings
from radar.science.hourly import HourlyRain

TABLE_3 = {
    "kf": Parameters(0.29, 0.24),
    "ckf-rp": Parameters(0.53, 0.28),
    "ckf-rmp": Parameters(0.33, 0.24),
    "ckf-gmp": Parameters(0.15, 0.24),
    "ckf-gref": Parameters(0.38, 0.25),
}


@dataclass(frozen=True)
class Pairs:
    """Gauges beside the radar at their pixels. Series have shape (hours, gauges)."""

    automatic: Sites  # those within the radius
    automatic_mm: NDArray[np.float64]
    automatic_radar_mm: NDArray[np.float32]
    citizen_radar_mm: NDArray[np.float32]
    citizen_inside: NDArray[np.bool_]
    notes: list[str] = field(default_factory=list)


FirstStep = tuple[Pairs, Observations]


def pair(radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings) -> Pairs:
    automatic, citizen = evidence.automatic, evidence.citizen
    near = np.full(len(automatic), True)
    if len(citizen):
        near = automatic.distances_km(citizen).min(axis=1) <= settings.radius_km
    counted = automatic.take(near)
    sites = counted + citizen
    rows, columns = radar.grid.locate(sites.latitude, sites.longitude)
    radar_mm, n = radar.series(rows, columns), len(counted)
    left_out = {
        f"over {settings.radius_km:g} km from every citizen gauge": automatic.ids[~near],
        "outside the radar": sites.ids[rows < 0],
    }
    notes = [f"Not used, being {why}: {some_of(ids)}." for why, ids in left_out.items() if len(ids)]
    return Pairs(counted, evidence.gauge_mm[:, near], radar_mm[:, :n], radar_mm[:, n:], rows[n:] >= 0, notes)


def some_of(ids: NDArray[np.str_], most: int = 10) -> str:
    return ", ".join(ids[:most]) + (f" and {len(ids) - most} more" if len(ids) > most else "")


def pattern(
    method: str, pairs: Pairs, evidence: Evidence, settings: CorrectionSettings
) -> NDArray[np.floating]:
    """The series by which a `ckf-*` method spreads readings over their hours (Table 1)."""
    if method == "ckf-rp":
        return pairs.citizen_radar_mm
    if method == "ckf-rmp":
        return mean_pattern(pairs.citizen_radar_mm, evidence.days)
    reporting = np.flatnonzero(np.isfinite(pairs.automatic_mm).any(axis=0))
    if method == "ckf-gmp" or not reporting.size:
        return mean_pattern(pairs.automatic_mm, evidence.days)
    if (named := evidence.automatic.ids == settings.reference_gauge).any():
        return evidence.gauge_mm[:, named]
    nearest = reporting[nearest_to_centre(pairs.automatic.take(reporting), evidence.citizen)]
    unknown = f", as no automatic gauge is “{settings.reference_gauge}”" if settings.reference_gauge else ""
    pairs.notes.append(f"The reference gauge is {pairs.automatic.ids[nearest]}{unknown}.")
    return pairs.automatic_mm[:, [nearest]]


def uncorrected(
    method: str, radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings
) -> Correction:
    hours, readings = len(radar.hour_ends), evidence.readings
    bias = Bias(np.zeros(hours), np.full(hours, np.nan), np.ones(hours))
    reasons = np.full(len(readings), Reason.NOT_IN_METHOD, np.int8)
    return Correction(
        method=method,
        hour_ends=radar.hour_ends,
        final=evidence.final,
        y=Observations.none(hours),
        z=Observations.none(hours),
        bias=bias,
        parameters=None,
        unused=Unused(evidence.citizen.ids, readings.station, readings.day, reasons),
        notes=(),
        adjustment=MeanField(bias.factor),
    )


def hourly_ratio(
    method: str, radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings
) -> Correction:
    """Each hour's sum G / sum R over one or more automatic pairs, else 1."""
    pairs = pair(radar, evidence, settings)
    y = observe(pairs.automatic_mm, pairs.automatic_radar_mm, settings, min_pairs=1)
    beta = np.nan_to_num(y.value)
    bias = Bias(beta, y.variance, 10**beta)
    plain = uncorrected(method, radar, evidence, settings)
    return replace(plain, y=y, bias=bias, notes=tuple(pairs.notes), adjustment=MeanField(bias.factor))


def first_step(radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings) -> FirstStep:
    """What all the filters have in common."""
    pairs = pair(radar, evidence, settings)
    return pairs, observe(pairs.automatic_mm, pairs.automatic_radar_mm, settings)


def filtered(
    method: str,
    radar: HourlyRain,
    evidence: Evidence,
    settings: CorrectionSettings,
    first: FirstStep | None = None,
) -> Correction:
    """`kf`, and the four `ckf-*`, which add the second update."""
    plain, (pairs, y) = (
        uncorrected(method, radar, evidence, settings),
        first or first_step(radar, evidence, settings),
    )
    pairs, z, unused = replace(pairs, notes=list(pairs.notes)), plain.z, plain.unused
    if method != "kf":
        hourly_mm, reasons = downscale(
            evidence.daily_mm(), pattern(method, pairs, evidence, settings), evidence.days
        )
        hourly_mm[~plain.final] = np.nan
        z = observe(hourly_mm, pairs.citizen_radar_mm, settings)
        z, unused = _explain(z, reasons, plain.final, evidence), _unused(reasons, pairs, evidence)
    observed = int((y.present | z.present).sum())
    if settings.r1 is not None and settings.sigma2 is not None:
        parameters = Parameters(settings.r1, settings.sigma2)
    elif observed >= settings.min_fit_hours:
        parameters = fit(y, z)
    else:
        parameters = TABLE_3[method]
        pairs.notes.append(
            f"Hours with an observed bias: {observed}. Fitting needs {settings.min_fit_hours}, "
            "so r1 and sigma2 are those of the paper's Table 3."
        )
    beta, variance = run_filter(y, z, parameters)
    bias = Bias(beta, variance, bias_factor(beta, variance))
    return replace(
        plain,
        y=y,
        z=z,
        bias=bias,
        parameters=parameters,
        unused=unused,
        notes=tuple(pairs.notes),
        adjustment=MeanField(bias.factor),
    )


def _explain(
    z: Observations, reasons: NDArray[np.int8], final: NDArray[np.bool_], evidence: Evidence
) -> Observations:
    """Where a day has readings but no hourly values, its pattern is the cause."""
    of_day = np.max(reasons, axis=1, where=np.isfinite(evidence.daily_mm()), initial=Reason.NO_GAUGE_VALUES)
    reason = np.where(z.reason == Reason.NO_GAUGE_VALUES, of_day[evidence.days.of_hour], z.reason)
    return replace(z, reason=np.where(final, reason, Reason.DAY_NOT_APPROVED).astype(np.int8))


def _unused(reasons: NDArray[np.int8], pairs: Pairs, evidence: Evidence) -> Unused:
    readings = evidence.readings
    rows = evidence.days.find(readings.day)
    reason = np.select(
        [~readings.on_time, ~pairs.citizen_inside[readings.station], rows < 0],
        [Reason.OFF_TIME, Reason.OUTSIDE_RADAR, Reason.RADAR_MISSING],
        reasons[rows, readings.station],
    ).astype(np.int8)
    left = reason != Reason.USED
    return Unused(evidence.citizen.ids, readings.station[left], readings.day[left], reason[left])
