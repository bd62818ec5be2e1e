from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.response import Response

from biascorr import releases
from biascorr.api.base import ReaderAPIRequest, ReaderView
from biascorr.models import Release
from citizen.access import site_address


class ReleaseSerializer(serializers.ModelSerializer[Release]):
    run = serializers.CharField(source="run.name")
    method = serializers.CharField(source="run.method")
    citation = serializers.SerializerMethodField()

    class Meta:
        model = Release
        fields = ["name", "description", "created_at", "run", "method", "reading_count", "citation"]

    def get_citation(self, release: Release) -> str:
        return releases.citation(release, site_address(self.context["request"]))


class NewReleaseSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    method = serializers.CharField(default="", allow_blank=True)
    description = serializers.CharField(default="", allow_blank=True)


class Releases(ReaderView):
    @extend_schema(tags=["downloads"], responses=ReleaseSerializer(many=True))
    def get(self, request: ReaderAPIRequest, slug: str) -> Response:
        """The network's releases, newest first."""
        return Response(
            ReleaseSerializer(releases.of(request.network), many=True, context={"request": request}).data
        )

    @extend_schema(tags=["downloads"], request=NewReleaseSerializer, responses={201: ReleaseSerializer})
    def post(self, request: Any, slug: str) -> Response:
        """Freeze the current run and readings under a name."""
        if request.public:
            raise PermissionDenied("This is for a researcher.")
        form = NewReleaseSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        release = releases.freeze(request.network, **form.validated_data, author=request.user)
        return Response(ReleaseSerializer(release, context={"request": request}).data, 201)


class RunFacts(ReaderView):
    @extend_schema(tags=["downloads"], responses=OpenApiTypes.OBJECT)
    def get(self, request: ReaderAPIRequest, slug: str, name: str) -> Response:
        """The revision, settings, parameters and software version behind a run's numbers."""
        return Response(get_object_or_404(request.network.runs, name=name).describe())
