import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from citizen.models import Network, Station
from citizen.science.amounts import ascii_digits, from_mm, to_mm


class DegreesField(forms.FloatField):
    """A text box, because phones' number pads lack a minus sign, or a point."""

    widget = forms.TextInput({"autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        text = ascii_digits(str(value or "")).strip().removesuffix("°").replace(",", ".").replace("−", "-")
        if text and not re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+", text):
            raise forms.ValidationError(gettext("Give decimal degrees, such as 12.75 or -3.4."))
        return super().to_python(text)


class StationForm(forms.ModelForm[Station]):
    class Meta:
        model = Station
        fields = ["code", "name", "kind", "capacity_mm", "latitude", "longitude"]
        field_classes = {"latitude": DegreesField, "longitude": DegreesField}
        labels = {
            "code": _("Id"),
            "name": _("Name"),
            "kind": _("Kind"),
            "capacity_mm": _("The most that it holds, mm"),
            "latitude": _("Latitude"),
            "longitude": _("Longitude"),
        }
        help_texts = {"code": _("Short, such as R12. Files and phones name the station by it.")}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        station = self.instance
        if station.network.unit == Network.Unit.INCH:
            del self.fields["capacity_mm"]
            self.fields["capacity_in"] = forms.FloatField(
                label=_("The most that it holds, inches"),
                min_value=0.04,
                initial=round(from_mm(station.capacity_mm, "in"), 2),
            )
        if station.pk:
            self.fields["kind"].disabled = station.readings.exists() or station.gauge_hours.exists()
            # Readings that are waiting on phones name their station by its id.
            self.fields["code"].disabled = station.keepers.exists()

    def clean_code(self) -> str:
        code = self.cleaned_data["code"]
        if self.instance.network.stations.filter(code=code).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(gettext("Another station has this id."))
        return code

    def clean(self) -> None:
        super().clean()
        # The inches on show are rounded, so leaving them as they are changes nothing.
        if "capacity_in" in self.changed_data and "capacity_in" in self.cleaned_data:
            self.instance.capacity_mm = to_mm(self.cleaned_data["capacity_in"], "in")
        latitude, longitude = self.cleaned_data.get("latitude"), self.cleaned_data.get("longitude")
        if latitude is not None and longitude is not None and abs(latitude) > 90 >= abs(longitude):
            self.add_error("latitude", gettext("Latitude and longitude seem to be swapped."))
