import uuid
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from citizen.forms.fields import AmountField, LocalTimeField
from citizen.intake import MAX_NOTE_LENGTH, Submission
from citizen.models import Network, Reading, Station
from citizen.science.amounts import to_mm
from citizen.templatetags.amounts import in_unit


class ReportForm(forms.Form):
    """The one screen. With JavaScript the same fields go to the API by way of the outbox."""

    # A browser's own check would stop the buttons that need no amount.
    use_required_attribute = False

    # Made with the page, so that sending the page twice stores one reading.
    id = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4)
    replaces = forms.UUIDField(widget=forms.HiddenInput, required=False)
    station = forms.ModelChoiceField(Station.objects.none(), to_field_name="code")
    amount = AmountField(required=False)
    shortcut = forms.ChoiceField(choices=[("dry", "dry"), ("trace", "trace")], required=False)
    photo = forms.FileField(
        label=_("Photo of the gauge"),
        required=False,
        allow_empty_file=True,
        widget=forms.FileInput({"accept": "image/*"}),
    )
    overflowed = forms.BooleanField(label=_("The gauge overflowed"), required=False)
    observed_at = LocalTimeField(
        label=_("When did you read it?"), required=False, help_text=_("Leave this empty if it was just now.")
    )
    emptied_at = LocalTimeField(
        label=_("When was the gauge last emptied?"),
        required=False,
        help_text=_("Give this for a total over several days."),
    )
    note = forms.CharField(
        label=_("Note"), required=False, max_length=MAX_NOTE_LENGTH, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, network: Network, stations: QuerySet[Station], *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.network = network
        self.fields["station"].queryset = stations  # type: ignore[attr-defined]

    @staticmethod
    def values_of(reading: Reading, network: Network) -> dict[str, Any]:
        """What the form starts with when that reading is to be mended."""
        return {
            "replaces": reading.pk,
            "station": reading.station.code,
            "amount": f"{round(in_unit(reading.rain_mm, network), 3):g}" if reading.rain_mm else "",
            "overflowed": reading.overflowed,
            "observed_at": reading.observed_at,
            "emptied_at": reading.emptied_at,
        }

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("shortcut") and (values.get("amount") or values["overflowed"]):
            self.add_error("amount", gettext("Send an amount, or no rain, or a trace: only one of them."))
        elif not (values.get("shortcut") or values["overflowed"]) and values.get("amount", 0) is None:
            self.add_error("amount", gettext("Type the amount, or press “No rain”."))

    def submission(self) -> Submission:
        values = dict(self.cleaned_data)
        amount, shortcut = values.pop("amount"), values.pop("shortcut")
        if amount is None:
            rain_mm = values["station"].capacity_mm if values["overflowed"] else 0
        else:
            rain_mm = to_mm(amount, self.network.unit)
        if values["observed_at"] is None:
            # "Now" on a second try means the time of the first.
            first = Reading.objects.filter(pk=values["id"]).values_list("observed_at", flat=True).first()
            values["observed_at"] = first or timezone.now()
        return Submission(**values, rain_mm=rain_mm, trace=shortcut == "trace")

    def refuse(self, field: str, message: str) -> None:
        """Show why it was not stored. A new id lets the next try through, if the old one was taken."""
        self.add_error(field if field in ("observed_at", "emptied_at", "note", "photo") else None, message)
        self.data = {**self.data.dict(), "id": uuid.uuid4()}  # type: ignore[attr-defined]
