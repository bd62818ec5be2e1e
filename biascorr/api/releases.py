from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.response import Response
from rest_framework.views import APIView

from biascorr import releases
from biascorr.api.base import ReaderAPIRequest, ReaderView
from biascorr.models import Freezing, Release
from citizen.access import MemberAPIRequest, enter, site_address
from citizen.models import Role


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
    background = serializers.BooleanField(
        default=False, help_text="Answer 202 at once, and let a task do it."
    )


class FreezingSerializer(serializers.ModelSerializer[Freezing]):
    state = serializers.CharField(help_text="`waiting`, `ready` or `failed`.")
    url = serializers.SerializerMethodField(help_text="Ask here for progress.")

    class Meta:
        model = Freezing
        fields = ["name", "state", "percent", "error", "url"]

    def get_url(self, freezing: Freezing) -> str:
        path = reverse("api_freezing", args=[freezing.network.slug, freezing.pk])
        return site_address(self.context["request"]) + path


class Releases(ReaderView):
    @extend_schema(tags=["downloads"], responses=ReleaseSerializer(many=True))
    def get(self, request: ReaderAPIRequest, slug: str) -> Response:
        """The network's releases, newest first."""
        return Response(
            ReleaseSerializer(releases.of(request.network), many=True, context={"request": request}).data
        )

    @extend_schema(
        tags=["downloads"],
        request=NewReleaseSerializer,
        responses={201: ReleaseSerializer, 202: FreezingSerializer},
    )
    def post(self, request: Any, slug: str) -> Response:
        """Freeze the current run and readings under a name."""
        if request.public:
            raise PermissionDenied("This is for a researcher.")
        form = NewReleaseSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        asked, context = dict(form.validated_data, author=request.user), {"request": request}
        if asked.pop("background"):
            body = FreezingSerializer(releases.request(request.network, **asked), context=context).data
            return Response(body, 202, headers={"Location": body["url"]})
        return Response(
            ReleaseSerializer(releases.freeze(request.network, **asked), context=context).data, 201
        )


class FreezingProgress(APIView):
    @extend_schema(tags=["downloads"], responses=FreezingSerializer)
    def get(self, request: MemberAPIRequest, slug: str, pk: int) -> Response:
        """The progress of a release that a task is making."""
        freezing = get_object_or_404(releases.freezings(enter(request, slug, Role.RESEARCHER)), pk=pk)
        return Response(FreezingSerializer(freezing, context={"request": request}).data)


class RunFacts(ReaderView):
    @extend_schema(tags=["downloads"], responses=OpenApiTypes.OBJECT)
    def get(self, request: ReaderAPIRequest, slug: str, name: str) -> Response:
        """The revision, settings, parameters and software version behind a run's numbers."""
        return Response(get_object_or_404(request.network.runs, name=name).describe())
