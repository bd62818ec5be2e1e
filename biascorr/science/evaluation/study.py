"""The whole evaluation: radar and evidence in; tables and a verdict out."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from math import ceil
from multiprocessing.pool import ThreadPool

import pandas as pd

from biascorr.science.correction import Correction
from biascorr.science.evaluation import bias, cases, folds, spatial, timing
from biascorr.science.evaluation.errors import Errors
from biascorr.science.evaluation.local import local_tables
from biascorr.science.evaluation.notes import calibration_notes, caveats
from biascorr.science.evaluation.preparation import Calibrated, Preparation
from biascorr.science.evaluation.records import Records
from biascorr.science.evaluation.rescreening import Screened
from biascorr.science.evaluation.trials import MAX_LOCAL_GAUGES, Trial, choose_trials, default_methods
from biascorr.science.evaluation.verdict import verdict
from biascorr.science.evidence import Evidence
from biascorr.science.local.adjustment import Local
from biascorr.science.methods import named
from biascorr.science.remembered import RememberedRain
from biascorr.science.settings import CorrectionSettings
from groundwork.errors import InputError
from radar.science.hourly import HourlyRain

BANDS_KM = (40.0, 90.0)
MAX_BANDS = 4


@dataclass(frozen=True)
class Findings:
    verdict: str
    notes: list[str]
    tables: dict[str, pd.DataFrame]  # those that have rows
    settings: CorrectionSettings
    bands_km: tuple[float, ...]
    hour_ends: pd.DatetimeIndex


def check_bands(bands_km: Sequence[float]) -> None:
    if not 1 <= len(bands_km) <= MAX_BANDS or not all(a < b <= 20_000 for a, b in pairwise((0, *bands_km))):
        raise InputError(
            f"Give the far edges of 1 to {MAX_BANDS} distance bands, in rising order "
            "from above 0 to 20000 km, such as 40 90."
        )


def evaluate(
    radar: HourlyRain,
    evidence: Evidence,
    settings: CorrectionSettings | None = None,
    *,
    methods: Collection[str] | None = None,
    bands_km: Sequence[float] = BANDS_KM,
    progress: Callable[[float], object] = lambda fraction: None,
    screened: Screened | None = None,
    calibrated: Calibrated | None = None,
    threads: int = 1,
) -> Findings:
    """Withhold each gauge in turn, refit each method without it, and compare them there.

    Given what went into them, screening and the radar's calibration are done again without it too.
    """
    check_bands(bands_km := tuple(bands_km))
    notes = []
    if methods is None:
        methods = default_methods(len(evidence.automatic) + len(evidence.citizen))
        if "local" not in methods:
            notes.append(f"With over {MAX_LOCAL_GAUGES} gauges, local is slow, and is tried only on request.")
    for method in methods:
        named(method)
    radar, settings = RememberedRain(radar), settings or CorrectionSettings()
    records = Records.of(radar, evidence, settings)
    if not (records.automatic or records.citizen):
        raise InputError(
            "No gauge can be withheld. That takes an automatic gauge's hours, or approved readings of "
            "approved days, at a place and time that the radar covers."
        )
    trials = choose_trials(methods, automatic=bool(records.automatic), readings=bool(records.citizen))
    most_withheld = ceil(max(len(evidence.automatic), len(evidence.citizen)) / folds.MAX_FOLDS)
    preparation = Preparation(radar, evidence, screened, calibrated, most_withheld)
    whole, hourly, daily = _cross_validate(radar, records, preparation, trials, progress, threads)
    if calibrated:
        notes += calibration_notes(calibrated, hourly.outcomes + daily.outcomes)
    found = cases.make_cases(records, hourly, daily)
    plane = spatial.Plane.around((records.citizen or records.automatic).sites)
    tables = _scores(found, records, bands_km) | {
        "parameters": bias.parameter_table(whole, (hourly, daily)),
        "bias": bias.bias_table(records, whole),
        "patterns": timing.pattern_table(records, [t.method for t in trials if t.two_step]),
        "mass_curves": timing.mass_curves(records, bands_km),
        "correlation": spatial.pair_correlations(evidence),
        "totals": spatial.gauge_totals(records, plane),
    }
    fitted = [each.adjustment for each in whole.values() if isinstance(each.adjustment, Local)]
    if fitted:  # the last is the one with readings
        tables |= local_tables(fitted[-1], radar, records, plane)
    return Findings(
        verdict=verdict(tables["cases"], tables["volunteers"]),
        notes=notes + caveats(radar.grid, records, whole, methods),
        tables={name: table.reset_index(drop=True) for name, table in tables.items() if len(table)},
        settings=settings,
        bands_km=bands_km,
        hour_ends=radar.hour_ends,
    )


def _cross_validate(
    radar: HourlyRain,
    records: Records,
    preparation: Preparation,
    trials: Sequence[Trial],
    progress: Callable[[float], object],
    threads: int,
) -> tuple[dict[Trial, Correction], Errors, Errors]:
    """Each trial's correction from all gauges; the errors at automatic gauges; and at citizen gauges."""
    kinds = records.automatic, records.citizen
    steps, taken = (
        len(trials) * (1 + sum(len(folds.groups(gauges, records)) for gauges in kinds)),
        count(1),
    )

    def done() -> None:
        progress(next(taken) / steps)

    whole = {}
    with ThreadPool(threads) as pool:
        fits = pool.imap(
            lambda trial: folds.attempt(trial, radar, records.evidence, records.settings), trials
        )
        for trial in trials:
            whole[trial] = next(fits)
            done()
    hourly, daily = (Errors(kind, trials, records.evidence.days, records.settings.wet_mm) for kind in kinds)
    for errors in (hourly, daily):
        for fold in folds.leave_out(errors.gauges, radar, records, whole, done, preparation, threads):
            errors.add(fold)
    return whole, hourly, daily


def _scores(
    found: list[cases.Case], records: Records, bands_km: tuple[float, ...]
) -> dict[str, pd.DataFrame]:
    if not found:
        return dict.fromkeys(("cases", "volunteers"), pd.DataFrame())
    by_case = [cases.gauge_scores(case, records.distance_km) for case in found]
    gauges = pd.concat(by_case)
    gauges.insert(5, "band", cases.band_of(gauges.distance_km.to_numpy(), bands_km))
    bands = cases.pool(gauges[gauges.case == "CKF-H"], "band", "method")
    return {
        "cases": pd.concat(map(cases.case_scores, found, by_case)),
        "volunteers": pd.DataFrame(row for case in found for row in cases.volunteers_gain(case)),
        "gauges": gauges,
        "bands": bands.sort_values("band", key=_order(bands_km), kind="stable") if len(bands) else bands,
        "coverage": pd.DataFrame(row for case in found for row in cases.coverage(case)),
    }


def _order(bands_km: tuple[float, ...]) -> Callable[[pd.Series], pd.Series]:
    return lambda names: names.map(cases.band_names(bands_km).index)
