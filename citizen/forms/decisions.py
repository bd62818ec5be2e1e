from django import forms
from django.utils.translation import gettext_lazy as _

from citizen.forms.fields import AmountField, LocalTimeField


class DecisionForm(forms.Form):
    action = forms.ChoiceField(choices=[(name, name) for name in ("approve", "correct", "reject")])
    version = forms.IntegerField()
    rain_mm = AmountField(label=_("Right amount, mm"), required=False)
    observed_at = LocalTimeField(label=_("Right time"), required=False)
    reason = forms.CharField(label=_("Note to the volunteer"), required=False, max_length=2000)
