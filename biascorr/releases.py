"""Freezes a run, with the readings of that moment, so that it can be cited."""

import re
from collections.abc import Callable
from hashlib import sha256
from tempfile import TemporaryFile
from typing import Any
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.urls import reverse

from biascorr import attended
from biascorr.models import Freezing, Release
from citizen.models import Network, Person
from groundwork import jobs
from groundwork.errors import InputError

MAX_DESCRIPTION = 2000
ATTEMPTS = 3
QUICK_READINGS = 50_000  # a few seconds


def freeze(
    network: Network, name: str, *, method: str = "", description: str = "", author: Person | None = None
) -> Release:
    """While the caller waits. `request` has a worker do it."""
    _validate(network, name, description)
    contents = _contents(network, method, lambda fraction: None)
    try:
        with transaction.atomic():
            return network.releases.create(name=name, description=description, author=author, **contents)
    except IntegrityError:
        default_storage.delete(contents["readings"])
        raise _taken(name) from None


def is_quick(network: Network, method: str) -> bool:
    """Whether its readings are few, and its run is there already or takes a moment."""
    from biascorr import runs

    method = method or network.default_method
    run = network.runs.filter(method=method).first()
    few = not network.readings.all()[QUICK_READINGS:].exists()
    return few and (method != "local" or (run is not None and runs.is_current(run, network)))


def request(
    network: Network, name: str, *, method: str = "", description: str = "", author: Person | None = None
) -> Freezing:
    """Asking again for the one that is being made gives the same."""
    from biascorr.science import methods

    _validate(network, name, description)
    methods.named(method or network.default_method)
    asked = {"name": name, "method": method, "description": description}
    with transaction.atomic():
        freezing, new = freezings(network).get_or_create(
            network=network, state=Freezing.State.WAITING, defaults=asked | {"author": author}
        )
        if new:
            jobs.request("release", freezing.pk, scope=network.slug)
    if any(getattr(freezing, field) != value for field, value in asked.items()):
        raise InputError(f"The release “{freezing.name}” is being made. Ask again when it is ready.")
    return freezing


def freezings(network: Network) -> QuerySet[Freezing]:
    attended.note_failures(network.freezings.all(), "release", network)
    return network.freezings.all()


def make(key: str) -> None:
    """The job. Its key is a Freezing's id."""
    waiting = Freezing.objects.filter(pk=key, state=Freezing.State.WAITING)
    if (freezing := waiting.first()) is None:
        return
    network, name = freezing.network, freezing.name
    try:
        contents = _contents(network, freezing.method, attended.reporter(waiting))
    except InputError as error:
        attended.fail(waiting, error)
        return
    with transaction.atomic():
        if network.releases.filter(name__iexact=name).exists():
            attended.fail(waiting, _taken(name))
        elif done := waiting.select_for_update().first():
            network.releases.create(name=name, description=done.description, author=done.author, **contents)
            waiting.update(state=Freezing.State.READY, percent=100)
            return
    default_storage.delete(contents["readings"])


def _validate(network: Network, name: str, description: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,49}", name):
        raise InputError(
            "A release's name has up to 50 letters, digits, hyphens and underscores: 2024-monsoon."
        )
    if len(description) > MAX_DESCRIPTION:
        raise InputError(f"A description can have at most {MAX_DESCRIPTION} characters.")
    if network.releases.filter(name__iexact=name).exists():
        raise _taken(name)


def _taken(name: str) -> InputError:
    return InputError(f"There is already a release “{name}”, and it can never change. Choose another name.")


def _contents(network: Network, method: str, progress: Callable[[float], None]) -> dict[str, Any]:
    """A Release's run, and its stored readings, which are those that the run used."""
    from biascorr import runs
    from biascorr.downloads import readings
    from biascorr.downloads.source import Source

    for _ in range(ATTEMPTS):
        before = _mark(network)
        if (run := runs.current(network, method)) is None:
            raise InputError(f"{network.slug} has no radar hours yet, so there is nothing to release.")
        with TemporaryFile() as file:
            count = readings.freeze(Source(network, run), file, progress)
            network.refresh_from_db()
            # On a live network scans and gauge values arrive meanwhile, and those do no harm.
            if runs.is_current(run, network) or _mark(network) == before:
                stored = default_storage.save(f"releases/{network.slug}/{uuid4().hex}.jsonl.gz", File(file))
                return {"run": run, "readings": stored, "reading_count": count}
    raise InputError(
        "The network's readings keep changing, through moderation or an import. Try again when they rest."
    )


def _mark(network: Network) -> tuple[Any, ...]:
    """Differs once a decision is made, or anything changes that a run takes from stations and readings."""
    from biascorr import gathering, runs

    counted = gathering.counted_readings(network, list(network.stations.order_by("pk")))
    digests = [sha256(column.tobytes()).digest() for column in vars(counted).values()]
    return network.decisions.count(), runs.station_rows(network), digests


def of(network: Network) -> QuerySet[Release]:
    return network.releases.select_related("run").defer("run__arrays", "run__stations")


def citation(release: Release, site: str) -> str:
    """`site` is the start of the site's addresses."""
    network, run = release.network, release.run
    first, last = (
        end.astimezone(run.calendar.zone).date() for end in (run.first_hour_end, run.last_hour_end)
    )
    address = site + reverse("release", args=[network.slug, release.name])
    return (
        f"{network.name} ({release.created_at.year}). "
        f"{'Simulated hourly' if network.simulated else 'Hourly'} radar rainfall, "
        f"{first} to {last}, release {release.name} [data set]. "
        f"Method {run.method}, run {run.name}, Rainwitness {run.version}. {address}"
    )
