"""What a reader must know to weigh the scores."""

from collections.abc import Collection, Sequence

import numpy as np

from biascorr.science.correction import Correction
from biascorr.science.evaluation.folds import MAX_FOLDS
from biascorr.science.evaluation.preparation import Calibrated, Outcome
from biascorr.science.evaluation.records import Records
from biascorr.science.evaluation.trials import Trial, one_each
from radar.science.grid import Grid


def caveats(
    grid: Grid, records: Records, whole: dict[Trial, Correction], methods: Collection[str]
) -> list[str]:
    evidence, automatic, citizen = records.evidence, records.automatic, records.citizen
    notes = []
    if skipped := [method for method in methods if method not in {trial.method for trial in whole}]:
        lacking = "approved readings" if automatic else "automatic gauges"
        notes.append(f"Not tried, as there are no {lacking} to use: {', '.join(skipped)}.")
    if dry := records.dry_days.sum():
        notes.append(f"Days left out because every citizen gauge was dry: {dry}.")
    if idle := len(evidence.automatic) + len(evidence.citizen) - len(automatic) - len(citizen):
        notes.append(
            f"Gauges not scored: {idle}. They have no value where the radar has one, "
            f"or are automatic gauges beyond the radius of {records.settings.radius_km:g} km."
        )
    for kind, gauges in (("automatic", records.pairs.automatic), ("citizen", citizen.sites)):
        if len(gauges) > MAX_FOLDS:
            notes.append(
                f"The {len(gauges):,} {kind} gauges were withheld in {MAX_FOLDS} groups, not singly. "
                "Each fit then lacks a few more gauges, so the errors are slightly overstated."
            )
    places = [np.column_stack(grid.locate(g.sites.latitude, g.sites.longitude)) for g in (automatic, citizen)]
    _, sharers = np.unique(np.concatenate(places), axis=0, return_counts=True)
    if shared := sharers[sharers > 1].sum():
        notes.append(
            f"Gauges that share a pixel with another: {shared}. When one is withheld the other can stay in, "
            "which makes it easier to estimate than a place with no gauge."
        )
    if records.settings.r1 is not None:
        notes.append(
            "The network's settings fix r1 and sigma2, so they were not refitted. "
            "If they came from these gauges, the filters' errors are understated."
        )
    own: dict[str, list[str]] = {}
    for trial in one_each(whole):
        for note in whole[trial].notes:
            own.setdefault(note, []).append(trial.method)
    return notes + [f"{', '.join(names)}: {note}" for note, names in own.items()]


def calibration_notes(calibrated: Calibrated, outcomes: Sequence[Outcome]) -> list[str]:
    fitted = [each.a for each in outcomes if each.a is not None and each.a != calibrated.a_given]
    notes = [
        f"The radar's A of {calibrated.a:g} was calibrated on the automatic gauges, so each fold redid that."
    ]
    if fitted:
        notes[0] += f" It came to between {min(fitted):.1f} and {max(fitted):.1f}."
    if failed := len(outcomes) - len(fitted):
        notes[0] += f" Folds with too little rain for it, and so with A = {calibrated.a_given:g}: {failed}."
    if mixed := np.isnan(calibrated.by_zr).sum():
        notes.append(f"Hours left out, since they mix reflectivity with files that held rain: {mixed:,}.")
    return notes
