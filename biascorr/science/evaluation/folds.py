"""Leave-one-out cross-validation (Sect. 3.3). A fold is corrected as if its gauges had never existed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from biascorr.science.correction import Correction, Estimate
from biascorr.science.evaluation.records import Gauges, Records
from biascorr.science.evaluation.trials import Trial
from biascorr.science.evidence import Evidence, Sites
from biascorr.science.kalman import Parameters
from biascorr.science.methods import correct
from biascorr.science.settings import CorrectionSettings
from radar.science.hourly import HourlyRain

MAX_FOLDS = 30  # for each kind of gauge


@dataclass(frozen=True)
class Fold:
    withheld: NDArray[np.intp]  # positions among the gauges
    estimates: dict[Trial, Estimate]  # (hours, withheld gauges)
    parameters: dict[Trial, Parameters | None]


def deal(sites: Sites) -> list[NDArray[np.intp]]:
    """A fold for each gauge. Beyond `MAX_FOLDS`, they are dealt out from south to north, like cards."""
    order = np.lexsort((sites.longitude, sites.latitude))
    return [order[first::MAX_FOLDS] for first in range(min(len(sites), MAX_FOLDS))]


def attempt(trial: Trial, radar: HourlyRain, evidence: Evidence, settings: CorrectionSettings) -> Correction:
    if not trial.readings:
        evidence = replace(evidence, readings=evidence.readings.take(np.zeros(0, np.intp)))
    return correct(trial.method, radar, evidence, settings)


def leave_out(
    gauges: Gauges,
    radar: HourlyRain,
    records: Records,
    whole: dict[Trial, Correction],
    done: Callable[[], None] = lambda: None,
) -> Iterator[Fold]:
    """`whole` holds each trial's correction from all gauges. `done` is called after each trial of a fold."""
    rows, columns = radar.grid.locate(gauges.sites.latitude, gauges.sites.longitude)
    for withheld in deal(gauges.sites):
        rest = records.evidence.without(*gauges.sites.ids[withheld])
        fold = Fold(withheld, {}, {})
        for trial, correction in whole.items():
            # A trial that has no readings never saw a citizen gauge's values, so it needs no new fit.
            if gauges.hourly or trial.readings:
                correction = attempt(trial, radar, rest, records.settings)
            fold.estimates[trial] = correction.adjustment.series(radar, rows[withheld], columns[withheld])
            fold.parameters[trial] = correction.parameters
            done()
        yield fold
