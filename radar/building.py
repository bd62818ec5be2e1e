"""Builds a UTC date's hourly grids from the stored scans."""

import hashlib
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from numpy.typing import NDArray

from radar import scans, tiles
from radar.models import GridDay, Radar, StoredScan
from radar.science.accumulation import HOUR_S, Frame, accumulate, bears_on, depth_period_s
from radar.science.settings import RadarSettings
from radar.science.windows import Window
from radar.science.zr import rain_rate
from radar.signals import hours_changed

DIGEST = 16


@dataclass(frozen=True)
class Input:
    scan: StoredScan
    time_s: int
    period_s: int


@dataclass(frozen=True)
class Hour:
    end_s: int
    inputs: list[Input]
    fingerprint: str


def build_day(key: str) -> None:
    """The job. Its key is a radar's id and a date."""
    radar_id, day = key.split("/")
    if radar := Radar.objects.filter(pk=radar_id).first():
        _build(radar, date.fromisoformat(day))


def plan(radar: Radar, day: date, settings: RadarSettings) -> list[Hour]:
    """The 24 hours of a date, each with the scans that bear on it."""
    start = datetime.combine(day, time(), UTC)
    near = start - scans.REACH, start + timedelta(days=1) + scans.REACH
    stored = list(radar.scans.filter(time__range=near).prefetch_related("pack").order_by("time"))
    depth_times_s = [int(scan.time.timestamp()) for scan in stored if scan.quantity == "depth"]
    inputs = []
    for scan in stored:
        time_s = int(scan.time.timestamp())
        if scan.quantity != "depth":
            inputs.append(Input(scan, time_s, 0))
        elif period_s := (
            scan.period_s
            or round((settings.depth_minutes or 0) * 60)
            or depth_period_s(time_s, depth_times_s)
        ):
            inputs.append(Input(scan, time_s, period_s))
    chain = repr((settings, radar.grid))
    hours = []
    for end_s in range(int(start.timestamp()) + HOUR_S, int(start.timestamp()) + 25 * HOUR_S, HOUR_S):
        own = [each for each in inputs if bears_on(each.time_s, each.period_s, end_s, settings)]
        digest = hashlib.sha256(
            repr((chain, [(i.time_s, i.period_s, i.scan.checksum) for i in own])).encode()
        )
        hours.append(Hour(end_s, own, digest.hexdigest()[:DIGEST]))
    return hours


def totals(
    hours: Sequence[Hour], window: Window, settings: RadarSettings
) -> Iterator[NDArray[np.float32] | None]:
    """Each hour's rain in mm, or None. Only the scans of one hour are in memory at a time."""
    frames: dict[int, Frame] = {}
    for hour in hours:
        frames = {each.time_s: frames[each.time_s] for each in hour.inputs if each.time_s in frames}
        for each in hour.inputs:
            if each.time_s not in frames:
                values = scans.load(each.scan, window)
                rate = rain_rate(values, each.scan.quantity, settings, period_s=each.period_s)  # type: ignore[arg-type]
                frames[each.time_s] = Frame(each.time_s, rate, each.period_s)
        yield accumulate([frames[each.time_s] for each in hour.inputs], hour.end_s, settings)


def _build(radar: Radar, day: date) -> None:
    settings, window, grid = radar.chain, radar.window, radar.grid
    hours = plan(radar, day, settings)
    fingerprints = "".join(hour.fingerprint for hour in hours)
    current = radar.grid_days.filter(date=day, current=True)
    old = current.first()
    if old and old.fingerprints == fingerprints:
        return
    new = None
    if window and grid:
        rain_mm = np.full((tiles.HOURS, *grid.shape), np.nan, np.float32)
        covered = []
        for n, total in enumerate(totals(hours, window, settings)):
            if total is not None:
                rain_mm[n] = total
                covered.append(n + 1)
        if covered:
            name = f"radar/{radar.slug}/hours/{day}/{uuid.uuid4().hex}.tiles"
            new = GridDay(
                radar=radar,
                date=day,
                file=default_storage.save(name, ContentFile(tiles.encode(rain_mm))),
                grid=asdict(grid),
                settings=asdict(settings),
                first_hour=covered[0],
                last_hour=covered[-1],
                hours_with_data=sum(not np.isnan(hour).all() for hour in rain_mm),
                fingerprints=fingerprints,
            )
    if old or new:
        with transaction.atomic():
            radar.lock()
            current.update(current=False, retired_at=timezone.now())
            if new:
                new.save()
            hours_changed.send(Radar, radar=radar, date=day)
