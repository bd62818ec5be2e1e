"""Polar volumes in CfRadial 1 (all rays in one array) and CfRadial 2 (a group for each sweep)."""

from datetime import datetime

import numpy as np
from netCDF4 import Dataset
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar.formats.cf.clock import is_time, iso_time, nominal_start
from radar.formats.cf.placement import metres_in
from radar.formats.cf.variables import (
    Var,
    attribute,
    choose_variable,
    coordinate,
    is_numeric,
    measurements,
    strings,
    text,
    units_of,
)
from radar.formats.layer import DRY, Layer
from radar.formats.limits import require_size
from radar.formats.options import ReadOptions
from radar.formats.volume import Volume, not_a_ppi, require_volume_size, to_layer
from radar.science.cappi import Sweep

_NOT_PPI = (
    "rhi",
    "elevation_surveillance",
    "vertical",
    "pointing",
    "idle",
    "coplane",
    "sunscan",
    "calibration",
)
_MAX_DRIFT_DEG = 0.01


def sweep_groups(dataset: Dataset) -> list[Dataset]:
    """Empty unless the file is a polar volume."""
    groups = [dataset, *dataset.groups.values()]
    return [group for group in groups if "range" in group.dimensions and "azimuth" in group.variables]


def read_volume(dataset: Dataset, options: ReadOptions) -> Layer:
    groups = sweep_groups(dataset)
    modes = [mode for group in groups for mode in _modes(group)]
    if modes and not any(map(_is_ppi, modes)):
        raise not_a_ppi(rhi=any("rhi" in mode or "elevation" in mode for mode in modes))
    moments = {name: variable for group in groups for name, variable in _moments(group).items()}
    name = choose_variable(moments, options, prefer_reflectivity=True)
    groups = [group for group in groups if name in group.variables]
    require_volume_size([(group["azimuth"].size, group["range"].size) for group in groups])
    sweeps = [sweep for group in groups for sweep in _sweeps(group, group[name])]
    require_volume_size([sweep.values.shape for sweep in sweeps])
    time = None if options.time or options.time_pattern else _volume_time(dataset, groups)
    latitude, longitude = (_position(dataset, groups[0], name) for name in ("latitude", "longitude"))
    return to_layer(Volume(name, units_of(moments[name]), time, latitude, longitude, sweeps), options)


def _modes(group: Dataset) -> list[str]:
    return [mode.lower() for mode in strings(group["sweep_mode"])] if "sweep_mode" in group.variables else []


def _is_ppi(mode: str) -> bool:
    return not any(word in mode for word in _NOT_PPI)


def _moments(group: Dataset) -> dict[str, Var]:
    shapes = ((*group["azimuth"].dimensions, "range"), ("n_points",))
    return {name: v for name, v in group.variables.items() if v.dimensions in shapes and is_numeric(v)}


def _sweeps(group: Dataset, moment: Var) -> list[Sweep]:
    azimuth_deg, elevation_deg = coordinate(group["azimuth"]), coordinate(group["elevation"])
    if "antenna_transition" in group.variables:
        azimuth_deg[coordinate(group["antenna_transition"]) == 1] = np.nan
    range_m = coordinate(group["range"]) * (metres_in(group["range"]) or 1)
    values = _gates(group, moment)
    starts, ends = [0], [len(azimuth_deg) - 1]
    if "sweep_start_ray_index" in group.variables:
        starts, ends = (coordinate(group[f"sweep_{edge}_ray_index"]).tolist() for edge in ("start", "end"))
        require_volume_size([(1, 1)] * len(starts))
    modes = dict(enumerate(_modes(group)))
    sweeps = []
    for number, (start, end) in enumerate(zip(starts, ends, strict=True)):
        rays = slice(int(start), int(end) + 1)
        if _is_ppi(modes.get(number, "")) and np.isfinite(elevation_deg[rays]).any():
            angle = (float(np.nanmedian(elevation_deg[rays])) + 180) % 360 - 180
            gates_m = _sweep_ranges(group, number, rays, range_m)
            sweeps.append(Sweep(angle, azimuth_deg[rays], gates_m, values[rays, : len(gates_m)]))
    return [sweep for sweep in sweeps if _was_measured(sweep, sweeps)]


def _sweep_ranges(
    group: Dataset, number: int, rays: slice, range_m: NDArray[np.float64]
) -> NDArray[np.float64]:
    if range_m.ndim == 2:
        range_m = range_m[number][np.isfinite(range_m[number])]
    return (
        range_m[: int(coordinate(group["ray_n_gates"])[rays].max())]
        if "ray_n_gates" in group.variables
        else range_m
    )


def _was_measured(sweep: Sweep, sweeps: list[Sweep]) -> bool:
    """A blank sweep that repeats another's angle was made for velocity, and does not show clear air."""
    twins = (other for other in sweeps if abs(other.elevation_deg - sweep.elevation_deg) < 0.2)
    return bool(np.isfinite(sweep.values).any()) or not any(np.isfinite(twin.values).any() for twin in twins)


def _gates(group: Dataset, moment: Var) -> NDArray[np.float32]:
    """Shape (rays, gates)."""
    require_size(moment.shape, "volume")
    values = measurements(moment)
    # With no code of its own for no echo, the fill value is nearly all clear air.
    undetect = attribute(moment, "_Undetect")
    if undetect is None or undetect == attribute(moment, "_FillValue"):
        values[np.isnan(values)] = DRY
    if moment.ndim == 2:
        return values
    rays = np.full((group["azimuth"].size, len(group.dimensions["range"])), DRY, np.float32)
    starts, counts = (coordinate(group[name]).astype(int) for name in ("ray_start_index", "ray_n_gates"))
    for ray, start, count in zip(rays, starts, counts, strict=True):
        ray[:count] = values[start : start + count]
    return rays


def _position(dataset: Dataset, group: Dataset, name: str) -> float:
    holder = next((holder for holder in (dataset, group) if name in holder.variables), None)
    degrees = np.array([]) if holder is None else coordinate(holder[name]).ravel()
    if not (degrees := degrees[np.isfinite(degrees)]).size:
        raise InputError(f"The file does not give the radar's {name}.")
    if np.ptp(degrees) > _MAX_DRIFT_DEG:
        raise InputError("The radar moves during the scan. Only radars at a fixed place are read.")
    return float(np.median(degrees))


def _volume_time(dataset: Dataset, groups: list[Dataset]) -> datetime | None:
    clocks = [group["time"] for group in groups if "time" in group.variables and is_time(group["time"])]
    if not clocks:
        name = "time_coverage_start"
        return iso_time(strings(dataset[name])[0] if name in dataset.variables else text(dataset, name))
    return min(map(nominal_start, clocks))
