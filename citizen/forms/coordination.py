from zoneinfo import available_timezones

from django import forms

from citizen.models import Network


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
