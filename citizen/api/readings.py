from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.response import Response
from rest_framework.views import APIView

from citizen import access, intake
from citizen.api.fields import AmountField, MomentField
from citizen.models import Reading, Role


class SubmissionSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField(help_text="Made by the client. Sending it again stores nothing new.")
    network = serializers.SlugField()
    station = serializers.CharField(max_length=64)
    observed_at = MomentField()
    rain_mm = AmountField()
    photo = serializers.FileField(required=False, allow_empty_file=True)
    trace = serializers.BooleanField(default=False)
    overflowed = serializers.BooleanField(default=False)
    emptied_at = MomentField(required=False, allow_null=True)
    note = serializers.CharField(required=False, allow_blank=True)
    latitude = serializers.FloatField(required=False, allow_null=True, min_value=-90, max_value=90)
    longitude = serializers.FloatField(required=False, allow_null=True, min_value=-180, max_value=180)
    accuracy_m = serializers.FloatField(required=False, allow_null=True, min_value=0)
    replaces = serializers.UUIDField(required=False, allow_null=True)


class ReadingSerializer(serializers.ModelSerializer[Reading]):
    station = serializers.CharField(source="station.code")

    class Meta:
        model = Reading
        fields = ["id", "station", "day", "observed_at", "rain_mm", "trace", "overflowed", "status"]


class Readings(APIView):
    @extend_schema(request=SubmissionSerializer, responses={200: ReadingSerializer, 201: ReadingSerializer})
    def post(self, request: access.MemberAPIRequest) -> Response:
        """Send a reading. It is safe to retry."""
        form = SubmissionSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        values = dict(form.validated_data)
        network = access.enter(request, values.pop("network"), Role.VOLUNTEER, Role.MODERATOR)
        person = request.user
        code = values.pop("station")
        station = access.reportable_stations(person, network, request.roles).filter(code=code).first()
        if station is None:
            raise exceptions.ValidationError(
                {"station": [f"You keep no citizen gauge with the id “{code}”."]}
            )
        submission = intake.Submission(station=station, **values)
        try:
            (receipt,) = intake.receive(network, [submission], source=Reading.Source.API, author=person)
        except intake.Refused as error:
            conflict = isinstance(error, intake.Conflict)
            return Response({error.field: [str(error)]}, 409 if conflict else 400)
        return Response(
            ReadingSerializer(receipt.reading).data,
            status.HTTP_201_CREATED if receipt.created else status.HTTP_200_OK,
        )
