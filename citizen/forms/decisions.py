from typing import Any
from uuid import UUID

from django import forms
from django.utils.translation import gettext_lazy as _

from citizen import flags, moderation, queue
from citizen.forms.fields import AmountField, LocalDateField, LocalTimeField
from citizen.models import Network, Person, Reading
from citizen.science.amounts import to_mm
from citizen.templatetags.amounts import amount
from citizen.templatetags.dates import day

# In the order of their keys, from 1.
REJECT_REASONS = [
    _("The photo does not show the gauge's scale."),
    _("The photo does not match the amount."),
    _("The gauge was blocked, leaking or knocked over."),
    _("It was sent twice, or by mistake."),
    _("It does not fit the rain that fell that day."),
]


def flag_choices() -> list[tuple[str, Any]]:
    return [*flags.LABELS.items(), (queue.NO_FLAG, _("No flag"))]


class QueueFilter(forms.Form):
    day = LocalDateField(label=_("Day"), required=False)
    station = forms.CharField(label=_("Station id"), required=False, max_length=64)
    flag = forms.ChoiceField(
        label=_("Flag"), required=False, choices=lambda: [("", _("Any")), *flag_choices()]
    )

    def __init__(self, data: Any, network: Network) -> None:
        super().__init__(data, auto_id="filter_%s")
        self.network = network

    def clean_station(self) -> str:
        code = self.cleaned_data["station"]
        if code and not self.network.stations.filter(code=code).exists():
            raise forms.ValidationError(_("There is no station “%s”.") % code)
        return code

    def in_words(self) -> list[str]:
        """The filters that are set."""
        if not self.is_valid():
            return []
        values = self.cleaned_data
        words = day(values["day"]), values["station"], dict(flag_choices()).get(values["flag"])
        return [str(word) for word in words if word]


class DecisionForm(forms.Form):
    """An empty amount or time leaves it as it is."""

    action = forms.ChoiceField(choices=[(name, name) for name in moderation.CHOICES])
    version = forms.IntegerField()
    # What the page showed: the names of flags and the ids of approved rivals, separated by spaces.
    flags = forms.CharField(required=False)
    replaces = forms.CharField(required=False)
    amount = AmountField(required=False)
    observed_at = LocalTimeField(required=False)
    emptied_at = LocalTimeField(required=False)
    reason = forms.CharField(required=False, max_length=moderation.MAX_REASON_LENGTH)

    def clean_replaces(self) -> list[UUID]:
        return [forms.UUIDField().clean(word) for word in self.cleaned_data["replaces"].split()]

    def decide(self, reading: Reading, actor: Person) -> Reading:
        values = self.cleaned_data
        return moderation.decide(
            reading,
            actor,
            values["action"],
            version=values["version"],
            seen=moderation.Seen(values["flags"].split(), values["replaces"]),
            reason=values["reason"],
            rain_mm=self._rain_mm(reading),
            observed_at=values["observed_at"],
            emptied_at=values["emptied_at"],
        )

    def _rain_mm(self, reading: Reading) -> float | None:
        typed, network = self.cleaned_data["amount"], reading.network
        if typed is None or network.unit == Network.Unit.MM:
            return typed
        rain_mm = to_mm(typed, network.unit)
        # Typing the inches that the page shows is no change, although they were rounded.
        return reading.rain_mm if amount(rain_mm, network) == amount(reading.rain_mm, network) else rain_mm


class ManyField(forms.Field):
    """A repeated parameter, each of whose values is cleaned by one field."""

    widget = forms.MultipleHiddenInput

    def __init__(self, each: forms.Field, *, required: bool = True) -> None:
        super().__init__(required=required, error_messages={"required": _("Nothing was selected.")})
        self.each = each

    def to_python(self, value: Any) -> list[Any]:
        return [self.each.clean(item) for item in value or []]


class SheetForm(forms.Form):
    reading = ManyField(forms.UUIDField(), required=False)
    shown = ManyField(forms.UUIDField())


class DaysForm(forms.Form):
    date = ManyField(forms.DateField())
    reopen = forms.BooleanField(required=False)


def causes(form: forms.Form) -> str:
    return " ".join(str(cause) for found in form.errors.values() for cause in found)
