"""The moderators' routes. Amounts are in mm, whatever the network's unit."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import APIView

from citizen import access, moderation, queue
from citizen.api.fields import AmountField, MomentField
from citizen.forms.decisions import flag_choices
from citizen.models import Decision, Flag, Reading, Role
from groundwork.errors import InputError

MAX_LIMIT = 500
CHANGED = OpenApiResponse(description="The reading is no longer as it was seen. Nothing was changed.")


class Changed(exceptions.APIException):
    status_code = 409


class QueueQuerySerializer(serializers.Serializer[Any]):
    day = serializers.DateField(required=False)
    station = serializers.CharField(required=False, max_length=64)
    flag = serializers.ChoiceField(flag_choices(), required=False)
    limit = serializers.IntegerField(default=100, min_value=1, max_value=MAX_LIMIT)
    offset = serializers.IntegerField(default=0, min_value=0, max_value=10**9)


class RaisedFlagSerializer(serializers.ModelSerializer[Flag]):
    sentence = serializers.CharField()

    class Meta:
        model = Flag
        fields = ["name", "excludes", "sentence"]


class QueuedReadingSerializer(serializers.ModelSerializer[Reading]):
    station = serializers.CharField(source="station.code")
    flags = RaisedFlagSerializer(many=True)
    photo = serializers.SerializerMethodField(help_text="Its address on this site, once it can be shown.")

    class Meta:
        model = Reading
        fields = [
            *["id", "version", "station", "day", "observed_at", "covers_from", "rain_mm", "trace"],
            *["overflowed", "note", "status", "needs_review", "flags", "photo"],
        ]

    def get_photo(self, reading: Reading) -> str | None:
        ready = hasattr(reading, "photo") and reading.photo.display
        return reverse("photo", args=[self.context["network"].slug, reading.pk]) if ready else None


class QueueSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    results = QueuedReadingSerializer(many=True)


class DecisionSerializer(serializers.ModelSerializer[Decision]):
    actor = serializers.CharField(allow_null=True, help_text="Null for an import or the network's policy.")

    class Meta:
        model = Decision
        fields = ["id", "action", "actor", "made_at", "reason", "before", "after", "undoes"]


class ReviewSerializer(QueuedReadingSerializer):
    decisions = DecisionSerializer(many=True, help_text="Oldest first.")

    class Meta(QueuedReadingSerializer.Meta):
        fields = [*QueuedReadingSerializer.Meta.fields, "sent", "decisions"]


class VerdictSerializer(serializers.Serializer[Any]):
    action = serializers.ChoiceField(moderation.CHOICES)
    version = serializers.IntegerField(help_text="The reading's version when it was looked at.")
    seen_flags = serializers.ListField(
        child=serializers.CharField(),
        default=list,
        max_length=50,
        help_text="The names of the flags it had then. With any other, it is not approved.",
    )
    replaces = serializers.ListField(
        child=serializers.UUIDField(),
        default=list,
        max_length=50,
        help_text="Approved readings that it may replace. Without them, the 409 names them as `rivals`.",
    )
    reason = serializers.CharField(default="", allow_blank=True, max_length=moderation.MAX_REASON_LENGTH)
    rain_mm = AmountField(required=False)
    observed_at = MomentField(required=False)
    emptied_at = MomentField(required=False)


class DayApprovalSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    approved = serializers.BooleanField(help_text="False reopens the day.")


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except moderation.DayTaken as error:
        raise Changed({"detail": str(error), "rivals": error.rivals}) from error
    except moderation.AlreadyDecided as error:
        raise Changed(str(error)) from error
    except moderation.NotAllowed as error:
        raise exceptions.PermissionDenied(str(error)) from error
    except InputError as error:
        raise exceptions.ParseError(str(error)) from error


def _valid(serializer: serializers.Serializer[Any]) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _review(request: access.MemberAPIRequest, pk: UUID) -> Response:
    readings = request.network.readings.select_related("station", "photo").prefetch_related(
        "decisions__actor"
    )
    reading = get_object_or_404(readings, pk=pk)
    return Response(ReviewSerializer(reading, context={"network": request.network}).data)


class Queue(APIView):
    @extend_schema(
        operation_id="queue_list",
        parameters=[QueueQuerySerializer],
        responses=QueueSerializer,
        tags=["moderation"],
    )
    def get(self, request: access.MemberAPIRequest, slug: str) -> Response:
        """The readings that wait for you, most doubtful first."""
        network = access.enter(request, slug, Role.MODERATOR)
        query = _valid(QueueQuerySerializer(data=request.query_params))
        limit, offset = query.pop("limit"), query.pop("offset")
        readings = queue.for_moderator(queue.waiting(network, **query), network, request.user)
        page = readings.select_related("station", "photo").prefetch_related("flags")[offset : offset + limit]
        found = {"count": readings.count(), "results": page}
        return Response(QueueSerializer(found, context={"network": network}).data)


class Review(APIView):
    @extend_schema(responses=ReviewSerializer, tags=["moderation"])
    def get(self, request: access.MemberAPIRequest, slug: str, id: UUID) -> Response:
        """A reading with its flags and history, whether it is waiting or not."""
        access.enter(request, slug, Role.MODERATOR)
        return _review(request, id)

    @extend_schema(
        request=VerdictSerializer, responses={200: ReviewSerializer, 409: CHANGED}, tags=["moderation"]
    )
    def post(self, request: access.MemberAPIRequest, slug: str, id: UUID) -> Response:
        """Approve, correct or reject a reading."""
        network = access.enter(request, slug, Role.MODERATOR)
        reading = get_object_or_404(network.readings, pk=id)
        values = _valid(VerdictSerializer(data=request.data))
        seen = moderation.Seen(values.pop("seen_flags"), values.pop("replaces"))
        with _refusals():
            moderation.decide(reading, request.user, seen=seen, **values)
        return _review(request, id)


class Undo(APIView):
    @extend_schema(request=None, responses={200: ReviewSerializer, 409: CHANGED}, tags=["moderation"])
    def post(self, request: access.MemberAPIRequest, slug: str, id: int) -> Response:
        """Take back your own decision, if it is still the reading's last."""
        network = access.enter(request, slug, Role.MODERATOR)
        with _refusals():
            reading = moderation.undo(get_object_or_404(network.decisions, pk=id), request.user)
        return _review(request, reading.pk)


class DayApprovals(APIView):
    @extend_schema(request=DayApprovalSerializer, responses=DayApprovalSerializer, tags=["moderation"])
    def post(self, request: access.MemberAPIRequest, slug: str) -> Response:
        """Approve or reopen a rain day. Repeating it changes nothing."""
        network = access.enter(request, slug, Role.MODERATOR)
        values = _valid(DayApprovalSerializer(data=request.data))
        if values["approved"]:
            with _refusals():
                moderation.require_ended(network, [values["date"]])
            moderation.approve_days(network, [values["date"]], request.user)
        else:
            moderation.reopen_day(network, values["date"], request.user)
        return Response(DayApprovalSerializer(values).data)
