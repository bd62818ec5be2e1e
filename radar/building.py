"""Builds a UTC date's hourly grids from the stored scans."""

import hashlib
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import cast

import cv2
import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar import scans, tiles
from radar.archive import open_day
from radar.clutter import load_clutter
from radar.models import GridDay, Radar, StoredScan
from radar.readers import cores
from radar.science.accumulation import HOUR_S, Frame, accumulate, bears_on, depth_period_s
from radar.science.grid import Grid
from radar.science.scan import Quantity
from radar.science.settings import RadarSettings
from radar.science.windows import Window, pixel_km
from radar.science.zr import rain_rate
from radar.signals import hours_changed
from radar.tidying import delete_retired_days

HOURS_PER_SHARE = 4
THREADED_PIXELS = 150 * 150
THREAD_MEMORY_BYTES = 400 * 2**20


@dataclass(frozen=True)
class Input:
    scan: StoredScan
    time_s: int
    period_s: int


@dataclass(frozen=True)
class Hour:
    number: int  # in its day, from 0
    end_s: int
    inputs: list[Input]
    fingerprint: str


def build_day(key: str) -> None:
    """The job. Its key is a radar's id and a date."""
    radar_id, day = key.split("/")
    # Looking again after each change lets a worker that lost its claim undo its own outdated result.
    while (radar := Radar.objects.filter(pk=radar_id).first()) and _build(radar, date.fromisoformat(day)):
        delete_retired_days(radar)


def _plan(radar: Radar, day: date, settings: RadarSettings) -> list[Hour]:
    """The 24 hours of a date, each with the scans that bear on it."""
    start = datetime.combine(day, time(), UTC)
    near = start - scans.REACH, start + timedelta(days=1) + scans.REACH
    stored = list(radar.scans.filter(time__range=near).select_related("pack").order_by("time"))
    depth_times_s = [int(scan.time.timestamp()) for scan in stored if scan.quantity == "depth"]
    inputs = []
    for scan in stored:
        time_s = int(scan.time.timestamp())
        if scan.quantity != "depth":
            inputs.append(Input(scan, time_s, 0))
        elif period_s := scan.period_s or depth_period_s(time_s, depth_times_s):
            inputs.append(Input(scan, time_s, period_s))
    shared = settings, radar.grid, str(radar.clutter)
    hours = []
    for n in range(tiles.HOURS):
        end_s = int(start.timestamp()) + (n + 1) * HOUR_S
        own = [each for each in inputs if bears_on(each.time_s, each.period_s, end_s, settings)]
        named = repr((shared, end_s, [(each.time_s, each.period_s, each.scan.checksum) for each in own]))
        hours.append(Hour(n, end_s, own, hashlib.sha256(named.encode()).hexdigest()[:16]))
    return hours


def _build(radar: Radar, day: date) -> bool:
    """Whether anything was out of date."""
    hours = _plan(radar, day, radar.chain)
    fingerprints = _joined(hours)
    current = radar.grid_days.filter(date=day, current=True)
    old = current.first()
    if old and old.fingerprints == fingerprints:
        return False
    try:
        new = _new_day(radar, day, hours, old) if any(hour.inputs for hour in hours) else None
    except InputError:
        if _joined(_plan(radar, day, radar.chain)) == fingerprints:
            raise
        return True  # a scan was replaced while it was being read
    if not (old or new):
        return False
    with transaction.atomic():
        radar.lock()
        if new is not old:
            current.update(current=False, retired_at=timezone.now())
        if new:
            new.fingerprints = fingerprints
            new.save(update_fields=["fingerprints"] if new is old else None)
        if new is not old:
            hours_changed.send(Radar, radar=radar, date=day)
    return True


def _joined(hours: list[Hour]) -> str:
    return " ".join(hour.fingerprint for hour in hours)


