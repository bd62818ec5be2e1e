from datetime import datetime
from typing import Any

from django.utils.dateparse import parse_datetime
from rest_framework import serializers

from citizen.science.amounts import parse_amount
from groundwork.errors import InputError


class AmountField(serializers.FloatField):
    """A JSON number, or text as a person types it."""

    def to_internal_value(self, data: Any) -> float:
        try:
            return parse_amount(f"{data:f}" if isinstance(data, float) else str(data))
        except InputError as error:
            raise serializers.ValidationError(str(error)) from error


class MomentField(serializers.DateTimeField):
    """A time with its offset. Without one it could be local or UTC, and so either of two days."""

    def to_internal_value(self, value: Any) -> datetime:
        moment = super().to_internal_value(value)
        if (written := parse_datetime(str(value))) is None or written.tzinfo is None:
            raise serializers.ValidationError("Give the offset too, as in 2024-07-01T07:00:00+07:00.")
        return moment
