"""The coordinator's forms for the radar."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet

from groundwork.errors import InputError
from radar.models import StoredScan
from radar.science.settings import NUMBERS

READING = (
    *("variable", "units", "time_pattern", "name_timezone", "period_minutes", "crs", "missing_is_dry"),
    *("cappi_height_km", "cappi_spacing_km", "cappi_range_km"),
)


def _text(label: str, help_text: str, max_length: int = 100) -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=max_length)


class RadarSettingsForm(forms.Form):
    """An empty field means its default."""

    accumulation = forms.ChoiceField(
        label="Rain between scans",
        choices=[("advection", "Along its motion (advection)"), ("linear", "At each pixel (linear)")],
    )
    area = _text("Area", "West, south, east and north in degrees. Only this part of each scan is kept.")
    regrid = forms.BooleanField(label="Move scans on another grid onto the first one", required=False)
    variable = _text("Variable", "The variable, field, quantity or band to read.")
    units = _text("Unit", "Such as dBZ, mm/h or mm.")
    time_pattern = _text("Time in file names", "Such as %Y%m%d_%H%M.")
    name_timezone = _text("Zone of those times", "Such as UTC or Asia/Bangkok.")
    period_minutes = forms.FloatField(label="Period of a depth, minutes", required=False)
    crs = _text("Projection", "Such as EPSG:32647.", 4000)
    missing_is_dry = forms.BooleanField(label="Empty pixels are dry", required=False)
    cappi_height_km = forms.FloatField(label="Height at which a volume is cut, km", required=False)
    cappi_spacing_km = forms.FloatField(label="Pixel size for a polar volume, km", required=False)
    cappi_range_km = forms.FloatField(label="Reach of its grid, km", required=False)

    def __init__(self, data: Mapping[str, Any] | None, initial: dict[str, Any]) -> None:
        area = ", ".join(str(edge) for edge in initial["area"] or [])
        super().__init__(data, initial=initial | {"area": area})
        for number in NUMBERS:
            least, most = number.metadata["range"]
            self.fields[number.name] = forms.FloatField(
                label=number.metadata["label"],
                help_text=f"{number.metadata['help']} The default is {number.default}.",
                min_value=least,
                max_value=most,
                required=False,
            )

    def clean_area(self) -> object:
        from radar.configuration import parse_area

        try:
            return parse_area(self.cleaned_data["area"]) if self.cleaned_data["area"] else None
        except InputError as error:
            raise forms.ValidationError(str(error)) from error

    def groups(self) -> list[tuple[str, str, list[forms.BoundField]]]:
        hours = ["accumulation", *(number.name for number in NUMBERS), "area"]
        return [
            ("From scans to hours", "A change rebuilds every hour.", [self[name] for name in hours]),
            (
                "Reading files",
                "Needed only where the files do not say. A change holds for files read from now on.",
                [self[name] for name in (*READING, "regrid")],
            ),
        ]


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class RadarUploadForm(forms.Form):
    file = forms.Field(label="Radar files", widget=ManyFilesInput, help_text="Up to 100 at a time.")
    time = _text("Time", "Only for one file that holds no time, such as 2024-07-01T10:00+07:00.")

    def clean_time(self) -> str:
        if self.cleaned_data["time"] and len(self.cleaned_data.get("file", [])) > 1:
            raise forms.ValidationError("One time cannot be right for several files. Send them one by one.")
        return self.cleaned_data["time"]


class FindClutterForm(forms.Form):
    excess = forms.FloatField(
        label="Threshold",
        help_text="A pixel is clutter if it echoes in this much more of the scans than those around it. "
        "A lower one marks more.",
        min_value=0.01,
        max_value=0.99,
    )


class ClutterFileForm(forms.Form):
    file = forms.FileField(
        label="Map",
        help_text="A PNG of the grid's size, white at clutter; or a GeoTIFF or NetCDF grid, above 0 there.",
    )
    variable = _text("Variable", "Only for a file with several variables or bands.")


def _time(label: str) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return forms.DateTimeField(label=label, required=False, widget=widget)


class ScanPeriodForm(forms.Form):
    first = _time("From")
    last = _time("To")

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if any(time and not 1900 < time.year < 3000 for time in (first, last)):
            raise forms.ValidationError("Give years from 1901 to 2999.")
        if first and last and first > last:
            raise forms.ValidationError("The first time is after the last.")

    def chosen(self, scans: QuerySet[StoredScan]) -> QuerySet[StoredScan]:
        if first := self.cleaned_data["first"]:
            scans = scans.filter(time__gte=first)
        if last := self.cleaned_data["last"]:  # the form has no seconds, and a scan's time may have
            scans = scans.filter(time__lt=last + timedelta(minutes=1))
        return scans
