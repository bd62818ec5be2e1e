"""Freezes a run, with the readings of that moment, so that it can be cited."""

import re
from tempfile import TemporaryFile
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.urls import reverse

from biascorr.models import Release
from citizen.models import Network, Person
from groundwork.errors import InputError

MAX_DESCRIPTION = 2000
ATTEMPTS = 3


def freeze(
    network: Network, name: str, *, method: str = "", description: str = "", author: Person | None = None
) -> Release:
    from biascorr import runs
    from biascorr.downloads import readings
    from biascorr.downloads.source import Source

    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,49}", name):
        raise InputError(
            "A release's name has up to 50 letters, digits, hyphens and underscores: 2024-monsoon."
        )
    if len(description) > MAX_DESCRIPTION:
        raise InputError(f"A description can have at most {MAX_DESCRIPTION} characters.")
    taken = InputError(f"There is already a release “{name}”, and it can never change. Choose another name.")
    if network.releases.filter(name__iexact=name).exists():
        raise taken
    for _ in range(ATTEMPTS):
        if (run := runs.current(network, method)) is None:
            raise InputError(f"{network.slug} has no radar hours yet, so there is nothing to release.")
        with TemporaryFile() as file:
            count = readings.freeze(Source(network, run), file)
            network.refresh_from_db()
            if not runs.is_current(run, network):  # the readings may not be those that the run used
                continue
            stored = default_storage.save(f"releases/{network.slug}/{uuid4().hex}.jsonl.gz", File(file))
        try:
            with transaction.atomic():
                return network.releases.create(
                    name=name,
                    description=description,
                    run=run,
                    readings=stored,
                    reading_count=count,
                    author=author,
                )
        except IntegrityError:
            default_storage.delete(stored)
            raise taken from None
    raise InputError(
        "The network's data keeps changing, perhaps because of an import. Try again when it rests."
    )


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
