from zoneinfo import available_timezones

from django import forms

from citizen.models import Network


class NewNetworkForm(forms.ModelForm[Network]):
    timezone = forms.ChoiceField(
        label="Time zone",
        help_text="Of the gauges. It is fixed once there are readings, and so is the observation time.",
        choices=lambda: [("", ""), *((name, name) for name in sorted(available_timezones()))],
    )

    class Meta:
        model = Network
        fields = ["name", "slug", "timezone", "observation_time", "unit"]
        labels = {"slug": "Short name", "unit": "The gauges' scale"}
        help_texts = {
            "slug": "For addresses and commands, such as tubma. It cannot be changed.",
            "observation_time": "When volunteers read and empty their gauges each day.",
        }
        error_messages = {
            "slug": {
                "invalid": "Use only the letters a to z, digits and hyphens, as in upper-tubma.",
                "unique": "Another network has this short name.",
            }
        }
        widgets = {"observation_time": forms.TimeInput({"type": "time"}, format="%H:%M")}
