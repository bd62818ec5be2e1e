from zoneinfo import available_timezones

from django import forms

from citizen.models import Network, Station


class NewNetworkForm(forms.ModelForm[Network]):
    timezone = forms.ChoiceField(
        label="Time zone",
        choices=lambda: [("", ""), *((name, name) for name in sorted(available_timezones()))],
    )

    class Meta:
        model = Network
        fields = ["name", "slug", "timezone", "observation_time", "unit"]
        labels = {"slug": "Short name", "unit": "The gauges' scale"}
        help_texts = {"slug": "For addresses and commands, such as tubma. It cannot be changed."}
        widgets = {"observation_time": forms.TimeInput({"type": "time"}, format="%H:%M")}


class StationForm(forms.ModelForm[Station]):
    class Meta:
        model = Station
        fields = ["code", "name", "kind", "latitude", "longitude", "capacity_mm"]

    def clean_code(self) -> str:
        code = self.cleaned_data["code"]
        if self.instance.network.stations.filter(code=code).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("Another station has this id.")
        return code
