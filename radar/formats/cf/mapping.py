"""The map projection of a NetCDF variable."""

import json
from functools import lru_cache

import numpy as np
import pyproj
from netCDF4 import Dataset

from radar.formats.cf.variables import Holder, Var, attribute, coordinate, text
from radar.formats.projections import parse_crs

_WKT = ("crs_wkt", "spatial_ref", "esri_pe_string")
_PROJ = ("proj4", "proj4_params", "proj4string", "proj4_string", "proj4text", "proj_string", "projdef")
_CODE = ("epsg_code", "epsg", "crs", "projection", "gdal_projection")
_PYART_EARTH_RADIUS_M = 6370997


def find_crs(dataset: Dataset, variables: dict[str, Var], data: Var, unit_m: float) -> pyproj.CRS | None:
    """`unit_m` is the size of the coordinates' unit, in which CF gives a false easting and northing."""
    if "projection" in variables and text(variables["projection"], "proj") == "pyart_aeqd":
        return _pyart_crs(variables)
    # The long form is "crs: x y other_crs: lat lon".
    named = [variables[n] for n in text(data, "grid_mapping").replace(":", " ").split() if n in variables]
    unnamed = [variable for variable in variables.values() if variable.size <= 1]
    holders: list[Holder] = [*named, *unnamed, data, dataset]
    found = (_stated_crs(holder, unit_m) for holder in holders)
    plain_degrees = None  # often there only to describe latitudes and longitudes beside the x and y
    for crs in filter(None, found):
        if crs.is_projected or crs.is_derived:
            return crs
        plain_degrees = crs
    return plain_degrees


def _stated_crs(holder: Holder, unit_m: float) -> pyproj.CRS | None:
    if wkt := text(holder, *_WKT):
        return parse_crs(wkt)
    if definition := text(holder, *_PROJ):
        return parse_crs(definition)
    code = text(holder, *_CODE)
    if (
        code.lower().startswith(("epsg:", "+proj", "+init", "projcs", "projcrs"))
        or text(holder, "epsg").isdigit()
    ):
        return parse_crs(code)
    if not text(holder, "grid_mapping_name"):
        return None
    parameters = {name: np.asarray(holder.getncattr(name)).tolist() for name in holder.ncattrs()}
    # pyproj hands names on to PROJ, which would take a definition in one, and open any file that it names.
    parameters = {name: value for name, value in parameters.items() if not set(str(value)) & set('={"')}
    for name in ("false_easting", "false_northing"):
        # Producers often give metres beside coordinates in km. No false origin is 20,000 km away.
        if isinstance(value := parameters.get(name), int | float) and abs(value) * unit_m < 2e7:
            parameters[name] = value * unit_m
    return _from_parameters(json.dumps(parameters, default=str))


@lru_cache(maxsize=32)  # PROJ searches its database for the datum, which is slow
def _from_parameters(parameters: str) -> pyproj.CRS | None:
    try:
        return pyproj.CRS.from_cf(json.loads(parameters))
    except (pyproj.exceptions.CRSError, KeyError):
        return None


def _pyart_crs(variables: dict[str, Var]) -> pyproj.CRS:
    projection = variables["projection"]
    latitude, longitude = (
        float(coordinate(variables[f"origin_{name}"]).flat[0] if given is None else given)
        for name, given in (
            ("latitude", attribute(projection, "lat_0")),
            ("longitude", attribute(projection, "lon_0")),
        )
    )
    return parse_crs(f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +R={_PYART_EARTH_RADIUS_M}")
