import math
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.response import Response
from rest_framework.views import APIView

from citizen import access
from citizen.api.fields import AmountField, MomentField
from citizen.intake import YEARS
from citizen.models import Role, Station
from citizen.science.gauge_hours import JITTER

MAX_VALUES = 10_000


class GaugeValueSerializer(serializers.Serializer[Any]):
    time = MomentField(help_text="The end of the step, with its offset.")
    rain_mm = AmountField(allow_null=True, help_text="The rain of this step alone. Null is missing.")

    def validate_time(self, time: datetime) -> datetime:
        if time.year < YEARS.start or time > timezone.now() + timedelta(hours=1):
            raise serializers.ValidationError(
                "This is in the future, or too long ago. Set the gauge's clock."
            )
        return time


class GaugePostSerializer(serializers.Serializer[Any]):
    network = serializers.SlugField()
    station = serializers.CharField(max_length=64)
    minutes = serializers.FloatField(min_value=0.1, max_value=60, help_text="How long each value covers.")
    values = serializers.ListSerializer[Any](
        child=GaugeValueSerializer(), allow_empty=False, max_length=MAX_VALUES
    )

    def validate_minutes(self, minutes: float) -> float:
        if math.isnan(minutes):
            raise serializers.ValidationError("Give a number.")
        return minutes

    def validate(self, post: dict[str, Any]) -> dict[str, Any]:
        times = sorted(value["time"] for value in post["values"])
        for earlier, later in pairwise(times):
            if later - earlier < timedelta(minutes=post["minutes"] * (1 - JITTER)):
                cause = f"Those ending {earlier.isoformat()} and {later.isoformat()} cover the same time."
                raise serializers.ValidationError({"values": [cause]})
        return post


class GaugeOutcomeSerializer(serializers.Serializer[Any]):
    added = serializers.IntegerField(help_text="Values that were new, or differed from the stored ones.")
    unchanged = serializers.IntegerField(help_text="Values that were stored already.")
    replaced = serializers.IntegerField(help_text="Stored values that gave way to these.")


class GaugeValues(APIView):
    @extend_schema(
        request=GaugePostSerializer, responses={200: GaugeOutcomeSerializer, 201: GaugeOutcomeSerializer}
    )
    def post(self, request: access.MemberAPIRequest) -> Response:
        """Send an automatic gauge's values, as its keeper or a coordinator. It is safe to retry."""
        import pandas as pd  # loads slowly, and most requests need none of it

        from citizen import gauges

        form = GaugePostSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        post = form.validated_data
        network = access.enter(request, post["network"], Role.VOLUNTEER, Role.COORDINATOR)
        stations = network.stations.filter(kind=Station.Kind.AUTOMATIC, code=post["station"])
        if Role.COORDINATOR not in request.roles:
            stations = stations.filter(keepers=request.user)
        if (station := stations.first()) is None:
            cause = f"You keep no automatic gauge with the id “{post['station']}”."
            raise exceptions.ValidationError({"station": [cause]})
        values = pd.DataFrame(post["values"])
        ends = pd.to_datetime(values["time"], utc=True)
        outcome = gauges.store(network, values.assign(station=station.pk, end=ends, minutes=post["minutes"]))
        return Response(
            GaugeOutcomeSerializer(outcome).data,
            status.HTTP_201_CREATED if outcome.added else status.HTTP_200_OK,
        )
