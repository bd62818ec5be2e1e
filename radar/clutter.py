"""A radar's clutter map. Its pixels are missing in every hour."""

import io
import uuid
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import cast

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from numpy.typing import NDArray
from PIL import Image

from groundwork.errors import InputError
from radar import readers, scans, tiles
from radar.background import request_days
from radar.formats import ReadOptions
from radar.models import Radar
from radar.science.clutter import find_clutter
from radar.science.grid import Grid
from radar.science.scan import Quantity
from radar.science.windows import Window, reframe
from radar.science.zr import rain_rate

EXCESS = 0.2
SAMPLE_SCANS = 1000
LEAST_SCANS = 100
LEAST_SPAN = timedelta(days=3)
PNG_SIGNATURE = b"\x89PNG"


def load_clutter(radar: Radar) -> NDArray[np.bool_] | None:
    """The map on the radar's grid, if it has one."""
    if not (radar.clutter and (window := radar.window)):
        return None
    held = Window(*cast(list[int], radar.clutter_window))
    with default_storage.open(str(radar.clutter)) as file:
        values = tiles.read(file, 0, file.size)
    return reframe(values.reshape(held.rows, held.columns), held, window) > 0


def set_clutter(radar: Radar, mask: NDArray[np.bool_] | None) -> None:
    """Use a map on the radar's grid, or none, and rebuild the hours."""
    name, window = "", radar.window
    if mask is not None and mask.any():
        require_credible(mask)
        content = ContentFile(tiles.compress(mask.astype(np.float32)))
        name = default_storage.save(f"radar/{radar.slug}/clutter/{uuid.uuid4().hex}", content)
    with transaction.atomic():
        radar.lock()
        radar.clutter, radar.clutter_window = name, window
        radar.save(update_fields=["clutter", "clutter_window"])
        request_days(radar, scans.days_of(radar.scans.all()))


def require_credible(mask: NDArray[np.bool_]) -> None:
    if mask.mean() > 0.5:
        raise InputError(f"This marks {mask.mean():.0%} of the grid as clutter. Is it the wrong way round?")


def describe(mask: NDArray[np.bool_]) -> str:
    return f"{mask.sum():,} of {mask.size:,} pixels ({mask.mean():.2%})"


def as_png(mask: NDArray[np.bool_]) -> bytes:
    """White at clutter, as `from_file` reads it."""
    Image.fromarray(mask).convert("L").save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def from_archive(radar: Radar, *, excess: float = EXCESS) -> NDArray[np.bool_]:
    """The map that scans spread over the whole archive give."""
    ids, times = [], []
    for pk, time in radar.scans.order_by("time").values_list("pk", "time"):
        ids.append(pk)
        times.append(time)
    if len(ids) < LEAST_SCANS or times[-1] - times[0] < LEAST_SPAN:
        raise InputError(
            f"To tell clutter from rain takes at least {LEAST_SCANS} scans over {LEAST_SPAN.days} days. "
            "Import more, or supply a map."
        )
    # Not every nth, which could fall at the same time of each day.
    chosen = np.random.default_rng(0).choice(ids, min(SAMPLE_SCANS, len(ids)), replace=False)
    sample = list(radar.scans.filter(pk__in=chosen.tolist()).select_related("pack").order_by("time"))
    rates = (
        rain_rate(values, cast(Quantity, scan.quantity), radar.chain, period_s=scan.period_s or 3600)
        for scan, values in zip(sample, scans.load(sample, cast(Window, radar.window)), strict=True)
    )
    return find_clutter(rates, excess=excess)


def from_file(
    radar: Radar, path: Path, *, variable: str | None = None, name: str | None = None
) -> NDArray[np.bool_]:
    """Clutter is light in a PNG of the grid's size, or above 0 in any grid that a radar file may be."""
    grid, name = require_grid(radar), name or path.name
    with path.open("rb") as file:
        is_png = file.read(4) == PNG_SIGNATURE
    if is_png:
        return _from_png(path, name, grid)
    # A map has neither a unit nor a time, so the reader is given some.
    options = ReadOptions(variable=variable, units="mm/h", time="2000-01-01T00:00Z")
    contents = readers.read(path, name, options, replace(scans.target(radar), regrid=True))
    if contents.error:
        raise InputError(contents.error)
    data = next(contents.take()).data
    return tiles.read(io.BytesIO(data), 0, len(data)).reshape(grid.shape) > 0


def require_grid(radar: Radar) -> Grid:
    if grid := radar.grid:
        return grid
    raise InputError("Import some radar files first, so that the grid is known.")


def _from_png(path: Path, name: str, grid: Grid) -> NDArray[np.bool_]:
    try:
        with Image.open(path, formats=["PNG"]) as image:
            if image.size != (grid.columns, grid.rows):
                raise InputError(
                    f"{name} is {image.width} wide and {image.height} high, "
                    f"but the grid is {grid.columns} wide and {grid.rows} high."
                )
            grey = np.asarray(image.convert("L"))
    except (OSError, Image.DecompressionBombError) as error:
        raise InputError(f"{name} cannot be read: {error}") from error
    return grey > grey.max() / 2
