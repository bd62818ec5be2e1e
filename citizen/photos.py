"""Gauge photos: stored as sent during the request, and made fit to show by a worker."""

import hashlib
import io
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from PIL import Image, ImageOps

from citizen import flagging
from citizen.models import Network, Photo, Reading
from citizen.science.checks import Finding
from groundwork import jobs

MAX_BYTES = 100 * 10**6
DISPLAY_PIXELS = 3000  # the longer side: enough to zoom to the scale marks


@dataclass(frozen=True)
class KeptFile:
    name: str
    sha256: str


def keep(network: Network, file: File[Any]) -> KeptFile:
    """Put the bytes safely on the disk. Named by content, so a retry leaves no second copy."""
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    sha256 = digest.hexdigest()
    name = f"photos/{network.pk}/{sha256[:2]}/{sha256}"
    return KeptFile(name if default_storage.exists(name) else default_storage.save(name, file), sha256)


def attach(reading: Reading, file: KeptFile) -> None:
    """Give a reading its photo, unless it has one."""
    _, created = Photo.objects.get_or_create(
        reading=reading, defaults={"original": file.name, "sha256": file.sha256}
    )
    if created:
        jobs.request("photo", reading.pk, scope=reading.network.slug)


def prepare(reading_id: str) -> None:
    """The `photo` job: decode in full, set upright, and drop the metadata."""
    photo = Photo.objects.select_related("reading__network").filter(pk=UUID(reading_id)).first()
    if photo is None or photo.display:
        return
    with photo.original.open("rb") as file:
        data = file.read()
    try:
        shown = _for_display(data)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        photo.problem = "unreadable"
    else:
        photo.display = default_storage.save(f"{photo.original.name}.jpg", ContentFile(shown))
    findings = [Finding("photo", {"case": photo.problem})] if photo.problem else []
    with transaction.atomic():
        photo.save(update_fields=["display", "problem"])
        flagging.store(photo.reading.network, ["photo"], {photo.pk: findings})


def _for_display(data: bytes) -> bytes:
    with Image.open(io.BytesIO(data), formats=["JPEG", "PNG", "WEBP"]) as image:
        image.thumbnail((DISPLAY_PIXELS, DISPLAY_PIXELS))
        upright = ImageOps.exif_transpose(image).convert("RGB")
    upright.info.clear()
    out = io.BytesIO()
    upright.save(out, "JPEG", quality=85)
    return out.getvalue()
