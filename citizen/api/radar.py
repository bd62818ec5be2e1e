from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response
from rest_framework.views import APIView

from citizen import access
from citizen.models import Role
from groundwork.errors import InputError
from radar import uploads
from radar.models import RadarFile


class RadarUploadSerializer(serializers.Serializer[Any]):
    """Each field but `file` overrides the radar's settings, for this file alone."""

    file = serializers.FileField(max_length=255)
    time = serializers.CharField(required=False, max_length=100, help_text="ISO 8601, with an offset.")
    variable = serializers.CharField(required=False, max_length=100)
    units = serializers.CharField(required=False, max_length=100, help_text="Such as dBZ, mm/h or mm.")
    period_minutes = serializers.FloatField(required=False, help_text="What a depth was summed over.")


class RadarFileSerializer(serializers.ModelSerializer[RadarFile]):
    status = serializers.CharField(help_text="`waiting`, `imported` or `failed`.")

    class Meta:
        model = RadarFile
        fields = ["id", "name", "status", "error", "scans", "received_at"]


class RadarFiles(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=RadarUploadSerializer, responses={200: RadarFileSerializer, 202: RadarFileSerializer}
    )
    def post(self, request: access.MemberAPIRequest, slug: str) -> Response:
        """Send a radar file, as a coordinator: 202 once it is safely stored, and 200 to a repeat."""
        network = access.enter(request, slug, Role.COORDINATOR)
        form = RadarUploadSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        file = form.validated_data["file"]
        try:
            record, new = uploads.receive(network.radar, file, file.name, form.validated_data)
        except InputError as error:
            raise exceptions.ValidationError({"file": [str(error)]}) from error
        return Response(
            RadarFileSerializer(record).data, status.HTTP_202_ACCEPTED if new else status.HTTP_200_OK
        )


class RadarFileDetail(APIView):
    @extend_schema(responses=RadarFileSerializer)
    def get(self, request: access.MemberAPIRequest, slug: str, pk: int) -> Response:
        """What became of a radar file."""
        network = access.enter(request, slug, Role.COORDINATOR)
        return Response(RadarFileSerializer(get_object_or_404(network.radar.files, pk=pk)).data)
