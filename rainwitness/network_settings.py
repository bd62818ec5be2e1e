"""The forms on a coordinator's settings page."""

import dataclasses
from typing import Any, get_args

from django import forms
from django.db import transaction

from biascorr.downloads.form import method_choices
from biascorr.science.settings import CorrectionSettings
from citizen import flagging
from citizen.forms.coordination import NewNetworkForm
from citizen.models import Network
from citizen.science.settings import QCSettings
from groundwork import jobs


class NetworkForm(NewNetworkForm):
    default_method = forms.ChoiceField(choices=method_choices)

    class Meta(NewNetworkForm.Meta):
        fields = [
            *("name", "timezone", "observation_time", "unit", "default_method", "public"),
            *("review", "sample_percent", "approve_days_after_hours", "self_approval", "photo_required"),
        ]
        help_texts = {
            "public": "Anyone may then see its maps and download its rain. Volunteers' positions are "
            "coarsened, and their names and photos stay private."
        }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.instance.readings.exists():
            for name in ("timezone", "observation_time"):
                self.fields[name].disabled = True
                self.fields[name].help_text = "Fixed now, because it decides which day each reading is for."


class ThresholdsForm(forms.Form):
    """A field for each setting of a dataclass. An empty one means its default."""

    kind: Any

    def __init__(self, data: Any, stored: dict[str, Any]) -> None:
        super().__init__(data, initial=stored, prefix=self.kind.__name__.lower())
        kinds: dict[Any, Any] = {int: forms.IntegerField, float: forms.FloatField, str: forms.CharField}
        for setting in dataclasses.fields(self.kind):
            field = kinds[(*get_args(setting.type), setting.type)[0]](
                label=setting.name, required=False, help_text=setting.metadata.get("help", "")
            )
            field.widget.attrs["placeholder"] = "" if setting.default is None else setting.default
            self.fields[setting.name] = field

    def clean(self) -> dict[str, Any]:
        chosen = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        try:
            self.kind(**chosen)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error
        return chosen


class QCForm(ThresholdsForm):
    kind = QCSettings


class CorrectionForm(ThresholdsForm):
    kind = CorrectionSettings


@transaction.atomic
def save(general: NetworkForm, qc: QCForm, correction: CorrectionForm) -> None:
    network: Network = general.instance
    qc_changed = network.qc_settings != qc.cleaned_data
    correction_changed = network.correction_settings != correction.cleaned_data
    network.qc_settings, network.correction_settings = qc.cleaned_data, correction.cleaned_data
    general.save()
    if qc_changed:
        jobs.request("recheck", network.pk, scope=network.slug)
        flagging.request_screening(network)
    if correction_changed or "default_method" in general.changed_data:
        network.mark_changed()
