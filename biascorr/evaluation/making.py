"""From a stored network to the files of its evaluation."""

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from biascorr.downloads.tables import csv_chunks
from biascorr.evaluation import report, upstream
from biascorr.evaluation.files import REPORT
from biascorr.gathering import gather, settings_of
from biascorr.runs import READ_ATTEMPTS
from biascorr.science.evaluation.preparation import Calibrated
from biascorr.science.evaluation.rescreening import Screened
from biascorr.science.evaluation.study import Findings, evaluate
from biascorr.science.evidence import Evidence
from citizen.models import Network
from groundwork.errors import InputError
from radar.archive import Archive
from radar.readers import cores

SCORING_SHARE = 0.9  # of the progress; the plots take the rest
MAX_THREADS = 2  # fits hold the interpreter's lock for up to half of their time


@dataclass(frozen=True)
class Made:
    findings: Findings
    revision: int
    files: dict[str, bytes]


class Inputs(NamedTuple):
    radar: Archive
    evidence: Evidence
    screened: Screened | None
    calibrated: Calibrated | None
    notes: list[str]


def make(
    network: Network,
    methods: Collection[str] | None,
    bands_km: Sequence[float],
    progress: Callable[[float], object],
) -> Made:
    inputs = _read(network)
    findings = evaluate(
        inputs.radar,
        inputs.evidence,
        # Fixed parameters may have come from the very gauges that are withheld.
        replace(settings_of(network), r1=None, sigma2=None),
        methods=methods,
        bands_km=bands_km,
        progress=lambda fraction: progress(fraction * SCORING_SHARE),
        screened=inputs.screened,
        calibrated=inputs.calibrated,
        threads=_threads() if methods is None or "local" in methods else 1,  # only its fits gain
    )
    findings.notes.extend(inputs.notes)
    labels = {"revision": network.revision} | ({"simulated": True} if network.simulated else {})
    files = {REPORT: report.write(findings, network).encode()}
    for name, table in findings.tables.items():
        files[f"{name}.csv"] = b"".join(csv_chunks([table.assign(**labels)], network.zone, excel=True))
    progress(1)
    return Made(findings, network.revision, files)


def _threads() -> int:
    """The entry point keeps OpenBLAS to one thread. With more, they and these spin against each other."""
    return min(cores(), MAX_THREADS) if os.environ.get("OPENBLAS_NUM_THREADS") == "1" else 1


def _read(network: Network) -> Inputs:
    """A transaction would stop SQLite's writers, so read again if the inputs moved meanwhile."""
    for _ in range(READ_ATTEMPTS):
        network.refresh_from_db()
        if (radar := Archive.current(network.radar)) is None:
            raise InputError(f"{network.slug} has no radar hours yet. Import some radar files first.")
        evidence = gather(network, radar.hour_ends)
        calibrated = upstream.calibrated(network, radar.hour_ends)
        notes = upstream.notes(network, calibrated)
        inputs = Inputs(radar, evidence, upstream.screened(network, evidence), calibrated, notes)
        if Network.objects.filter(pk=network.pk, revision=network.revision).exists():
            return inputs
    notes.append("Data kept arriving while it was read, so some may be later than the revision.")
    return inputs
