"""The store of scans. Every way in ends at `store`."""

import uuid
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import date, datetime, timedelta
from functools import partial
from itertools import accumulate, groupby

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from numpy.typing import NDArray

from groundwork import jobs
from groundwork.errors import InputError
from radar import tiles
from radar.background import request_days
from radar.models import Radar, RadarFile, ScanPack, StoredScan
from radar.packing import PackedScan, Target, pack_all, require_same_grid
from radar.science.scan import Scan
from radar.science.windows import Window, reframe

PACK_BYTES = 16 * 2**20
PACK_SCANS = 500
# No scan changes an hour further from it than this, whatever the settings.
REACH = timedelta(hours=2, minutes=5)


@dataclass
class Tally:
    new: int = 0
    repeated: int = 0
    # The times of scans that took the place of one with other values.
    replaced: list[datetime] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.new += other.new
        self.repeated += other.repeated
        self.replaced += other.replaced


def import_scans(radar: Radar, scans: Iterable[Scan]) -> Tally:
    """Keep scans, in any order, and ask for their hours to be built. It is safe to repeat."""
    radar.refresh_from_db()
    return store(radar, pack_all(scans, target(radar)))


def target(radar: Radar) -> Target:
    return Target(radar.source, radar.box, radar.regrid)


def store(radar: Radar, scans: Iterable[PackedScan]) -> Tally:
    tally = Tally()
    for batch in _batches(scans):
        tally.add(_store_batch(radar, batch))
    return tally


def load(stored: Iterable[StoredScan], window: Window) -> Iterator[NDArray[np.float32]]:
    """Each scan's values over a window of the source grid."""
    for pack_row, run in groupby(stored, key=lambda scan: scan.pack):
        held = Window(*pack_row.window)
        try:
            with default_storage.open(str(pack_row.file)) as file:
                for scan in run:
                    values = tiles.read(file, scan.offset, scan.length)
                    yield reframe(values.reshape(held.rows, held.columns), held, window)
        except tiles.FAULTS as error:
            raise InputError(
                f"The scans in {pack_row.file} cannot be read ({error}). Restore that file from a backup, "
                "or remove that date's scans (on the Radar page, or with remove_scans) and import them again."
            ) from error


def rebuild(radar: Radar) -> None:
    """Have every hour worked out again, whether or not its inputs have changed."""
    with transaction.atomic():
        radar.grid_days.filter(current=True).update(fingerprints="")
        request_days(radar, days_of(radar.scans.all()))


def request_removal(radar: Radar, between: tuple[datetime, datetime], last_id: int) -> None:
    """Leave `remove` to a worker. However late that is, it spares scans stored after the one with this id."""
    first, last = (time.isoformat() for time in between)
    jobs.request("radar-removal", f"{radar.pk}/{first}/{last}/{last_id}", scope=radar.slug)


def remove_requested(key: str) -> None:
    """The job."""
    radar_id, first, last, last_id = key.split("/")
    if radar := Radar.objects.filter(pk=radar_id).first():
        remove(radar, (datetime.fromisoformat(first), datetime.fromisoformat(last)), last_id=int(last_id))


def remove(radar: Radar, between: tuple[datetime, datetime] | None, *, last_id: int | None = None) -> int:
    """Delete the scans between two times, or all, and rebuild their hours. Gives their number."""
    with transaction.atomic():
        radar.lock()
        doomed = radar.scans.filter(time__range=between) if between else radar.scans.all()
        if last_id is not None:
            doomed = doomed.filter(pk__lte=last_id)
        request_days(radar, days_of(doomed))
        count, _ = doomed.delete()
        _drop_empty_packs(radar.packs.all())
        # Their files may be brought again on purpose, but a watched folder must not bring them back.
        radar.files.filter(status=RadarFile.Status.IMPORTED).update(whole=False)
        if not radar.scans.exists():  # the next file may be on any grid
            radar.source_grid, radar.clutter = None, ""
            radar.save(update_fields=["source_grid", "clutter"])
    return count


def days_of(stored: QuerySet[StoredScan]) -> set[date]:
    return days_near(stored.values_list("time", flat=True).iterator())


def days_near(times: Iterable[datetime]) -> set[date]:
    """The UTC dates whose hours may depend on scans at these times."""
    return {(time + shift).date() for time in times for shift in (-REACH, REACH)}


def _batches(scans: Iterable[PackedScan]) -> Iterator[list[PackedScan]]:
    """Runs of scans that can share a file: one date, one window, and no time twice."""
    batch: dict[datetime, PackedScan] = {}
    kind, size = None, 0
    for scan in scans:
        its_kind = scan.time.date(), scan.source, scan.window
        if batch and (
            its_kind != kind or scan.time in batch or size > PACK_BYTES or len(batch) >= PACK_SCANS
        ):
            yield list(batch.values())
            batch, size = {}, 0
        batch[scan.time], kind, size = scan, its_kind, size + len(scan.data)
    if batch:
        yield list(batch.values())


def _store_batch(radar: Radar, batch: list[PackedScan]) -> Tally:
    fresh, _ = _compare(radar, batch)
    if not fresh:
        return Tally(repeated=len(batch))
    name = default_storage.save(
        f"radar/{radar.slug}/scans/{batch[0].time.date()}/{uuid.uuid4().hex}.scans",
        ContentFile(b"".join(scan.data for scan in fresh)),
    )
    offsets = dict(
        zip((s.time for s in fresh), accumulate((len(s.data) for s in fresh), initial=0), strict=False)
    )
    with transaction.atomic():
        radar.lock()
        if source := radar.source:
            require_same_grid(batch[0].source, source)
        else:
            radar.source_grid = {key: np.asarray(v).item() for key, v in asdict(batch[0].source).items()}
            radar.save(update_fields=["source_grid"])
        fresh, outdated = _compare(radar, fresh)  # another import may have brought some meanwhile
        pack = ScanPack.objects.create(radar=radar, file=name, window=batch[0].window)
        radar.scans.filter(pk__in=[scan.pk for scan in outdated]).delete()
        StoredScan.objects.bulk_create(
            StoredScan(
                radar=radar,
                time=scan.time,
                quantity=scan.quantity,
                period_s=scan.period_s,
                checksum=scan.checksum,
                pack=pack,
                offset=offsets[scan.time],
                length=len(scan.data),
            )
            for scan in fresh
        )
        _drop_empty_packs(radar.packs.filter(pk__in={pack.pk, *(scan.pack_id for scan in outdated)}))
        request_days(radar, days_near(scan.time for scan in fresh))
    return Tally(len(fresh) - len(outdated), len(batch) - len(fresh), [scan.time for scan in outdated])


def _compare(radar: Radar, batch: list[PackedScan]) -> tuple[list[PackedScan], list[StoredScan]]:
    """The scans that are not stored yet, and the stored ones whose place they take."""
    held = {scan.time: scan for scan in radar.scans.filter(time__in=[scan.time for scan in batch])}
    fresh = [scan for scan in batch if scan.time not in held or held[scan.time].checksum != scan.checksum]
    return fresh, [held[scan.time] for scan in fresh if scan.time in held]


def _drop_empty_packs(packs: QuerySet[ScanPack]) -> None:
    for empty in packs.filter(scans=None):
        empty.delete()
        transaction.on_commit(partial(default_storage.delete, str(empty.file)), robust=True)
