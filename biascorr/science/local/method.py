"""The steps of `local`, in order."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from biascorr.science.correction import Bias, Correction, Unused
from biascorr.science.evidence import Evidence
from biascorr.science.local.adjustment import Local
from biascorr.science.local.field import Field
from biascorr.science.local.fitting import fit
from biascorr.science.local.intervals import PRIOR_COUNT, calibrate
from biascorr.science.local.lasting import find_lasting
from biascorr.science.local.model import Problem
from biascorr.science.local.patches import Lattice, Patches
from biascorr.science.local.places import Pixels, pixel_sides_km
from biascorr.science.local.refining import refine
from biascorr.science.local.registration import Registration
from biascorr.science.local.shifts import FEWEST_TOTALS, find_lag, find_shift
from biascorr.science.local.totals import collect
from biascorr.science.meanfield import filtered, some_of
from biascorr.science.reasons import Reason
from biascorr.science.settings import CorrectionSettings
from radar.science.hourly import HourlyRain


def correct_locally(
    method: str, radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings
) -> Correction:
    automatic, citizen, days = evidence.automatic, evidence.citizen, evidence.days
    rows, columns = radar.grid.locate(evidence.sites.latitude, evidence.sites.longitude)
    gauges, radar_mm = Pixels(rows, columns, pixel_sides_km(radar.grid)), radar.series(rows, columns)
    totals, reasons = collect(evidence, radar_mm, inside=rows >= 0)

    patches = Patches(radar, gauges, Lattice.of(gauges.sides_km), range(len(radar_mm)))
    shift = find_shift(patches, totals, radar_mm, len(days.dates))
    registered = Registration(patches.lattice, shift, days.of_hour).series(patches)
    shift = replace(shift, lag_hours=find_lag(totals, registered.rain_mm, radar_mm, len(days.dates)))
    registered = registered.delayed(radar_mm, shift.lag_hours)

    lasting = find_lasting(totals, registered.rain_mm, gauges)
    problem = Problem.of(gauges, *lasting.scale(registered, gauges, gauges), totals, totals.resolution_mm)
    del patches, registered  # on a large network, each holds tens of megabytes
    problem = refine(problem, model := fit(problem))
    field = Field.of(problem, model, days.of_hour)

    # A step that the radar missed is missing at the gauge too.
    hourly_mm = np.full(radar_mm.shape, np.nan, np.float32)
    hourly_mm[:, : len(automatic)] = evidence.gauge_mm + radar_mm[:, : len(automatic)] * 0
    daily_mm = np.hstack([days.totals(evidence.gauge_mm), evidence.daily_mm()]) + days.totals(radar_mm) * 0
    local = Local(shift, lasting, field, *calibrate(problem, field, hourly_mm, daily_mm, settings.wet_mm))

    # The bias table shows the paper's observations, so that the two can be compared.
    paper = filtered("ckf-rp", radar, evidence, replace(settings, r1=0.5, sigma2=0.25))
    readings, left = evidence.readings, reasons != Reason.USED
    return replace(
        paper,
        method=method,
        bias=_mean_field(local),
        parameters=None,
        unused=Unused(citizen.ids, readings.station[left], readings.day[left], reasons[left]),
        notes=_notes(local, problem, evidence.sites.ids[rows < 0]),
        adjustment=local,
    )


def _mean_field(local: Local) -> Bias:
    """What rain far from all gauges is multiplied by, leaving aside the lasting exponent."""
    field = local.field
    factor = local.lasting.factor * np.maximum(1 + field.solution.uniform / 3, 0.1) ** 3
    return Bias(
        np.log10(factor), field.hourly.uniform_left * (field.model.uniform_sd / np.log(10)) ** 2, factor
    )


def _notes(local: Local, problem: Problem, outside: NDArray[np.str_]) -> tuple[str, ...]:
    notes = [f"Not used, being outside the radar: {some_of(outside)}."] if outside.size else []
    wet, shift = problem.totals.gauge[problem.wet], local.shift
    if not wet.size:
        notes.append("No gauge has reported during rain, so this is the uncorrected radar.")
    elif wet.size < FEWEST_TOTALS or len(np.unique(wet)) < 3:
        notes.append(
            f"There is little evidence (wet totals: {wet.size}; gauges: {len(np.unique(wet))}), "
            "so the result stays near the radar and rests mostly on default error sizes."
        )
    if wet.size and not (shift.down_km or shift.across_km):
        notes.append("The gauges show no clear shift of the radar, so it is not moved.")
    for steps, reach in (("hours", local.hourly_reach), ("days", local.daily_reach)):
        if reach.count < PRIOR_COUNT:
            notes.append(
                f"Wet {steps} at withheld gauges: {reach.count}. That is too few to check the intervals "
                f"of {steps}, which may be too narrow or too wide."
            )
    return tuple(notes)
