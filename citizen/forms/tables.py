import hashlib
import json
import re
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from citizen.tables.options import (
    CHOICES,
    GAUGE_OPTIONS,
    NUMBERS,
    READING_OPTIONS,
    REPEATABLE,
    STATION_OPTIONS,
)

MAX_UPLOAD_BYTES = 20 * 10**6
_OPTIONS = {"stations": STATION_OPTIONS, "readings": READING_OPTIONS, "gauges": GAUGE_OPTIONS}
_EVERY_OPTION = GAUGE_OPTIONS | STATION_OPTIONS
_LABELS = {"timezone": "Time zone", "step_minutes": "Step in minutes", "decimal": "Decimal mark"}


def _label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def in_page_words(text: str) -> str:
    """The reader's messages name flags, and the page has fields in their place."""
    names = "|".join(name.replace("_", "-") for name in [*_EVERY_OPTION, "skip_unknown", "approve"])
    return re.sub(rf"--({names})\b(=?)", lambda m: f"“{_label(m[1].replace('-', '_'))}”{m[2] and ' '}", text)


class TableForm(forms.Form):
    holds = forms.ChoiceField(
        label="The table holds",
        choices={
            "stations": "Stations",
            "readings": "Volunteers' daily readings",
            "gauges": "Automatic gauges",
        },
        initial="stations",
        widget=forms.RadioSelect,
    )
    file = forms.FileField(
        help_text=f"CSV, TSV, xlsx or OpenSense NetCDF, up to {MAX_UPLOAD_BYTES // 10**6} MB."
    )
    approve = forms.BooleanField(
        label="Approve the days, and each reading that is not flagged", required=False
    )
    skip_unknown = forms.BooleanField(
        label="Skip unknown", required=False, help_text="Leave out stations that the network does not have."
    )
    # The fingerprint of what was previewed. Only that can be stored.
    confirm = forms.CharField(required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, meaning in _EVERY_OPTION.items():
            words = (
                meaning[0].upper() + meaning[1:] + (". Put ; between several." if name in REPEATABLE else ".")
            )
            common: dict[str, Any] = {"label": _label(name), "help_text": words, "required": False}
            if name in CHOICES:
                choices = [("", "Guess"), *((choice, choice) for choice in CHOICES[name])]
                self.fields[name] = forms.ChoiceField(choices=choices, **common)
            elif name in NUMBERS:
                self.fields[name] = (forms.IntegerField if NUMBERS[name] is int else forms.FloatField)(
                    **common
                )
            else:
                self.fields[name] = forms.CharField(max_length=500, **common)

    def clean_file(self) -> UploadedFile:
        file = self.cleaned_data["file"]
        if file.size > MAX_UPLOAD_BYTES:
            raise forms.ValidationError(
                "The file is too large for this page. Split it, or use the import commands."
            )
        return file

    def overrides(self) -> list[tuple[forms.BoundField, str]]:
        """Each option's field, and the kinds of table that it is for."""
        return [(self[name], " ".join(k for k in _OPTIONS if name in _OPTIONS[k])) for name in _EVERY_OPTION]

    def options(self) -> dict[str, Any]:
        values = {name: self.cleaned_data[name] for name in _OPTIONS[self.cleaned_data["holds"]]}
        for name in values.keys() & REPEATABLE:
            values[name] = [part.strip() for part in values[name].split(";") if part.strip()]
        return values

    def fingerprint(self, data: bytes) -> str:
        choices = {name: str(value) for name, value in self.cleaned_data.items() if name != "confirm"}
        return hashlib.sha256(json.dumps(choices).encode() + data).hexdigest()
