"""Gridded scans in CF NetCDF."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from netCDF4 import Dataset
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar.formats.cf.clock import Clock, read_clock, stated_period
from radar.formats.cf.placement import Placement, find_placement, metres_in, role
from radar.formats.cf.variables import (
    Var,
    choose_variable,
    coordinate,
    is_numeric,
    measurements,
    text,
    units_of,
)
from radar.formats.layer import Layer, unit_of
from radar.formats.limits import require_honest_total
from radar.formats.options import ReadOptions
from radar.formats.times import select_scans

_BLOCK_VALUES = 2_000_000  # small scans are read many at a time, as each read has a fixed cost
_CHUNK_CACHE_BYTES = 256 * 1024**2
_HEIGHT_NAMES = "z|z0|alt|altitude|height|heights|level|lev"
_MAX_HEIGHT_MISS_KM = 1.0


def read_grids(dataset: Dataset, options: ReadOptions) -> Iterator[Layer]:
    maps = _maps(dataset)
    name = choose_variable(maps, options)
    data = maps[name]
    variables = _in_scope(data.group())
    placement = find_placement(dataset, variables, data, options)
    try:
        clock = read_clock(dataset, variables, data, set(placement.dimensions))
    except InputError:
        if not (options.time or options.time_pattern):
            raise
        clock = Clock(None, [None])
    levels, level_notes = _levels(variables, data, {*placement.dimensions, clock.dimension}, options)
    require_honest_total(data.size, Path(dataset.filepath()).stat().st_size)

    unit = unit_of(name, units_of(data), options)
    period = stated_period(dataset, data)
    stamps: list[tuple[datetime | None, timedelta | None]] = [(time, period) for time in clock.times]
    # A mean rate belongs to its whole period, not to an instant, so it is read as the depth that it gives.
    mean_rate = unit.quantity == "rate" and re.search(r"time: *mean", text(data, "cell_methods"))
    if clock.spans and (unit.quantity == "depth" or mean_rate):
        stamps = [(end, end - start or period) for start, end in clock.spans]
    wanted = select_scans([time for time, _ in stamps], options.time, options.time_pattern)
    notes = (*level_notes, *filter(None, [placement.note]))
    for (time, span), values in zip(
        stamps[wanted.start : wanted.stop], _read_maps(data, placement, clock, levels, wanted), strict=True
    ):
        layer = Layer(name, units_of(data), placement.arrange(values), placement.grid, time, span, notes)
        if mean_rate and clock.spans and span and not options.units:
            layer = replace(layer, units=f"{unit.factor * span.total_seconds() / 3600:.9f} mm")
        yield layer


def _maps(group: Dataset, prefix: str = "") -> dict[str, Var]:
    """The variables that could be maps of something, by path."""
    bounds = {text(variable, "bounds") for variable in group.variables.values()}
    maps = {
        prefix + name: variable
        for name, variable in group.variables.items()
        if variable.ndim >= 2 and is_numeric(variable) and not role(variable) and name not in bounds
    }
    for name, child in group.groups.items():
        maps |= _maps(child, f"{prefix}{name}/")
    return maps


def _in_scope(group: Dataset) -> dict[str, Var]:
    return (_in_scope(group.parent) if group.parent else {}) | dict(group.variables)


def _levels(
    variables: dict[str, Var], data: Var, known: set[str | None], options: ReadOptions
) -> tuple[dict[str, int], list[str]]:
    """The index to take along each axis that is neither map nor time."""
    levels, notes = {}, []
    for dimension, length in zip(data.dimensions, data.shape, strict=True):
        if dimension in known:
            continue
        levels[dimension] = 0
        if length == 1:
            continue
        axis = next((v for v in variables.values() if v.dimensions == (dimension,) and _is_height(v)), None)
        if axis is None:
            raise InputError(
                f"{data.name} has {length} maps along {dimension!r}, which is neither a time with a unit "
                "such as 'seconds since 1970-01-01' nor a height in m or km."
            )
        heights_km = coordinate(axis) * (metres_in(axis) or 1) / 1000
        levels[dimension] = int(np.nanargmin(np.abs(heights_km - options.cappi_height_km)))
        height_km = heights_km[levels[dimension]]
        if abs(height_km - options.cappi_height_km) > _MAX_HEIGHT_MISS_KM:
            raise InputError(
                f"No level is near {options.cappi_height_km:g} km: they run from {np.nanmin(heights_km):g} "
                f"to {np.nanmax(heights_km):g} km. Give --cappi-height-km."
            )
        notes.append(f"Of {length} levels, the one at {height_km:g} km is used.")
    return levels, notes


def _is_height(variable: Var) -> bool:
    labels = (variable.name, text(variable, "axis"), text(variable, "standard_name"))
    vertical = text(variable, "positive") == "up" or any(
        re.fullmatch(_HEIGHT_NAMES, x.lower()) for x in labels
    )
    return vertical and metres_in(variable) is not None


def _read_maps(
    data: Var, placement: Placement, clock: Clock, levels: dict[str, int], wanted: range
) -> Iterator[NDArray[np.float32]]:
    """Each scan as (the file's rows, the file's columns)."""
    kept = [name for name in data.dimensions if name not in levels]
    order = [kept.index(name) for name in (clock.dimension, *placement.dimensions) if name]
    pixels = math.prod(data.shape[data.dimensions.index(name)] for name in placement.dimensions)
    if isinstance(chunk := data.chunking(), list) and math.prod(chunk) != pixels:
        # Otherwise a chunk that spans many scans is unpacked again for each block.
        data.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES, nelems=100_003)
    step = max(1, _BLOCK_VALUES // pixels)
    for first in wanted[::step]:
        block = {clock.dimension: slice(first, min(first + step, wanted.stop))}
        index = tuple(levels.get(name, block.get(name, slice(None))) for name in data.dimensions)
        values = measurements(data, index).transpose(order)
        yield from values if clock.dimension else [values]