def _new_day(radar: Radar, day: date, hours: list[Hour], old: GridDay | None) -> GridDay | None:
    """An unsaved row with its file stored; `old` if the numbers are the same; None if no hour is covered."""
    grid, settings = radar.grid, asdict(radar.chain)
    if grid is None:
        return None
    rain_mm, covered = None, set()
    if old and (old.grid, old.settings) == (asdict(grid), settings):
        with suppress(InputError), open_day(old) as file:  # a damaged file is simply made anew
            rain_mm, covered = file.window(range(grid.rows), range(grid.columns)), set(old.covered_hours)
            hours = [hour for hour in hours if hour.fingerprint not in old.fingerprints]
    if rain_mm is None:
        rain_mm, old = np.full((tiles.HOURS, *grid.shape), np.nan, np.float32), None
    changed = _fill(radar, hours, rain_mm, covered)
    if not covered:
        return None
    if old and not changed and sorted(covered) == old.covered_hours:
        return old
    name = f"radar/{radar.slug}/hours/{day}/{uuid.uuid4().hex}.tiles"
    return GridDay(
        radar=radar,
        date=day,
        file=default_storage.save(name, ContentFile(tiles.encode(rain_mm))),
        grid=asdict(grid),
        settings=settings,
        covered_hours=sorted(covered),
        hours_with_data=sum(not np.isnan(hour).all() for hour in rain_mm),
    )


def _fill(radar: Radar, hours: list[Hour], rain_mm: NDArray[np.float32], covered: set[int]) -> bool:
    """Work out these hours into `rain_mm` and `covered`, and say whether any value changed."""
    window, settings, clutter = cast(Window, radar.window), radar.chain, load_clutter(radar)
    size_km = pixel_km(cast(Grid, radar.grid))

    def work(share: list[Hour]) -> bool:
        changed = False
        for hour, frames in zip(share, _frames(share, window, settings, clutter), strict=True):
            total = accumulate(frames, hour.end_s, settings, pixel_km=size_km)
            if total is None:
                covered.discard(hour.number)
                total = np.full_like(rain_mm[0], np.nan)
            else:
                covered.add(hour.number)
            changed = changed or not np.array_equal(rain_mm[hour.number], total, equal_nan=True)
            rain_mm[hour.number] = total
        return changed

    # Threads will do, since NumPy, OpenCV and Blosc let go of the interpreter while they work.
    cv2.setNumThreads(1)  # its own threads would only compete with these
    threads = _threads(rain_mm[0].size, max((len(hour.inputs) for hour in hours), default=0))
    shares = [hours[n : n + HOURS_PER_SHARE] for n in range(0, len(hours), HOURS_PER_SHARE)]
    if threads == 1:
        return work(hours)
    with ThreadPoolExecutor(threads) as pool:
        return any(list(pool.map(work, shares)))


def _frames(
    hours: Sequence[Hour], window: Window, settings: RadarSettings, clutter: NDArray[np.bool_] | None
) -> Iterator[list[Frame]]:
    """Each hour's rain rates. Only those of one hour are in memory at a time, so the list is reused."""
    frames: list[Frame] = []
    # With a motion that A has no part in, a change of A is exactly one factor, as calibration takes it to be.
    to_default_a = (settings.zr_a / RadarSettings.zr_a) ** (1 / settings.zr_b)
    for hour in hours:
        times_s = {each.time_s for each in hour.inputs}
        frames[:] = [frame for frame in frames if frame.time_s in times_s]
        times_s -= {frame.time_s for frame in frames}
        fresh = [each for each in hour.inputs if each.time_s in times_s]
        for each, values in zip(fresh, scans.load([each.scan for each in fresh], window), strict=True):
            rate = rain_rate(values, cast(Quantity, each.scan.quantity), settings, period_s=each.period_s)
            if clutter is not None:
                rate[clutter] = np.nan
            scale = to_default_a if each.scan.quantity == "reflectivity" else 1
            frames.append(Frame(each.time_s, rate, each.period_s, scale))
        frames.sort(key=lambda frame: frame.time_s)
        yield frames


def _threads(pixels: int, scans_per_hour: int) -> int:
    if pixels < THREADED_PIXELS:
        return 1
    bytes_each = pixels * (100 + 8 * scans_per_hour)
    return max(min(cores(), THREAD_MEMORY_BYTES // bytes_each), 1)
