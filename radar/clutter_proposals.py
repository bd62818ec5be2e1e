"""A worker makes a clutter map, and the coordinator looks at it before it changes any hour."""

import uuid
from dataclasses import asdict

import numpy as np
from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from numpy.typing import NDArray
from PIL import Image

from groundwork import jobs
from groundwork.errors import InputError
from radar import clutter, uploads
from radar.models import ClutterProposal, Radar


def of(radar: Radar) -> ClutterProposal | None:
    return ClutterProposal.objects.filter(radar=radar).first()


def propose(
    radar: Radar, *, excess: float = clutter.EXCESS, file: "File[bytes] | None" = None, variable: str = ""
) -> None:
    """Ask for the map in a file, or else for the one that the scans give. It replaces an earlier proposal."""
    name = upload = ""
    if file is not None:
        name = (file.name or "")[-255:]
        uploads.require_size(file, name)
        upload = uploads.keep(radar, file)
    with transaction.atomic():
        radar.lock()
        discard(radar)
        proposal = ClutterProposal.objects.create(
            radar=radar, excess=excess, upload=upload, name=name, variable=variable
        )
        jobs.request("radar-clutter", proposal.pk, scope=radar.slug)


def discard(radar: Radar) -> None:
    """Its files go with the next tidying."""
    ClutterProposal.objects.filter(radar=radar).delete()


def work_out(key: str) -> None:
    """The job. Its key is a ClutterProposal's id."""
    wanted = ClutterProposal.objects.filter(pk=key)
    if (proposal := wanted.first()) is None:
        return
    radar = proposal.radar
    try:
        grid = clutter.require_grid(radar)
        if proposal.upload:
            with uploads.local_copy(str(proposal.upload)) as path:
                mask = clutter.from_file(radar, path, variable=proposal.variable or None, name=proposal.name)
        else:
            mask = clutter.from_archive(radar, excess=proposal.excess)
        clutter.require_credible(mask)
    except InputError as error:
        wanted.update(error=str(error))
        return
    name = f"radar/{radar.slug}/clutter/{uuid.uuid4().hex}.png"
    wanted.update(picture=default_storage.save(name, ContentFile(clutter.as_png(mask))), grid=asdict(grid))


def mask_of(proposal: ClutterProposal) -> NDArray[np.bool_]:
    with default_storage.open(str(proposal.picture)) as file:
        return np.asarray(Image.open(file)) > 0


def accept(radar: Radar, proposal_id: str) -> None:
    """Use the proposal that was looked at, and rebuild the hours."""
    with transaction.atomic():
        radar.lock()
        proposal = of(radar)
        if proposal is None or str(proposal.pk) != proposal_id or not proposal.picture:
            raise InputError("That map has been used, discarded or replaced meanwhile.")
        if proposal.grid != asdict(clutter.require_grid(radar)):
            raise InputError("The radar's grid or area has changed since this map was made. Make it again.")
        clutter.set_clutter(radar, mask_of(proposal))
        discard(radar)
