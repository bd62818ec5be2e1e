"""ODIM images and composites."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
import pyproj

from groundwork.errors import InputError
from radar.formats import fields
from radar.formats.layer import Layer
from radar.formats.odim.data import UNITS, Data
from radar.formats.options import ReadOptions
from radar.formats.projections import metres_per_unit, parse_crs
from radar.formats.times import select_scans
from radar.science.grid import Grid

_BEST_PRODUCTS = ("SURF", "PCAPPI", "CAPPI")
_NOT_MAPS = ("XSEC", "VSP", "HSP", "VP")
_MAX_SKEW_PIXELS = 5


def read_images(arrays: list[Data], options: ReadOptions) -> Iterator[Layer]:
    if not (arrays := [data for data in arrays if data.text("what/product") not in _NOT_MAPS]):
        raise InputError("This ODIM file holds vertical sections, not a map.")
    best = min(arrays, key=lambda data: _rank(data, options))
    # The same product, over again for other times, is a series of scans.
    series = defaultdict(list)
    for data in arrays:
        if _product(data) == _product(best):
            series[data.time("what/end")].append(data)
    chosen = [same_time[0] for same_time in series.values()]
    stamps = [_stamp(data, alone=len(chosen) == 1) for data in chosen]
    notes = []
    if others := [data.path for data in arrays if all(data is not one for one in chosen)]:
        notes.append(f"{best.path} is used. --variable can name another: {fields.listing(others)}.")
    if best.one_code_for_both:
        notes.append(
            "The file has one code for no echo and no data. It is read as missing; see --missing-is-dry."
        )
    for number in select_scans([time for time, _ in stamps], options.time, options.time_pattern):
        data = chosen[number]
        values = data.values(shared_code_is_dry=False)
        grid = _grid(data, values.shape, options)
        yield Layer(
            data.quantity, UNITS.get(data.quantity.upper()), values, grid, *stamps[number], tuple(notes)
        )


def _rank(data: Data, options: ReadOptions) -> tuple[int, float]:
    if (product := data.text("what/product")) not in _BEST_PRODUCTS:
        return len(_BEST_PRODUCTS), 0
    return _BEST_PRODUCTS.index(product), abs(data.number("what/prodpar", 0) - options.cappi_height_km * 1000)


def _product(data: Data) -> tuple[object, ...]:
    period = _stamp(data, alone=False)[1]
    return data.text("what/product"), data.text("what/prodpar"), data.text("what/prodname"), period


def _stamp(data: Data, *, alone: bool) -> tuple[datetime | None, timedelta | None]:
    """The scan's time, and a depth's period."""
    nominal, start, end = data.time("/what/"), data.time("what/start"), data.time("what/end")
    if data.quantity.upper() != "ACRR":
        return (nominal or start if alone else start or end), None
    if not (start and end and end > start):
        return (nominal or end if alone else end), None
    period = timedelta(minutes=round((end - start) / timedelta(minutes=1)))
    # The nominal time may be either end of the period, and the stated end that of the last sweep.
    return (nominal if nominal and abs(end - nominal) < period / 4 else end), period or None


def _grid(data: Data, shape: tuple[int, ...], options: ReadOptions) -> Grid:
    if not (definition := options.crs or data.text("where/projdef")):
        raise InputError("The file gives no map projection (where/projdef). Give --crs.")
    crs = parse_crs(definition)
    project = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform
    corners = {
        corner: project(data.number(f"where/{corner}_lon"), data.number(f"where/{corner}_lat"))
        for corner in ("UL", "UR", "LL", "LR")
        if f"where/{corner}_lon" in data.attributes
    }
    if not ({"UL", "LR"} <= corners.keys() or {"LL", "UR"} <= corners.keys()):
        raise InputError("The file does not give the corners of its map.")
    (west, north), (east, south) = (
        (corners["UL"], corners["LR"])
        if {"UL", "LR"} <= corners.keys()
        else ((corners["LL"][0], corners["UR"][1]), (corners["UR"][0], corners["LL"][1]))
    )
    if crs.is_geographic and east <= west:
        east += 360
    unit_m = metres_per_unit(crs)
    left, dx = _axis(west, east, shape[1], data.number("where/xscale", 0), unit_m)
    bottom, dy = _axis(south, north, shape[0], data.number("where/yscale", 0), unit_m)
    x, y = corners.get("LL", (west, south))
    if not (dx > 0 and dy > 0 and np.hypot((x - west) / dx, (y - south) / dy) <= _MAX_SKEW_PIXELS):
        raise InputError("The corners of the map are not a rectangle in its projection. Give --crs.")
    return Grid(crs.to_wkt(), left, bottom + shape[0] * dy, dx, dy, shape[0], shape[1])


def _axis(low: float, high: float, count: int, stated: float, unit_m: float) -> tuple[float, float]:
    """The map's western or southern edge, and the size of a pixel."""
    for step in (stated / unit_m, stated, stated * 1000 / unit_m):  # stated in m, the map's unit, or km
        spare = (high - low) / step - count if step > 0 else np.inf
        if -1.5 < spare < 0.5:  # the corners are the map's own, or the centres of its corner pixels
            return low + spare * step / 2, step
        if 0.5 <= spare < 1.5:  # older BALTRAD software puts the upper right corner a pixel too far out
            return low, step
    return low, (high - low) / count
