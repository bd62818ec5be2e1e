from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpResponseBase, QueryDict
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.response import Response

from biascorr.api.base import ReaderAPIRequest, ReaderView
from biascorr.downloads import responses
from biascorr.downloads.form import DownloadForm, require_options
from biascorr.downloads.query import CONTENT_TYPES, KINDS
from biascorr.models import Download
from citizen.access import site_address
from groundwork.errors import InputError


class DownloadSerializer(serializers.ModelSerializer[Download]):
    run = serializers.CharField(source="run.name", allow_null=True)
    url = serializers.SerializerMethodField(help_text="Ask here for progress.")
    file = serializers.SerializerMethodField(help_text="Where the file is, once it is ready.")

    class Meta:
        model = Download
        fields = ["id", "state", "percent", "error", "filename", "run", "url", "file"]

    def get_url(self, download: Download) -> str:
        path = reverse("api_prepared", args=[download.network.slug, download.pk])
        return site_address(self.context["request"]) + path

    def get_file(self, download: Download) -> str | None:
        return self.get_url(download) + "file/" if download.state == Download.State.READY else None


class FilesSerializer(serializers.Serializer[Any]):
    points = serializers.FileField(required=False, help_text=DownloadForm.base_fields["points"].help_text)
    area = serializers.FileField(required=False, help_text=DownloadForm.base_fields["area"].help_text)


def _parameter(name: str, field: forms.Field) -> OpenApiParameter:
    kinds = [what for what, kind in KINDS.items() if name in kind.options]
    types = {forms.FloatField: float, forms.BooleanField: bool}
    choices: Any = SimpleLazyObject(lambda: [value for value, _ in getattr(field, "choices", []) if value])
    return OpenApiParameter(
        name,
        next((kind for base, kind in types.items() if isinstance(field, base)), str),
        description=f"{field.help_text} For {', '.join(kinds) or 'all'}.",
        enum=choices if name in ("method", "step") else None,
        many=name == "station",
    )


PARAMETERS = [
    OpenApiParameter("what", str, OpenApiParameter.PATH, enum=list(KINDS)),
    OpenApiParameter("extension", str, OpenApiParameter.PATH, enum=list(CONTENT_TYPES)),
    *(
        _parameter(name, field)
        for name, field in DownloadForm.base_fields.items()
        if name not in ("format", "points", "area")
    ),
]
FILE: dict[Any, Any] = {(200, "*/*"): OpenApiTypes.BINARY}
ANSWERS = FILE | {202: DownloadSerializer}


class Downloads(ReaderView):
    parser_classes = [MultiPartParser, FormParser]
    throttle_classes = [responses.DownloadThrottle]

    @extend_schema(operation_id="download", tags=["downloads"], parameters=PARAMETERS, responses=ANSWERS)
    def get(self, request: ReaderAPIRequest, slug: str, what: str, extension: str) -> HttpResponseBase:
        """Download rain, bias, readings or stations. A large file answers 202, and is made by a task."""
        values = QueryDict(mutable=True)
        values.update(request.query_params)
        values.update(request.POST)
        values.pop("csrfmiddlewaretoken", None)
        require_options(what, {*values, *request.FILES})
        for name in {"points", "area"} & set(values):
            raise InputError(f"Send “{name}” as a file, in a multipart POST.")
        if values.setdefault("format", extension) != extension:
            raise InputError("The address's ending gives the format, so leave “format” out.")
        answer = responses.answer(request, DownloadForm(request.network, what, values, request.FILES))
        if not isinstance(answer, Download):
            return answer
        body = DownloadSerializer(answer, context={"request": request}).data
        return Response(body, 202, headers={"Location": body["url"]})

    @extend_schema(
        operation_id="download_for_file",
        tags=["downloads"],
        parameters=PARAMETERS,
        request=FilesSerializer,
        responses=ANSWERS,
    )
    def post(self, request: ReaderAPIRequest, **address: str) -> HttpResponseBase:
        """The same, for the points or basins of a file."""
        return self.get(request, **address)


class Prepared(ReaderView):
    @extend_schema(tags=["downloads"], responses=DownloadSerializer)
    def get(self, request: ReaderAPIRequest, slug: str, pk: UUID) -> Response:
        """The progress of a large download. It is kept for a day."""
        return Response(
            DownloadSerializer(responses.own_download(request, pk), context={"request": request}).data
        )


class PreparedFile(ReaderView):
    @extend_schema(tags=["downloads"], responses=FILE)
    def get(self, request: ReaderAPIRequest, slug: str, pk: UUID) -> HttpResponseBase:
        """A large download's file."""
        return responses.prepared_file(responses.own_download(request, pk))
