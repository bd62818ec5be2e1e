import uuid
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from citizen.forms.fields import AmountField, LocalTimeField
from citizen.intake import MAX_NOTE_LENGTH, Submission
from citizen.models import Network, Reading, Station
from citizen.science.amounts import MM_PER_INCH


class ReportForm(forms.Form):
    # Made with the page, so that sending the page twice stores one reading.
    id = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4)
    station = forms.ModelChoiceField(Station.objects.none(), label=_("Gauge"), empty_label=None)
    rain_mm = AmountField(label=_("Rain in the gauge"))
    photo = forms.FileField(label=_("Photo"), required=False, widget=forms.FileInput({"accept": "image/*"}))
    observed_at = LocalTimeField(label=_("Read at"), required=False, help_text=_("Leave it empty for now."))
    emptied_at = LocalTimeField(label=_("When was the gauge last emptied?"), required=False)
    note = forms.CharField(label=_("Note"), required=False, max_length=MAX_NOTE_LENGTH)
    latitude = forms.FloatField(widget=forms.HiddenInput, required=False, min_value=-90, max_value=90)
    longitude = forms.FloatField(widget=forms.HiddenInput, required=False, min_value=-180, max_value=180)

    def __init__(self, network: Network, stations: QuerySet[Station], *args: Any) -> None:
        super().__init__(*args)
        self.network = network
        self.fields["station"].queryset = stations  # type: ignore[attr-defined]

    def submission(self) -> Submission:
        values = dict(self.cleaned_data)
        if self.network.unit == Network.Unit.INCH:
            values["rain_mm"] = round(values["rain_mm"] * MM_PER_INCH, 3)
        if values["observed_at"] is None:
            # "Now" on a second try means the time of the first.
            first = Reading.objects.filter(pk=values["id"]).values_list("observed_at", flat=True).first()
            values["observed_at"] = first or timezone.now()
        return Submission(**values)
