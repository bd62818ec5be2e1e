from typing import Any

from django import forms

from citizen.science.amounts import parse_amount
from groundwork.errors import InputError


class AmountField(forms.Field):
    """A text box, because a number input sends nothing for `12,5` on some phones."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> float | None:
        if not (value or "").strip():
            return None
        try:
            return parse_amount(value)
        except InputError as error:
            raise forms.ValidationError(str(error)) from error


class LocalTimeField(forms.DateTimeField):
    """A time on the network's clock."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
