"""Where on Earth the values of a NetCDF variable lie."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
from netCDF4 import Dataset
from numpy.typing import NDArray

from groundwork.errors import InputError
from radar.formats.cf.mapping import find_crs
from radar.formats.cf.variables import Var, coordinate, is_numeric, text
from radar.formats.errors import incomplete
from radar.formats.limits import require_size
from radar.formats.options import ReadOptions
from radar.formats.projections import metres_per_unit, parse_crs
from radar.science.grid import Grid
from radar.science.regrid import nearest_cells

_NAMES = {
    "longitude": "lons?|long|longitudes?",
    "latitude": "lats?|latitudes?",
    "x": "x|x0|xc|x_?coord\\w*|eastings?|rlon|grid_longitude|projection_x_coordinate",
    "y": "y|y0|yc|y_?coord\\w*|northings?|rlat|grid_latitude|projection_y_coordinate",
}
_METRES = {"m|met(er|re)s?": 1.0, "km|kilomet(er|re)s?": 1000.0, "ft|feet|foot": 0.3048}
_WGS84 = "EPSG:4326"
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Placement:
    dimensions: tuple[str, str]  # of the file's rows and columns
    grid: Grid
    index: Any  # picks the grid's pixels from the file's (rows, columns)
    outside: NDArray[np.bool_] | None = None
    note: str = ""

    def arrange(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        picked = values[self.index]
        return picked if self.outside is None else np.where(self.outside, np.float32("nan"), picked)


def metres_in(variable: Var) -> float | None:
    word = text(variable, "units", "unit").lower().partition(" ")[0]
    return next((size for names, size in _METRES.items() if re.fullmatch(names, word)), None)


def role(variable: Var) -> str | None:
    """Whether this is "longitude", "latitude", "x" or "y"."""
    if not is_numeric(variable):
        return None
    towards = re.fullmatch("degrees?[_ ]?(e|east|n|north)", text(variable, "units").lower())
    rotated = text(variable, "standard_name").startswith("grid_") or variable.name in ("rlon", "rlat")
    if towards and not rotated:
        return "longitude" if towards[1].startswith("e") else "latitude"
    for label in (text(variable, "standard_name"), variable.name, text(variable, "axis")):
        for kind, names in _NAMES.items():
            if re.fullmatch(names, label.lower()):
                return kind
    return None


def find_placement(dataset: Dataset, variables: dict[str, Var], data: Var, options: ReadOptions) -> Placement:
    axes: dict[str | None, Var] = {}
    meshes: dict[str | None, Var] = {}
    for variable in variables.values():
        if variable.size > 1 and set(variable.dimensions) <= set(data.dimensions) and variable.ndim <= 2:
            (axes if variable.ndim == 1 else meshes).setdefault(role(variable), variable)
    mesh = (meshes["latitude"], meshes["longitude"]) if {"latitude", "longitude"} <= meshes.keys() else None

    if {"x", "y"} <= axes.keys():
        x, y = axes["x"], axes["y"]
        crs = parse_crs(options.crs) if options.crs else find_crs(dataset, variables, data, metres_in(x) or 1)
        if crs is None and text(x, "units").startswith("degree") and x.name != "rlon" and not mesh:
            crs = parse_crs(_WGS84)
        if crs and not (crs.is_geographic and metres_in(x)):
            placement = _from_axes(y, x, crs)
            if options.crs or not mesh or _agrees(placement, *mesh):
                return placement
            return _from_mesh(*mesh, why="The projection disagrees with the latitudes and longitudes")
    if {"latitude", "longitude"} <= axes.keys():
        return _from_axes(axes["latitude"], axes["longitude"], parse_crs(_WGS84))
    if mesh:
        return _from_mesh(*mesh, why="The file gives no projection")
    if {"x", "y"} <= axes.keys():
        raise InputError("The file has x and y but no map projection that is understood. Give --crs.")
    raise InputError(f"{data.name} has no map coordinates: neither x and y, nor latitude and longitude.")


def _from_axes(y: Var, x: Var, crs: pyproj.CRS) -> Placement:
    dimensions = (y.dimensions[0], x.dimensions[0])
    if dimensions[0] == dimensions[1]:
        raise InputError("The file holds a list of places, such as gauges, and not a radar grid.")
    require_size((y.size, x.size))
    return _from_centres(dimensions, _centres(y, crs), _centres(x, crs), crs)


def _centres(axis: Var, crs: pyproj.CRS) -> Floats:
    """In the unit of `crs`."""
    centres = coordinate(axis)
    bounds = axis.group().variables.get(text(axis, "bounds"))
    if bounds is not None and bounds.shape == (axis.size, 2):
        centres = coordinate(bounds).mean(axis=1)  # the coordinate itself may be a corner
    if not np.isfinite(centres).all():
        raise incomplete(f"some values of {axis.name} are missing")
    unit_m = metres_in(axis)
    return centres * unit_m / metres_per_unit(crs) if unit_m else centres


def _from_centres(dimensions: tuple[str, str], y: Floats, x: Floats, crs: pyproj.CRS) -> Placement:
    if crs.is_geographic:
        x = np.unwrap(x, period=360)
    dy, dx = (float(centres[-1] - centres[0]) / (len(centres) - 1) for centres in (y, x))
    even = all(
        step and np.abs(centres - centres[0] - step * np.arange(len(centres))).max() < 0.1 * abs(step)
        for centres, step in ((y, dy), (x, dx))
    )
    rotated_pole = crs.is_geographic and crs.is_derived
    if even and not rotated_pole:
        west, north = float(x.min()) - abs(dx) / 2, float(y.max()) + abs(dy) / 2
        grid = Grid(crs.to_wkt(), west, north, abs(dx), abs(dy), len(y), len(x))
        return Placement(dimensions, grid, np.s_[:: -1 if dy > 0 else 1, :: 1 if dx > 0 else -1])
    degrees = crs.source_crs if rotated_pole else crs.geodetic_crs
    longitude, latitude = pyproj.Transformer.from_crs(crs, degrees, always_xy=True).transform(
        *np.meshgrid(x, y)
    )
    return _resampled(dimensions, latitude, longitude, "The grid is rotated or unevenly spaced")


def _mesh_values(variable: Var, dimensions: tuple[str, ...]) -> Floats:
    return coordinate(variable) if variable.dimensions == dimensions else coordinate(variable).T


def _agrees(placement: Placement, latitude: Var, longitude: Var) -> bool:
    """To within a pixel, which allows for latitudes and longitudes that are given at corners."""
    if placement.outside is not None:
        return True
    some = np.s_[:: max(1, placement.grid.rows // 8), :: max(1, placement.grid.columns // 8)]
    places = [_mesh_values(v, placement.dimensions)[placement.index][some] for v in (latitude, longitude)]
    row, column = placement.grid.position(*places)
    rows, columns = np.ogrid[: placement.grid.rows : some[0].step, : placement.grid.columns : some[1].step]
    return not (np.hypot(row - rows - 0.5, column - columns - 0.5) > 1).any()


def _from_mesh(latitudes: Var, longitudes: Var, why: str) -> Placement:
    rows, columns = latitudes.dimensions
    latitude, longitude = (_mesh_values(v, (rows, columns)) for v in (latitudes, longitudes))
    for dimensions, y, x in (
        ((rows, columns), latitude, longitude),
        ((columns, rows), latitude.T, longitude.T),
    ):
        if np.ptp(y, axis=1).max() < 1e-5 and np.ptp(x, axis=0).max() < 1e-5:
            return _from_centres(dimensions, y[:, 0], x[0], parse_crs(_WGS84))
    return _resampled((rows, columns), latitude, longitude, why)


def _resampled(dimensions: tuple[str, str], latitude: Floats, longitude: Floats, why: str) -> Placement:
    require_size((*latitude.shape, 8), "grid that needs resampling")
    try:
        grid, cells = nearest_cells(latitude, longitude)
    except ValueError as error:
        raise InputError(f"The latitudes and longitudes do not form a grid: {error}.") from error
    note = f"{why}, so each pixel of a new, regular grid takes the value nearest by latitude and longitude."
    return Placement(dimensions, grid, np.unravel_index(cells.clip(0), latitude.shape), cells < 0, note)
