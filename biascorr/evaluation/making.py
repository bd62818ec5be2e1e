"""From a stored network to the files of its evaluation."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from biascorr.downloads.tables import csv_chunks
from biascorr.evaluation import report
from biascorr.evaluation.files import REPORT
from biascorr.gathering import gather, settings_of
from biascorr.runs import READ_ATTEMPTS
from biascorr.science.evaluation.study import Findings, evaluate
from biascorr.science.evidence import Evidence
from citizen.models import Network
from groundwork.errors import InputError
from radar.archive import Archive
from radar.science.settings import RadarSettings

SCORING_SHARE = 0.9  # of the progress; the plots take the rest


@dataclass(frozen=True)
class Made:
    findings: Findings
    revision: int
    files: dict[str, bytes]


def make(
    network: Network,
    methods: Collection[str] | None,
    bands_km: Sequence[float],
    progress: Callable[[float], object],
) -> Made:
    radar, evidence, settled = _read(network)
    findings = evaluate(
        radar,
        evidence,
        settings_of(network),
        methods=methods,
        bands_km=bands_km,
        progress=lambda fraction: progress(fraction * SCORING_SHARE),
    )
    if (zr_a := network.radar.chain.zr_a) != RadarSettings.zr_a:
        findings.notes.append(
            f"The radar's A is {zr_a:g}, not the default, and was not refitted. If it was calibrated on this "
            "period, it has seen the withheld automatic gauges, and the errors at those are understated."
        )
    if not settled:
        findings.notes.append("Data kept arriving while it was read, so some may be later than the revision.")
    labels = {"revision": network.revision} | ({"simulated": True} if network.simulated else {})
    files = {REPORT: report.write(findings, network).encode()}
    for name, table in findings.tables.items():
        files[f"{name}.csv"] = b"".join(csv_chunks([table.assign(**labels)], network.zone, excel=True))
    progress(1)
    return Made(findings, network.revision, files)


def _read(network: Network) -> tuple[Archive, Evidence, bool]:
    """A transaction would stop SQLite's writers, so read again if the inputs moved meanwhile."""
    for _ in range(READ_ATTEMPTS):
        network.refresh_from_db()
        if (radar := Archive.current(network.radar)) is None:
            raise InputError(f"{network.slug} has no radar hours yet. Import some radar files first.")
        evidence = gather(network, radar.hour_ends)
        if settled := Network.objects.filter(pk=network.pk, revision=network.revision).exists():
            break
    assert radar is not None
    return radar, evidence, settled
