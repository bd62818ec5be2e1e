"""Changes a radar's settings, and asks for whatever they outdate to be done again."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from django.db import transaction

from groundwork import jobs
from groundwork.errors import InputError
from radar import scans
from radar.background import request_days
from radar.formats import ReadOptions
from radar.models import Radar, RadarFile
from radar.packing import kept_window
from radar.science.settings import RadarSettings
from radar.science.windows import Area, Window

CHAIN = asdict(RadarSettings())
# A time belongs to one file.
READING = {name: value for name, value in asdict(ReadOptions()).items() if name != "time"}
LACKS_PART_OF_AREA = "Earlier scans were cropped to less than this area. Import their files again to fill it."


def current(radar: Radar) -> dict[str, Any]:
    """Every setting by name, as `configure` takes them."""
    return (
        CHAIN | radar.settings | {"area": radar.area, "regrid": radar.regrid} | READING | radar.read_options
    )


def configure(radar: Radar, changes: Mapping[str, Any]) -> bool:
    """Change settings by name; None means the default. Says whether the hours are to be rebuilt."""
    with transaction.atomic():
        radar.lock()
        hours_before, files_before = _deciding(radar)
        values = {name: value for name, value in {**current(radar), **changes}.items() if value is not None}
        chain = RadarSettings(**{name: values[name] for name in CHAIN if name in values})
        radar.settings = {name: value for name, value in asdict(chain).items() if value != CHAIN[name]}
        radar.read_options = ReadOptions.from_dict(values).as_dict()
        radar.regrid = values.get("regrid", False)
        area_before, radar.area = radar.area, list(values["area"]) if "area" in values else None
        if source := radar.source:
            kept_window(source, radar.box)
        radar.save()
        hours_after, files_after = _deciding(radar)
        if radar.area != area_before and lacks_part_of_area(
            radar
        ):  # the files may hold more than was kept of them
            radar.files.filter(status=RadarFile.Status.IMPORTED).update(state="")
        if files_after != files_before:
            _retry_failed_files(radar)
        if hours_after != hours_before:
            request_days(radar, scans.days_of(radar.scans.all()))
    return hours_after != hours_before and radar.source_grid is not None


def lacks_part_of_area(radar: Radar) -> bool:
    """Whether some stored scans were cropped to less than the radar now keeps."""
    wanted = radar.window
    held = {Window(*window) for window in radar.packs.values_list("window", flat=True)}
    return wanted is not None and not all(window.holds(wanted) for window in held)


def parse_area(text: str) -> Area:
    try:
        area = Area(*map(float, text.replace(",", " ").split()))
    except (TypeError, ValueError):
        raise InputError(
            f"“{text}” is not an area. Give west, south, east and north, such as 101,12.6,101.4,13."
        ) from None
    if not (-90 <= area.south < area.north <= 90):
        raise InputError(
            "An area is west, south, east, north. Its south must be below its north, from -90 to 90."
        )
    if not (
        -180 <= area.west <= 180 and -180 <= area.east <= 180 and 0 < (area.east - area.west) % 360 < 180
    ):
        raise InputError("The area's west must be west of its east, and both from -180 to 180.")
    return area


def _deciding(radar: Radar) -> tuple[object, object]:
    """What decides the hours, and what decides whether a file can be read."""
    return (radar.settings, radar.area), (radar.read_options, radar.area, radar.regrid)


def _retry_failed_files(radar: Radar) -> None:
    failed = radar.files.filter(status=RadarFile.Status.FAILED)
    failed.filter(upload="").update(state="")
    uploads = failed.exclude(upload="")
    for pk in uploads.values_list("pk", flat=True):
        jobs.request("radar-upload", pk, scope=radar.slug)
    uploads.update(status=RadarFile.Status.WAITING, error="")
