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
from django.db import DatabaseError, connection, transaction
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
REST = timedelta(seconds=5)
RUSH_JOBS, RUSH_WITHIN, LULL_WAIT_SECONDS = 20, timedelta(seconds=2), 3

# One statement, as every reading makes two requests. A request ends the wait after a failure, but not a
# rest, and calls for a message only if the job is due and none is on its way.
REQUEST = """
    INSERT INTO groundwork_job AS job (kind, key, scope, requests, tries, error, created_at, due_at, woken_at)
    VALUES (%(kind)s, %(key)s, %(scope)s, 1, 0, '', %(now)s, %(now)s, %(now)s)
    ON CONFLICT (kind, key) DO UPDATE SET
        requests = job.requests + 1,
        tries = 0,
        due_at = CASE WHEN job.error = '' THEN job.due_at ELSE excluded.due_at END,
        woken_at = CASE WHEN job.claim IS NULL AND job.woken_at IS NULL
            AND (job.error <> '' OR job.due_at <= excluded.due_at)
            THEN excluded.woken_at ELSE job.woken_at END
    RETURNING id, woken_at = %(now)s
"""


@dataclass(frozen=True)
class Kind:
    # A dotted path, so that asking for work does not import NumPy and the rest.
    handler: str
    queue: str
    rests: bool = False


KINDS: dict[str, Kind] = {}
# Each recurring function, with the seconds between its calls and the time at which it is next due.
_recurring: dict[Callable[[], None], tuple[float, float]] = {}
_inline: ContextVar[list[int] | None] = ContextVar("inline_jobs", default=None)


def register(kind: str, handler: str, *, queue: str = "default", rests: bool = False) -> None:
    """Name the function that does a kind of job. It takes the key, and is safe to run twice.

    One that `rests` pauses between rounds while requests keep coming, so that it cannot crowd out intake.
    """
    KINDS[kind] = Kind(handler, queue, rests)


def every(seconds: float, ask: Callable[[], None]) -> None:
    """Have each sweeping process call `ask` at its start and then this often. It should only request jobs."""
    _recurring[ask] = seconds, 0


def request(kind: str, key: object, *, scope: str) -> None:
    """Mark something as out of date. Call it in the transaction that made it so."""
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    with connection.cursor() as cursor:
        cursor.execute(REQUEST, {"kind": kind, "key": str(key), "scope": scope, "now": now})
        job_id, needs_waking = cursor.fetchone()
    if (pending := _inline.get()) is not None:
        pending.append(job_id)
    elif needs_waking:
        transaction.on_commit(lambda: _wake(job_id, kind), robust=True)


def wait_for_a_lull() -> None:
    """While readings pour in, work slows to a trickle and leaves the machine to them."""
    latest = Job.objects.order_by("-pk").values_list("created_at", flat=True)
    for _ in range(LULL_WAIT_SECONDS):
        since = latest[RUSH_JOBS : RUSH_JOBS + 1].first()
        if since is None or since < timezone.now() - RUSH_WITHIN:
            return
        time.sleep(1)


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
        _wake(job.pk, job.kind)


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
        waiting = list(Job.objects.filter(overdue, pk__in=oldest).order_by("pk").values_list("pk", flat=True))
        # Marked first and all at once: a write for each would hold up intake on SQLite.
        Job.objects.filter(pk__in=waiting).update(woken_at=timezone.now())
        if not all(broker.publish(pk, queue) for pk in waiting):
            Job.objects.filter(pk__in=waiting).update(woken_at=None)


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


def _wake(job_id: int, kind: str) -> None:
    if not broker.publish(job_id, KINDS[kind].queue):
        Job.objects.filter(pk=job_id).update(woken_at=None)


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
        due_at = timezone.now() + REST * KINDS[job.kind].rests
        mine.update(claim=None, claimed_until=None, tries=0, error="", due_at=due_at)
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
