"""Leave-one-out cross-validation (Sect. 3.3). A fold is corrected as if its gauges had never existed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from multiprocessing.pool import AsyncResult, ThreadPool

import numpy as np
from numpy.typing import NDArray

from biascorr.science.correction import Correction, Estimate
from biascorr.science.evaluation.preparation import Outcome, Preparation
from biascorr.science.evaluation.records import Gauges, Records
from biascorr.science.evaluation.trials import Trial
from biascorr.science.evidence import Evidence, Sites
from biascorr.science.kalman import Parameters
from biascorr.science.meanfield import FirstStep, filtered, first_step
from biascorr.science.methods import correct
from biascorr.science.settings import CorrectionSettings
from radar.science.hourly import HourlyRain

MAX_FOLDS = 30  # for each kind of gauge
Pending = AsyncResult[Correction]


@dataclass(frozen=True)
class Fold:
    withheld: NDArray[np.intp]  # positions among the gauges
    estimates: dict[Trial, Estimate]  # (hours, withheld gauges)
    parameters: dict[Trial, Parameters | None]
    outcome: Outcome = field(default_factory=Outcome)


def deal(sites: Sites) -> list[NDArray[np.intp]]:
    """A fold for each gauge. Beyond `MAX_FOLDS`, they are dealt out from south to north, like cards."""
    order = np.lexsort((sites.longitude, sites.latitude))
    return [order[first::MAX_FOLDS] for first in range(min(len(sites), MAX_FOLDS))]


def groups(gauges: Gauges, records: Records) -> list[NDArray[np.str_]]:
    """The ids that each fold withholds."""
    # Which automatic gauges have values can hang on screening, so their groups are dealt from all in reach.
    kind = records.pairs.automatic if gauges.hourly else gauges.sites
    dealt = (kind.ids[group] for group in deal(kind))
    return [ids for ids in dealt if np.isin(ids, gauges.sites.ids).any()]


def attempt(
    trial: Trial,
    radar: HourlyRain,
    evidence: Evidence,
    settings: CorrectionSettings,
    first: FirstStep | None = None,
) -> Correction:
    """`first` spares each filter the work that they have in common."""
    if not trial.readings:
        evidence = replace(evidence, readings=evidence.readings.take(np.zeros(0, np.intp)))
        if trial.method == "local":  # it would read the radar around each citizen gauge for nothing
            evidence = evidence.without(*evidence.citizen.ids)
    if trial.filters:
        return filtered(trial.method, radar, evidence, settings, first)
    return correct(trial.method, radar, evidence, settings)


def leave_out(
    gauges: Gauges,
    radar: HourlyRain,
    records: Records,
    whole: dict[Trial, Correction],
    done: Callable[[], None] = lambda: None,
    preparation: Preparation | None = None,
    threads: int = 1,
) -> Iterator[Fold]:
    """`whole` holds each trial's correction from all gauges.

    `done` is called, on the caller's thread, after each trial of a fold. If it raises, the work stops.
    """
    preparation, settings = preparation or Preparation(radar, records.evidence), records.settings
    rows, columns = radar.grid.locate(gauges.sites.latitude, gauges.sites.longitude)
    unaided: dict[tuple[Trial, Outcome], Pending] = {}

    def start(ids: NDArray[np.str_]) -> tuple[Fold, HourlyRain, dict[Trial, Pending]]:
        outcome = preparation.without(ids)
        own_radar, evidence = preparation.inputs(outcome)
        rest, as_whole = evidence.without(*ids), preparation.changes_nothing(outcome)
        first, fits = first_step(own_radar, rest, settings), {}
        for trial in whole:
            if gauges.hourly or trial.readings:
                fits[trial] = pool.apply_async(attempt, (trial, own_radar, rest, settings, first))
            elif not as_whole:  # it sees no reading, so a citizen gauge reaches it only through the outcome
                if (trial, outcome) not in unaided:
                    unaided[trial, outcome] = pool.apply_async(
                        attempt, (trial, own_radar, evidence, settings)
                    )
                fits[trial] = unaided[trial, outcome]
        return Fold(np.flatnonzero(np.isin(gauges.sites.ids, ids)), {}, {}, outcome), own_radar, fits

    # Unlike an executor's, this pool's threads do not keep a stopping server waiting.
    with ThreadPool(threads) as pool:
        started = map(start, groups(gauges, records))
        following = next(started, None)
        while following:
            # One fold ahead keeps the threads busy, and few corrections in memory.
            (fold, own_radar, fits), following = following, next(started, None)
            for trial in whole:
                correction = fits.pop(trial).get() if trial in fits else whole[trial]
                pixels = rows[fold.withheld], columns[fold.withheld]
                fold.estimates[trial] = correction.adjustment.series(own_radar, *pixels)
                fold.parameters[trial] = correction.parameters
                done()
            yield fold
