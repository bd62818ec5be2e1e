"""Deletes the runs and prepared downloads that nothing needs any more."""

from contextlib import suppress
from datetime import timedelta

from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.db.models import Exists, ForeignObjectRel, OuterRef, Q
from django.utils import timezone

from biascorr.background import wanted_methods
from biascorr.models import Run, RunDay
from citizen.models import Network
from groundwork.storage import walk

# Time for whoever began to read a run before it was replaced to finish, or to store a reference to it.
REPLACED_FOR = timedelta(hours=1)
DOWNLOADS_FOR = timedelta(days=1)


def prune(key: str) -> None:
    """The job. Its key is a network's id."""
    if network := Network.objects.filter(pk=key).first():
        for download in network.downloads.filter(created_at__lt=timezone.now() - DOWNLOADS_FOR):
            download.discard()
        delete_old_runs(network)
        _delete_stray_files(
            f"releases/{network.slug}", set(network.releases.values_list("readings", flat=True))
        )
    _delete_stray_files("downloads", set())  # none so old has a row


def delete_old_runs(network: Network) -> None:
    """A run goes when it has long been replaced, or its method is no longer wanted, and nothing names it."""
    settled = network.runs.filter(created_at__lt=timezone.now() - REPLACED_FOR)
    later = Q(revision__gt=OuterRef("revision")) | Q(revision=OuterRef("revision"), pk__gt=OuterRef("pk"))
    replaced = Exists(settled.filter(later, method=OuterRef("method")))
    runs = settled.filter(replaced | ~Q(method__in=wanted_methods(network)))
    for link in Run._meta.get_fields(include_hidden=True):
        if isinstance(link, ForeignObjectRel) and link.one_to_many and link.related_model is not RunDay:
            runs = runs.filter(
                ~Exists(link.field.model._base_manager.filter(**{link.field.name: OuterRef("pk")}))
            )
    for run in runs:
        with suppress(IntegrityError), transaction.atomic():  # unless something took hold of it just now
            run.delete()


def _delete_stray_files(folder: str, named: set[str]) -> None:
    """Those of a worker that was killed, or of a person who was erased."""
    for name in set(walk(default_storage, folder, partial=True)) - named:
        with suppress(FileNotFoundError):
            if default_storage.get_modified_time(name) < timezone.now() - 2 * DOWNLOADS_FOR:
                default_storage.delete(name)
