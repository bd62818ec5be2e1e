"""An evaluation that a worker makes while the researcher watches its progress."""

import io
import zipfile
from uuid import uuid4

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction

from biascorr import attended
from biascorr.models import Evaluation
from citizen.models import Network
from groundwork import jobs
from groundwork.errors import InputError

MAX_KEPT = 20  # for each network


def request(network: Network, methods: list[str], bands_km: list[float]) -> Evaluation:
    """One at a time for a network. Asking again for the one under way gives that one."""
    note_failures(network)
    try:
        with transaction.atomic():
            evaluation = network.evaluations.create(methods=methods, bands_km=bands_km)
            jobs.request("evaluate", evaluation.pk, scope=network.slug)
    except IntegrityError:
        latest = network.evaluations.all()[0]
        if (latest.methods, latest.bands_km) == (methods, bands_km):
            return latest
        raise InputError("Another evaluation is under way. Start this one when it has ended.") from None
    for old in network.evaluations.all()[MAX_KEPT:]:
        old.discard()
    return evaluation


def note_failures(network: Network) -> None:
    attended.note_failures(network.evaluations.all(), "evaluate", network)


def evaluate(key: str) -> None:
    """The job. Its key is an evaluation's id."""
    from biascorr.evaluation.making import make

    waiting = Evaluation.objects.filter(pk=key, state=Evaluation.State.WAITING)
    if (evaluation := waiting.first()) is None:
        return
    try:
        made = make(evaluation.network, evaluation.methods, evaluation.bands_km, attended.reporter(waiting))
    except InputError as error:
        attended.fail(waiting, error)
        return
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in made.files.items():
            archive.writestr(name, data)
    stored = default_storage.save(f"evaluations/{uuid4().hex}.zip", ContentFile(packed.getvalue()))
    result = {
        "revision": made.revision,
        "verdict": made.findings.verdict,
        "tables": list(made.findings.tables),
    }
    if not waiting.update(state=Evaluation.State.READY, percent=100, file=stored, **result):
        default_storage.delete(stored)
