"""Background work. The database says what is out of date; a Celery message only wakes a worker."""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, IntegrityError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from groundwork import broker, outages
from groundwork.errors import InputError
from groundwork.models import Job

logger = logging.getLogger(__name__)

MAX_TRIES = 4
RETRY_AFTER = timedelta(seconds=5)  # times 4 with each try
SWEEP_BATCH = 500


@dataclass(frozen=True)
class Kind:
    # A dotted path, so that asking for work does not import NumPy and the rest.
    handler: str
    queue: str


KINDS: dict[str, Kind] = {}
# Each recurring function, with the seconds between its calls and the time at which it is next due.
_recurring: dict[Callable[[], None], tuple[float, float]] = {}
_inline: ContextVar[list[int] | None] = ContextVar("inline_jobs", default=None)


def register(kind: str, handler: str, *, queue: str = "default") -> None:
    """Name the function that does a kind of job. It takes the key, and is safe to run twice."""
    KINDS[kind] = Kind(handler, queue)


def every(seconds: float, ask: Callable[[], None]) -> None:
    """Have each sweeping process call `ask` at its start and then this often. It should only request jobs."""
    _recurring[ask] = seconds, 0


def request(kind: str, key: object, *, scope: str) -> None:
    """Mark something as out of date. Call it in the transaction that made it so."""
    jobs = Job.objects.filter(kind=kind, key=str(key))
    with transaction.atomic():
        while not jobs.update(requests=F("requests") + 1, tries=0, due_at=timezone.now()):
            try:
                with transaction.atomic():
                    Job.objects.create(kind=kind, key=str(key), scope=scope)
                break
            except IntegrityError:  # another process made the row just now
                continue
        job = jobs.get()
        if (pending := _inline.get()) is not None:
            pending.append(job.pk)
        elif job.claim is None and job.woken_at is None:
            transaction.on_commit(lambda: _wake(job), robust=True)


def failed() -> QuerySet[Job]:
    """Jobs that were given up. A new request starts one again."""
    return _unclaimed().filter(tries__gte=MAX_TRIES)


def run(job_id: int) -> None:
    """Do a job, unless it is done, not yet due, or another worker has it."""
    try:
        _attempt(_due().filter(pk=job_id))
    except Exception:
        logger.exception("Job %s failed", job_id)
    for job in _due().filter(pk=job_id, tries=0):
        _wake(job)


def sweep() -> None:
    """Wake workers for whatever a lost message or a dead worker left behind."""
    for ask, (seconds, due) in _recurring.items():
        if time.monotonic() >= due:
            _recurring[ask] = seconds, time.monotonic() + seconds
            ask()
    overdue = Q(woken_at=None) | Q(woken_at__lt=timezone.now() - _lease() / 2)
    for queue in {kind.queue for kind in KINDS.values()}:
        kinds = [name for name, kind in KINDS.items() if kind.queue == queue]
        oldest = list(_due().filter(kind__in=kinds).order_by("pk").values_list("pk", flat=True)[:SWEEP_BATCH])
        for job in Job.objects.filter(overdue, pk__in=oldest).order_by("pk"):
            if not _wake(job):
                return


@contextmanager
def inline() -> Iterator[None]:
    """Do the jobs requested in this block, and those they lead to, here before leaving it."""
    pending: list[int] = []
    token = _inline.set(pending)
    try:
        yield
        while pending:
            job_id = pending.pop(0)
            if job_id in pending:  # asked for again later, so once is enough
                continue
            while Job.objects.filter(pk=job_id).exists():
                if not _attempt(_unclaimed().filter(pk=job_id)):
                    time.sleep(0.2)  # a running server has it
    finally:
        _inline.reset(token)


@contextmanager
def background() -> Iterator[None]:
    """Within `inline`, leave the jobs requested in this block to the workers."""
    token = _inline.set(None)
    try:
        yield
    finally:
        _inline.reset(token)


def _unclaimed() -> QuerySet[Job]:
    return Job.objects.filter(Q(claim=None) | Q(claimed_until__lt=timezone.now()))


def _due() -> QuerySet[Job]:
    return _unclaimed().filter(tries__lt=MAX_TRIES, due_at__lte=timezone.now())


def _lease() -> timedelta:
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


def _wake(job: Job) -> bool:
    if not broker.publish(job.pk, KINDS[job.kind].queue):
        return False
    # A quick worker may have been at it already, and then this mark would be stale.
    Job.objects.filter(pk=job.pk, claim=None, tries=job.tries).update(woken_at=timezone.now())
    return True


def _attempt(candidate: QuerySet[Job]) -> bool:
    claim = uuid.uuid4()
    # The error is written first, because a killed worker cannot write one.
    if not candidate.update(
        claim=claim,
        claimed_until=timezone.now() + _lease(),
        tries=F("tries") + 1,
        woken_at=None,
        error="The worker stopped before it had finished.",
    ):
        return False
    mine = Job.objects.filter(claim=claim)
    job = mine.get()
    mine = mine.filter(pk=job.pk)
    try:
        with _holding(mine):
            import_string(KINDS[job.kind].handler)(job.key)
    except BaseException as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        tries, wait = job.tries, RETRY_AFTER * 4 ** max(job.tries - 1, 0)
        if outage := outages.describe(error):  # not the job's fault, so never a reason to give it up
            cause, tries, wait = f"{outage} {cause}", 1, _lease()
        mine.update(claim=None, claimed_until=None, error=cause, tries=tries, due_at=timezone.now() + wait)
        raise
    if not mine.filter(requests=job.requests).delete()[0]:
        mine.update(claim=None, claimed_until=None, tries=0, error="")
    return True


@contextmanager
def _holding(job: QuerySet[Job]) -> Iterator[None]:
    """Renew the claim while the work goes on, so that only a dead worker loses it."""
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(_lease().total_seconds() / 4):
            try:
                job.update(claimed_until=timezone.now() + _lease())
            except DatabaseError as error:
                logger.warning("Could not renew a claim: %s", error)
            finally:
                connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
