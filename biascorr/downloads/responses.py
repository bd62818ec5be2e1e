"""Sends a download over HTTP, for the page and the API alike."""

from itertools import chain
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory, TemporaryFile
from typing import TYPE_CHECKING, Any
from urllib.parse import quote
from uuid import UUID

from django.http import FileResponse, Http404, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header
from rest_framework.throttling import UserRateThrottle

from biascorr.downloads import preparing
from biascorr.downloads.form import DownloadForm
from biascorr.downloads.query import CONTENT_TYPES, TEXT_FORMATS
from biascorr.models import Download, Run

if TYPE_CHECKING:
    from biascorr.downloads.export import Export


class DownloadThrottle(UserRateThrottle):
    """For each account, or each address of a visitor."""

    scope, rate = "downloads", "120/minute"


def answer(request: Any, form: DownloadForm) -> HttpResponseBase | Download:
    """The file itself, or the task that is making it. A visitor cannot hold a server thread for long."""
    export = form.export(public=request.public, wait=not request.public)
    export.require_modest()
    if not export.is_quick and (request.public or not export.can_stream):
        return preparing.request(export, request.user if request.user.is_authenticated else None)
    response = _stream(export) if export.can_stream else _whole(export)
    _label(response, export.filename, export.query.format, export.source.run)
    if export.source.run:
        response["Rainwitness-Run-Current"] = str(export.source.is_current).lower()
    if export.warnings:
        response["Rainwitness-Warning"] = quote(" ".join(export.warnings), safe=" ,:()")[:2000]
    return response


def own_download(request: Any, pk: UUID) -> Download:
    """A visitor's is open to whoever knows its id. Someone who is no longer a researcher loses theirs."""
    preparing.note_failures(request.network)
    download = get_object_or_404(request.network.downloads, pk=pk)
    if download.person_id not in (None, request.user.pk) or (request.public and not download.query["public"]):
        raise Http404
    return download


def prepared_file(download: Download) -> FileResponse:
    if download.state != Download.State.READY:
        raise Http404("This download is not ready.")
    response = FileResponse(download.file.open("rb"))
    _label(response, download.filename, download.query["format"], download.run)
    return response


def _label(response: HttpResponseBase, filename: str, file_format: str, run: Run | None) -> None:
    response["Content-Type"] = CONTENT_TYPES[file_format]
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    response["Cache-Control"] = "private, no-cache"
    if file_format not in TEXT_FORMATS:  # compressed already, and gzip would hide the length
        response["Content-Encoding"] = "identity"
    if run:
        response["Rainwitness-Run"] = run.name


def _stream(export: "Export") -> HttpResponseBase:
    chunks = export.stream()
    # The first part is made now, while a fault can still be answered with its cause.
    return StreamingHttpResponse(chain([next(chunks)], chunks))


def _whole(export: "Export") -> HttpResponseBase:
    with TemporaryDirectory() as folder:
        export.write(path := Path(folder, export.filename))
        copy = TemporaryFile()  # noqa: SIM115 (the response closes it, which deletes it)
        with path.open("rb") as file:
            copyfileobj(file, copy)
    copy.seek(0)
    return FileResponse(copy)
