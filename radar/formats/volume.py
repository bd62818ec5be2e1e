"""A polar volume of any format, and its CAPPI."""

from dataclasses import dataclass, replace
from datetime import datetime
from importlib import import_module
from types import ModuleType

import numpy as np

from groundwork.errors import InputError
from radar.formats.layer import DRY, Layer, unit_of
from radar.formats.limits import MAX_SWEEPS, require_size
from radar.formats.options import ReadOptions
from radar.science.cappi import Sweep, cappi, radar_grid
from radar.science.scan import NO_ECHO_DBZ

_STEEPEST_DEG = 80.0  # steeper sweeps point at the zenith, for calibration


@dataclass(frozen=True)
class Volume:
    variable: str
    units: str | None
    time: datetime | None  # the nominal time, which the first ray may precede
    latitude: float
    longitude: float
    sweeps: list[Sweep]  # in `units`, with DRY for no echo


def not_a_ppi(*, rhi: bool) -> InputError:
    kind = "a range-height scan (RHI), a vertical slice" if rhi else "a scan that does not turn in azimuth"
    return InputError(f"This is {kind}, which gives no map of rain. Use the radar's volume or PPI files.")


def require_volume_size(shapes: list[tuple[int, ...]]) -> None:
    """Call this with each sweep's rays and gates, before reading any."""
    if len(shapes) > MAX_SWEEPS:
        raise InputError(f"A volume of {len(shapes):,} sweeps is too large. The limit is {MAX_SWEEPS}.")
    require_size([sum(abs(int(rays) * int(gates)) for rays, gates in shapes)], "volume")


def xradar_backend(name: str) -> ModuleType:
    try:
        return import_module(f"xradar.io.backends.{name}")
    except ImportError as error:
        raise InputError(
            "Reading Rainbow and IRIS volumes needs xradar. Install it with: pip install 'rainwitness[polar]'"
        ) from error


def to_layer(volume: Volume, options: ReadOptions) -> Layer:
    latitude, longitude = float(volume.latitude), float(volume.longitude)
    if not (abs(latitude) < 89.9 and abs(longitude) <= 360) or latitude == longitude == 0:
        raise InputError(f"The radar's position, {latitude:g}° N {longitude:g}° E, is not credible.")
    unit = unit_of(volume.variable, volume.units, options)
    in_decibels = unit.quantity == "reflectivity" and not unit.linear
    sweeps = _usable(volume.sweeps)
    grid = radar_grid(
        latitude, longitude, spacing_m=options.cappi_spacing_km * 1000, range_m=options.cappi_range_km * 1000
    )
    require_size((*grid.shape, 4), "CAPPI")
    scale = np.float32(unit.factor / 10)
    with np.errstate(divide="ignore", over="ignore"):
        linear = [
            replace(s, values=10 ** (s.values * scale) if in_decibels else np.maximum(s.values, 0))
            for s in sweeps
        ]
        values = cappi(linear, latitude, longitude, grid, height_m=options.cappi_height_km * 1000)
        if in_decibels:
            values = (np.log10(values) / scale).astype(np.float32)
            values[values * unit.factor <= NO_ECHO_DBZ] = DRY
    angles = sorted({round(sweep.elevation_deg, 1) for sweep in sweeps})
    notes = (
        f"The radar is at latitude {latitude:.4f}, longitude {longitude:.4f}, and reaches "
        f"{max(sweep.range_m[-1] for sweep in sweeps) / 1000:.0f} km.",
        f"The map is a CAPPI {options.cappi_height_km:g} km above the antenna, from sweeps at "
        f"{', '.join(f'{angle:g}°' for angle in angles)}.",
    )
    return Layer(volume.variable, volume.units, values, grid, volume.time, notes=notes)


def _usable(sweeps: list[Sweep]) -> list[Sweep]:
    usable = []
    for sweep in sweeps:
        aimed = np.isfinite(sweep.azimuth_deg)
        turns = len(np.unique(sweep.azimuth_deg[aimed].round())) > 2
        if turns and -10 < sweep.elevation_deg < _STEEPEST_DEG and len(sweep.range_m) > 1:
            if not (np.diff(sweep.range_m) > 0).all() or sweep.values.shape != (
                aimed.size,
                sweep.range_m.size,
            ):
                raise InputError("The ranges of a sweep's gates are missing or do not fit its data.")
            usable.append(replace(sweep, azimuth_deg=sweep.azimuth_deg[aimed], values=sweep.values[aimed]))
    if not usable:
        raise not_a_ppi(rhi=False)
    return usable


def mid_azimuth(start_deg: np.ndarray, stop_deg: np.ndarray) -> np.ndarray:
    """The centres of rays, across north and in either direction of turn."""
    return start_deg + ((stop_deg - start_deg + 180) % 360 - 180) / 2
