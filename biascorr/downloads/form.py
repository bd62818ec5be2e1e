"""The options of a download. The page, the API and the command all check theirs here."""

import re
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from biascorr.downloads.query import KINDS, Query, moment
from citizen import tables
from citizen.intake import YEARS
from citizen.models import Network
from groundwork.errors import InputError

# The site's addresses load this module, so it imports pandas and the science late.
if TYPE_CHECKING:
    from biascorr.downloads.export import Export

MAX_FILE_BYTES = 20_000_000
MAX_POINTS = 10_000
MAX_STATIONS = 500
SOURCE_OPTIONS = "method", "release", "run"
FORMAT_LABELS = {"csv": "CSV", "json": "JSON", "xlsx": "Excel workbook", "nc": "CF NetCDF", "tif": "GeoTIFF"}


class Checkbox(forms.CheckboxInput):
    """Django's own would take “0” and “no” for yes."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> bool:
        return str(data.get(name, "")).lower() not in ("", "0", "false", "no", "off")


class Switch(forms.BooleanField):
    widget = Checkbox


class Ids(forms.MultipleChoiceField):
    def valid_value(self, value: Any) -> bool:
        return True  # checked against the run's stations, which may differ from today's


def method_choices() -> list[tuple[str, str]]:
    from biascorr.science.methods import METHODS

    return [(name, f"{name}: {each.label}") for name, each in METHODS.items()]


def _methods() -> list[tuple[str, str]]:
    return [("", "The network's default"), *method_choices()]


class MethodField(forms.ChoiceField):
    def validate(self, value: str) -> None:
        if value not in (known := dict(_methods())):
            names = ", ".join(filter(None, known))
            raise forms.ValidationError(f"There is no method “{value}”. Methods: {names}.")


class DownloadForm(forms.Form):
    method = MethodField(required=False, choices=_methods, help_text="How the radar is corrected.")
    release = forms.CharField(max_length=50, help_text="A release's numbers never change.")
    run = forms.CharField(max_length=60, help_text="A run's name, to take several downloads from one run.")
    start = forms.CharField(label="From", max_length=40, help_text="The first rain day, or a time.")
    end = forms.CharField(label="To", max_length=40, help_text="The last rain day, or a time.")
    step = forms.ChoiceField(
        choices=[("hour", "Hour"), ("day", "Rain day")], help_text="Totals by hour or by rain day."
    )
    station = Ids(label="Stations", help_text="By id. With no place given, all of them.")
    points = forms.FileField(help_text="A table of id, latitude and longitude.")
    latitude = forms.FloatField(min_value=-90, max_value=90, help_text="Of one place, in degrees north.")
    longitude = forms.FloatField(min_value=-180, max_value=180, help_text="Of one place, in degrees east.")
    area = forms.FileField(label="Basins", help_text="A GeoJSON file of polygons.")
    min_cover = forms.FloatField(
        label="Least cover",
        min_value=0,
        max_value=1,
        help_text="An hour is missing when the radar sees less than this part of a basin (0.9).",
    )
    bbox = forms.CharField(label="Box", max_length=200, help_text="West, south, east, north, in degrees.")
    format = forms.ChoiceField()
    local_time = Switch(label="Local times", help_text="Write times in the network's zone, not UTC.")
    excel = Switch(label="CSV for Excel", help_text="Mark a CSV as UTF-8, so that Excel reads any script.")

    # How to read the file of points, where guessing is not enough.
    table_options: "tables.TableOptions | None" = None

    def __init__(self, network: Network, what: str, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.network, self.what, kind = network, what, KINDS[what]
        self.fields = {name: self.fields[name] for name in options_of(what)}
        for field in self.fields.values():
            field.required = False
        self.fields["format"] = forms.ChoiceField(
            required=False,
            choices=[(name, FORMAT_LABELS[name]) for name in kind.formats],
            error_messages={
                "invalid_choice": f"{kind.label} come as {' or '.join(kind.formats)}, not %(value)s."
            },
        )
        if what == "area":
            self.fields["area"].required = True
            self.fields["area"].error_messages["required"] = "Give a GeoJSON file of the basins."

    def clean_start(self) -> str:
        return self._moment(self.cleaned_data["start"])

    def clean_end(self) -> str:
        return self._moment(self.cleaned_data["end"])

    def clean_station(self) -> list[str]:
        if len(ids := list(dict.fromkeys(self.cleaned_data["station"]))) > MAX_STATIONS:
            raise forms.ValidationError(f"Name at most {MAX_STATIONS} stations, or none for all of them.")
        return ids

    def clean_points(self) -> list[list[Any]]:
        if not (file := self.cleaned_data["points"]):
            return []
        try:
            frame = tables.read_points(tables.TableFile(file.name, _contents(file)), self.table_options).frame
        except InputError as error:
            raise forms.ValidationError(str(error)) from error
        if not 0 < len(frame) <= MAX_POINTS:
            raise forms.ValidationError(f"{file.name} has {len(frame):,} points. Give 1 to {MAX_POINTS:,}.")
        return frame[["id", "latitude", "longitude"]].to_numpy(object).tolist()

    def clean_area(self) -> list[list[str]]:
        from biascorr.downloads import geojson

        file = self.cleaned_data["area"]
        try:
            return [[name, shape.wkb_hex] for name, shape in geojson.read_areas(file.name, _contents(file))]
        except InputError as error:
            raise forms.ValidationError(str(error)) from error

    def clean_bbox(self) -> list[float]:
        if not (text := self.cleaned_data["bbox"]):
            return []
        try:
            west, south, east, north = map(float, text.replace(",", " ").split())
        except ValueError:
            raise forms.ValidationError("Give four numbers: west, south, east, north.") from None
        if not (-90 <= south < north <= 90 and abs(west) <= 180 and abs(east) <= 180):
            raise forms.ValidationError("Give west, south, east, north, in degrees and in that order.")
        return [west, south, east, north]

    def clean(self) -> None:
        values = self.cleaned_data
        place = [values.pop(name, None) for name in ("latitude", "longitude")]
        if None not in place:
            values.setdefault("points", []).append([f"{place[0]:.9g} {place[1]:.9g}", *place])
        elif place != [None, None] and not self.errors:
            raise forms.ValidationError("Give both latitude and longitude.")
        if values.get("start") and values.get("end"):
            start, end = moment(values["start"]), moment(values["end"])
            if type(start) is type(end) and start > end:
                self.add_error("end", "The period ends before it starts.")
        if self.what == "readings" and values.get("run") and not values.get("release"):
            self.add_error("run", "Only a release keeps its readings, so name one or leave the run out.")

    def export(self, *, public: bool, wait: bool) -> "Export":
        """Raises InputError, naming each option that is wrong."""
        from biascorr.downloads import source
        from biascorr.downloads.export import Export

        if not self.is_valid():
            faults = (
                f"{name}: " * (name != "__all__") + " ".join(map(str, each))
                for name, each in self.errors.items()
            )
            raise InputError(" ".join(faults))
        values = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        values.setdefault("format", KINDS[self.what].formats[0])
        named = {name: values.pop(name) for name in SOURCE_OPTIONS if name in values}
        return Export(
            source.find(self.network, **named, wait=wait), Query(self.what, **values, public=public)
        )

    def _moment(self, text: str) -> str:
        if not text:
            return ""
        text = re.sub(r"(:\d\d) (\d\d:?\d\d)$", r"\1+\2", text)  # an unescaped + in an address is a space
        try:
            value = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
        except ValueError:
            raise forms.ValidationError(
                f"“{text}” is not like 2024-07-01 or 2024-07-01T13:00+07:00."
            ) from None
        if value.year not in YEARS:
            raise forms.ValidationError(f"The year {value.year} cannot be right.")
        if isinstance(value, datetime) and value.tzinfo is None:
            value = value.replace(tzinfo=self.network.zone)
        return value.isoformat()


def options_of(what: str) -> list[str]:
    own = {*SOURCE_OPTIONS, "format", *KINDS[what].options}
    return [name for name in DownloadForm.base_fields if name in own]


def require_options(what: str, given: set[str]) -> None:
    """A misspelt option must not quietly give other numbers."""
    if unknown := sorted(given - set(options_of(what))):
        raise InputError(
            f"“{unknown[0]}” is not an option of {what}. They are: {', '.join(options_of(what))}."
        )


def _contents(file: UploadedFile) -> bytes:
    if (file.size or 0) > MAX_FILE_BYTES:
        raise InputError(f"{file.name} is over {MAX_FILE_BYTES // 10**6} MB.")
    return file.read()
