"""The methods, by name, behind one interface."""

from collections.abc import Callable
from dataclasses import dataclass

from biascorr.science import meanfield
from biascorr.science.correction import Adjustment, Arrays, Correction, MeanField
from biascorr.science.evidence import Evidence
from biascorr.science.local.adjustment import Local
from biascorr.science.local.method import correct_locally
from biascorr.science.settings import CorrectionSettings
from groundwork.errors import InputError
from radar.science.hourly import HourlyRain


@dataclass(frozen=True)
class Method:
    label: str
    # Takes the method's name first, so that one function can serve several.
    compute: Callable[[str, HourlyRain, Evidence, CorrectionSettings], Correction]
    # Makes its adjustment again from `Adjustment.to_arrays`.
    adjustment: Callable[[Arrays], Adjustment] = MeanField.from_arrays


METHODS = {
    "raw": Method("Uncorrected radar", meanfield.uncorrected),
    "mfb": Method("Hourly mean field bias, from automatic gauges", meanfield.hourly_ratio),
    "kf": Method("Kalman filter, automatic gauges only", meanfield.filtered),
    "ckf-rp": Method("Two-step filter, readings timed by the radar at each gauge", meanfield.filtered),
    "ckf-rmp": Method("Two-step filter, readings timed by the mean radar", meanfield.filtered),
    "ckf-gmp": Method("Two-step filter, readings timed by the mean automatic gauge", meanfield.filtered),
    "ckf-gref": Method("Two-step filter, readings timed by the reference gauge", meanfield.filtered),
    "local": Method("Local correction, with 90% intervals", correct_locally, Local.from_arrays),
}


def named(method: str) -> Method:
    if method not in METHODS:
        raise InputError(f"There is no method “{method}”. Methods: {', '.join(METHODS)}.")
    return METHODS[method]


def correct(
    method: str, radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings | None = None
) -> Correction:
    """Work out a method's correction for all of the radar's hours."""
    if not evidence.hour_ends.equals(radar.hour_ends):
        raise ValueError("The evidence must be laid out on the radar's hours.")
    return named(method).compute(method, radar, evidence, settings or CorrectionSettings())


def restore(arrays: Arrays) -> Correction:
    """The inverse of `Correction.to_arrays`."""
    return Correction.from_arrays(arrays, named(str(arrays["method"])).adjustment)
