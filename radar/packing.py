"""A scan checked, cropped and compressed. No Django here, so that bare processes can share the work."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from groundwork.errors import InputError
from radar import tiles
from radar.science.grid import Grid
from radar.science.scan import Quantity, Scan
from radar.science.windows import Area, Window, crop, overlap, resample, same_pixels, window_over

MAX_PIXELS = 2000 * 2000
MAX_SIDE = 10_000
EARLIEST = datetime(1980, 1, 1, tzinfo=UTC)
MAX_AHEAD = timedelta(days=1)


@dataclass(frozen=True)
class Target:
    """Where a radar wants its scans."""

    source: Grid | None
    area: Area | None
    regrid: bool


@dataclass(frozen=True)
class PackedScan:
    time: datetime
    quantity: Quantity
    period_s: int
    source: Grid
    window: Window
    checksum: str
    data: bytes


def pack_all(scans: Iterable[Scan], target: Target) -> Iterator[PackedScan]:
    """A radar that has no grid yet takes that of the first scan."""
    for scan in scans:
        if target.source is None:
            target = replace(target, source=scan.grid)
        yield _pack(scan, target)


def _pack(scan: Scan, target: Target) -> PackedScan:
    time = (scan.time.astimezone(UTC) + timedelta(seconds=0.5)).replace(microsecond=0)
    if not EARLIEST <= time <= datetime.now(UTC) + MAX_AHEAD:
        raise InputError(f"Its time, {time:%Y-%m-%d %H:%M} UTC, is not credible. Give the time with --time.")
    period_s = round(scan.period.total_seconds()) if scan.period and scan.quantity == "depth" else 0
    if not 0 <= period_s <= 3660:
        raise InputError(f"It holds the rain of {period_s / 3600:g} hours, which cannot be split into hours.")
    source = target.source or scan.grid
    window = kept_window(source, target.area)
    if target.regrid and not same_pixels(scan.grid, source):
        if not overlap(scan.grid, kept := crop(source, window)):
            raise InputError(f"It is of another place: {describe(scan.grid)}, not {describe(kept)}.")
        values = resample(scan.values, scan.grid, kept)
    else:
        require_same_grid(scan.grid, source)
        values = scan.values[window.slices]
    # NaN has many bit patterns, and a scan must have the same checksum from any kind of file.
    values = np.ascontiguousarray(np.where(np.isfinite(values), values, np.nan), "<f4")
    digest = hashlib.sha256(repr((scan.quantity, period_s, tuple(window))).encode())
    digest.update(values.data)
    checksum = digest.hexdigest()[:32]
    return PackedScan(time, scan.quantity, period_s, source, window, checksum, tiles.compress(values))


def kept_window(source: Grid, area: Area | None) -> Window:
    window = window_over(source, area)
    if window is None:
        raise InputError(f"The network's area is outside the radar's grid of {describe(source)}.")
    if window.rows * window.columns > MAX_PIXELS or max(window.rows, window.columns) > MAX_SIDE:
        raise InputError(
            f"A grid of {window.rows} × {window.columns} pixels is too large: the limit is {MAX_PIXELS:,} "
            f"pixels, and {MAX_SIDE:,} a side. "
            "Crop it to the network's area in the radar's settings (set_radar --area)."
        )
    return window


def require_same_grid(found: Grid, expected: Grid) -> None:
    if not same_pixels(found, expected):
        raise InputError(
            f"The grid has changed. This scan has {describe(found)}, but the earlier ones have "
            f"{describe(expected)}. If it does belong here, turn on regridding in the radar's settings "
            "(set_radar --regrid). If the earlier ones do not, remove them on the Radar page "
            "(remove_scans --all)."
        )


def describe(grid: Grid) -> str:
    latitude, longitude = grid.place((grid.rows - 1) / 2, (grid.columns - 1) / 2)
    size = f"{grid.dx:.5g}{'°' if grid.is_geographic else ' m'}"
    centre = f"latitude {float(latitude):.4f}, longitude {float(longitude):.4f}"
    return f"{grid.rows} × {grid.columns} pixels of {size} around {centre}"
