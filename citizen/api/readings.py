from typing import Any, cast

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, generics, pagination, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from citizen import access, intake
from citizen.api.fields import AmountField, MomentField
from citizen.logbook import with_fate
from citizen.models import Person, Reading, Role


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
    replaces = serializers.UUIDField(
        required=False,
        allow_null=True,
        help_text="An earlier reading of this gauge. If it is approved, it counts until this one is.",
    )
    sent_at = MomentField(
        required=False, help_text="The sender's clock at this try, so that a wrong clock can be flagged."
    )


class ReadingSerializer(serializers.ModelSerializer[Reading]):
    station = serializers.CharField(source="station.code")

    class Meta:
        model = Reading
        fields = ["id", "station", "day", "observed_at", "rain_mm", "trace", "overflowed", "status"]


class OwnReadingSerializer(ReadingSerializer):
    network = serializers.SlugField(source="network.slug")
    used = serializers.BooleanField(help_text="Approved, not excluded, and its day approved.")
    moderator_note = serializers.CharField(allow_null=True)
    photo = serializers.SerializerMethodField(help_text="Its address, for a signed-in browser.")

    class Meta(ReadingSerializer.Meta):
        fields = [
            *ReadingSerializer.Meta.fields,
            "network",
            "emptied_at",
            "note",
            "used",
            "moderator_note",
            "photo",
        ]

    def get_photo(self, reading: Reading) -> str | None:
        if not (hasattr(reading, "photo") and reading.photo.display):
            return None
        return reverse("photo", args=[reading.network.slug, reading.pk])


class LatestFirst(pagination.CursorPagination):
    ordering = ("-day", "-received_at", "id")
    page_size = 100


class Readings(generics.ListAPIView[Reading]):
    serializer_class = OwnReadingSerializer
    pagination_class = LatestFirst
    queryset = Reading.objects.none()  # tells the schema the model

    def get_queryset(self) -> QuerySet[Reading]:
        person = cast(Person, self.request.user)
        own = Reading.objects.filter(author=person, network__in=person.memberships.values("network"))
        return with_fate(own).select_related("network")

    def get(self, request: Request, *args: Any, **options: Any) -> Response:
        """The readings that you sent, latest first, and what became of them."""
        return self.list(request)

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
            message = _("You keep no citizen gauge with the id “{code}”.").format(code=code)
            raise exceptions.ValidationError({"station": [message]})
        if sent_at := values.pop("sent_at", None):
            values["clock_offset_s"] = (sent_at - timezone.now()).total_seconds()
        # The report page sends by this route too, with a session where programs have a token.
        source = Reading.Source.API if request.auth else Reading.Source.FORM
        submission = intake.Submission(station=station, **values)
        try:
            (receipt,) = intake.receive(network, [submission], source=source, author=person)
        except intake.Refused as error:
            conflict = isinstance(error, intake.Conflict)
            return Response({error.field: [str(error)]}, 409 if conflict else 400)
        return Response(
            ReadingSerializer(receipt.reading).data,
            status.HTTP_201_CREATED if receipt.created else status.HTTP_200_OK,
        )
