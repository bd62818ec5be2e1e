from typing import Any
from uuid import UUID

from django import forms
from django.utils.translation import gettext_lazy as _

from citizen.forms.fields import LocalDateField
from citizen.moderation import MAX_REASON_LENGTH
from citizen.rulings import Shown

# Readings that one press can decide.
MAX_AT_ONCE = 500


class ShownField(forms.Field):
    """Readings as the page listed them: `id version flag…`."""

    widget = forms.MultipleHiddenInput
    default_error_messages = {"required": _("Choose at least one reading.")}

    def to_python(self, value: Any) -> dict[UUID, Shown]:
        try:
            words = [text.split() for text in (value or [])[:MAX_AT_ONCE]]
            return {UUID(pk): Shown(int(version), flags) for pk, version, *flags in words}
        except ValueError:
            raise forms.ValidationError(_("Load the page again, and choose the readings anew.")) from None


class AcceptForm(forms.Form):
    day = forms.DateField()
    reason = forms.CharField(max_length=MAX_REASON_LENGTH)


class SuspendForm(forms.Form):
    first = LocalDateField(label=_("First day"))
    last = LocalDateField(label=_("Last day, if known"), required=False)
    reason = forms.CharField(label=_("Reason"), max_length=MAX_REASON_LENGTH)


class RulingForm(forms.Form):
    ruling = forms.IntegerField()
    since = LocalDateField(required=False)


class FlaggedForm(forms.Form):
    reading = ShownField()
    reason = forms.CharField(max_length=MAX_REASON_LENGTH, required=False)
