"""What is common to jobs that someone starts on a page and then watches."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet

from biascorr.models import Download
from citizen.models import Network
from groundwork import jobs
from groundwork.errors import InputError

State = Download.State


def note_failures(rows: QuerySet[Any], kind: str, network: Network) -> None:
    """A worker that was killed, or crashed, on every try could not say so itself."""
    given_up = jobs.failed().filter(kind=kind, scope=network.slug).values_list("key", flat=True)
    if ids := list(given_up):
        fail(rows.filter(pk__in=ids), "The server could not finish it. The status page says why.")


def fail(rows: QuerySet[Any], cause: object) -> None:
    rows.filter(state=State.WAITING).update(state=State.FAILED, error=str(cause))


def reporter(waiting: QuerySet[Any]) -> Callable[[float], None]:
    """A function that records the fraction done, and stops the work once the row no longer waits."""
    shown = 0

    def progress(fraction: float) -> None:
        nonlocal shown
        if (percent := int(fraction * 99)) > shown:
            shown = percent
            if not waiting.update(percent=percent):
                raise InputError("It was cancelled, or another worker was quicker.")

    return progress
