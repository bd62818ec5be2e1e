import re
from datetime import date, datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from citizen.intake import YEARS
from citizen.science.amounts import BadAmount, parse_amount
from citizen.templatetags.dates import BUDDHIST_ERA

AMOUNT_ERRORS = {
    "negative": _("“{text}” cannot be negative."),
    "not_a_number": _("“{text}” is not a number such as 12.5."),
    "too_much": _("“{text}” is more than any gauge can show."),
}


class AmountField(forms.Field):
    """A text box, because a number input sends nothing for `12,5` on some phones."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> float | None:
        if not (value or "").strip():
            return None
        try:
            return parse_amount(value)
        except BadAmount as error:
            raise forms.ValidationError(AMOUNT_ERRORS[error.cause].format(text=error.text)) from error


class LocalTimeField(forms.DateTimeField):
    """A time on the network's clock. Its year may be a Buddhist one."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")

    def to_python(self, value: Any) -> datetime | None:
        return super().to_python(_in_common_era(value))


class LocalDateField(forms.DateField):
    """Its year may be a Buddhist one."""

    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def to_python(self, value: Any) -> date | None:
        day = super().to_python(_in_common_era(value))
        if day and day.year not in YEARS:
            raise forms.ValidationError(_("The year %d cannot be right.") % day.year)
        return day


def _in_common_era(value: Any) -> Any:
    if isinstance(value, str) and re.match("2[5-6][0-9][0-9]-", value):
        return f"{int(value[:4]) - BUDDHIST_ERA}{value[4:]}"
    return value
