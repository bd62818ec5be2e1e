"""The one way in for readings, whether from the form, the API or a file."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.core.files import File
from django.db import IntegrityError, connection, transaction
from django.utils.translation import gettext as _

from citizen import flagging, photos
from citizen.flagging import batches
from citizen.models import Decision, Network, Person, Reading, Station
from citizen.science.amounts import MAX_MM
from citizen.science.days import DAY
from groundwork import jobs
from groundwork.errors import InputError

MAX_NOTE_LENGTH = 2000
YEARS = range(1900, 3000)
# Two readings this close are one look at the gauge, typed twice.
SAME_LOOK = timedelta(minutes=60)
_SQLITE_TURN = threading.Lock()


class Refused(InputError):
    """A reading that cannot be stored. `field` names the part that is wrong."""

    def __init__(self, submission: "Submission", field: str, message: str) -> None:
        super().__init__(message)
        self.submission, self.field = submission, field


class Conflict(Refused):
    """The id is taken by a reading with other values."""


@dataclass(frozen=True)
class Submission:
    id: UUID
    station: Station
    observed_at: datetime
    rain_mm: float
    trace: bool = False
    overflowed: bool = False
    emptied_at: datetime | None = None
    note: str = ""
    latitude: float | None = None
    longitude: float | None = None
    accuracy_m: float | None = None
    # How far ahead of the server's clock the sender's is.
    clock_offset_s: float | None = None
    # An earlier reading of the same station that this one mends.
    replaces: UUID | None = None
    photo: File[Any] | None = field(default=None, compare=False)

    def measurement(self) -> dict[str, Any]:
        """What must be equal for a second post to be a repeat. It is kept as `Reading.sent`."""
        return {
            "rain_mm": self.rain_mm,
            "observed_at": self.observed_at.astimezone(UTC).isoformat(),
            "emptied_at": self.emptied_at and self.emptied_at.astimezone(UTC).isoformat(),
            "trace": self.trace,
            "overflowed": self.overflowed,
        }


@dataclass(frozen=True)
class Receipt:
    reading: Reading
    created: bool


def receive(
    network: Network, submissions: Sequence[Submission], *, source: str, author: Person | None = None
) -> list[Receipt]:
    """Store all of the readings or none, and check them. Sending any of them again changes nothing."""
    for submission in submissions:
        _validate(network, submission)
    # Files go to the disk first and outside the transaction: a row never names a photo that is not there.
    kept = {n: photos.keep(network, s.photo, author) for n, s in enumerate(submissions) if s.photo}
    try:
        receipts = _store(network, submissions, kept, source, author)
    except (
        Refused,
        IntegrityError,
    ):  # after any other error the commit may yet have happened, so the sweep decides
        photos.discard(file.name for file in kept.values())
        raise
    photos.discard(file.name for n, file in kept.items() if not receipts[n].created)
    return receipts


def _store(
    network: Network,
    submissions: Sequence[Submission],
    kept: dict[int, photos.KeptFile],
    source: str,
    author: Person | None,
) -> list[Receipt]:
    with _turn(), transaction.atomic():
        Station.lock({submission.station.pk for submission in submissions})
        known: dict[UUID, Reading] = {}
        for ids in batches(submission.id for submission in submissions):
            known |= Reading.objects.in_bulk(ids)
        receipts = []
        for submission in submissions:
            created = submission.id not in known
            if created:
                known[submission.id] = _new_reading(network, submission, source, author)
            else:
                _require_repeat(submission, known[submission.id])
            receipts.append(Receipt(known[submission.id], created))
        new = [
            (s, receipt.reading) for s, receipt in zip(submissions, receipts, strict=True) if receipt.created
        ]
        _insert([reading for _submission, reading in new])
        _settle(network, new, author)
        for n, file in kept.items():
            if receipts[n].created:
                photos.attach(receipts[n].reading, file)
            elif author is None or _hold(author):
                photos.attach_later(receipts[n].reading, file)
            else:
                raise Refused(submissions[n], "photo", "This account has just been erased.")
        if new:
            jobs.request("screen", network.pk, scope=network.slug)
    return receipts


def _hold(author: Person) -> bool:
    """Keeps erasure waiting, as a new reading's foreign key would. False if erasure came first."""
    return Person.objects.select_for_update(no_key=True).filter(pk=author.pk).exists()


def _turn() -> AbstractContextManager[Any]:
    """SQLite's writers sleep and retry, so an unlucky one waits seconds. Threads queue here instead."""
    return _SQLITE_TURN if connection.vendor == "sqlite" and not connection.in_atomic_block else nullcontext()


def _validate(network: Network, submission: Submission) -> None:
    station = submission.station
    if station.network_id != network.pk or station.kind != Station.Kind.CITIZEN:
        raise Refused(submission, "station", _("%s is not a citizen gauge of this network.") % station.code)
    if not 0 <= submission.rain_mm <= MAX_MM:
        raise Refused(submission, "rain_mm", _("The amount must be from 0 to %d mm.") % MAX_MM)
    if submission.trace and (submission.rain_mm or submission.overflowed):
        raise Refused(submission, "trace", _("A trace is too little to measure, so its amount must be 0."))
    for name, moment in (("observed_at", submission.observed_at), ("emptied_at", submission.emptied_at)):
        if moment and moment.year not in YEARS:
            raise Refused(submission, name, _("The year %d cannot be right.") % moment.year)
    if submission.emptied_at and submission.emptied_at >= submission.observed_at:
        raise Refused(submission, "emptied_at", _("The gauge must have been emptied before it was read."))
    if len(submission.note) > MAX_NOTE_LENGTH:
        raise Refused(submission, "note", _("A note can have at most %d characters.") % MAX_NOTE_LENGTH)
    if submission.photo and submission.photo.size > photos.MAX_BYTES:
        raise Refused(submission, "photo", _("A photo can be at most %d MB.") % (photos.MAX_BYTES // 10**6))


def _require_repeat(submission: Submission, stored: Reading) -> None:
    differences = [name for name, value in submission.measurement().items() if stored.sent.get(name) != value]
    if stored.station_id != submission.station.pk:
        differences = ["station"]
    if differences:
        message = _("This id already belongs to a reading with another %s. Nothing was changed.")
        raise Conflict(submission, "id", message % ", ".join(differences))


def _new_reading(network: Network, submission: Submission, source: str, author: Person | None) -> Reading:
    calendar = network.calendar
    day = calendar.of_reading(submission.observed_at)
    values = {name: value for name, value in vars(submission).items() if name not in ("photo", "replaces")}
    return Reading(
        **values,
        network=network,
        author=author,
        source=source,
        sent=submission.measurement(),
        day=day,
        covers_from=submission.emptied_at or calendar.due(day - DAY),
    )


def _insert(readings: list[Reading]) -> None:
    # The checks would set these starts too, but updating a file's worth of rows is slower than storing them.
    emptied = {(reading.station_id, reading.day): reading.observed_at for reading in readings}
    for reading in readings:
        if not reading.emptied_at:
            reading.covers_from = emptied.get((reading.station_id, reading.day - DAY), reading.covers_from)
    Reading.objects.bulk_create(readings, batch_size=500)


def _settle(network: Network, new: list[tuple[Submission, Reading]], author: Person | None) -> None:
    """Retire the pending readings that the new ones mend, then check each station."""
    by_station: dict[Station, list[tuple[Submission, Reading]]] = defaultdict(list)
    for submission, reading in new:
        by_station[submission.station].append((submission, reading))
    for station, arrivals in by_station.items():
        days = {reading.day for _submission, reading in arrivals}
        named = [submission.replaces for submission, _reading in arrivals if submission.replaces]
        replaced = Reading.objects.in_bulk(named)
        pending: dict[date, list[Reading]] = defaultdict(list)
        earlier = station.readings.filter(day__range=(min(days), max(days)), status=Reading.Status.PENDING)
        fresh = {reading.pk for _submission, reading in arrivals}
        for reading in Reading.objects.in_bulk(set(earlier.values_list("pk", flat=True)) - fresh).values():
            pending[reading.day].append(reading)
        for submission, reading in arrivals:
            mended = {
                r for r in pending[reading.day] if abs(r.observed_at - reading.observed_at) <= SAME_LOOK
            }
            original = replaced.get(submission.replaces)
            if original:
                mended.update(_mend(original, submission, reading))
            for old in mended:
                if old.status == Reading.Status.PENDING:
                    supersede(old, reading, author)
                    days.add(old.day)
            if not submission.photo:
                photos.do_without(reading, original)
            pending[reading.day].append(reading)
        station.network = network
        flagging.check_station(station, min(days), max(days))


def _mend(original: Reading, submission: Submission, reading: Reading) -> list[Reading]:
    """Link the two, and give the pending readings to retire. An approved one counts until this one does."""
    if original.station_id != reading.station_id or original == reading:
        raise Refused(submission, "replaces", _("Only an earlier reading of the same gauge can be replaced."))
    reading.mends_id = original.mends_id or original.pk
    reading.save(update_fields=["mends"])
    return list(Reading.objects.filter(reading.versions(), status=Reading.Status.PENDING))


def supersede(old: Reading, new: Reading, actor: Person | None) -> None:
    Decision.objects.create(
        network_id=old.network_id,
        day=old.day,
        reading=old,
        action=Decision.Action.SUPERSEDE,
        actor=actor,
        before={"status": old.status},
        after={"status": Reading.Status.SUPERSEDED, "by": str(new.pk)},
    )
    old.status, old.needs_review, old.version = Reading.Status.SUPERSEDED, False, old.version + 1
    old.save(update_fields=["status", "needs_review", "version"])
