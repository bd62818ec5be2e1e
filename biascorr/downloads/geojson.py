"""Reads basins from GeoJSON."""

import json
from collections import Counter
from typing import Any

import numpy as np
import pyproj
import shapely
import shapely.geometry

from groundwork.errors import InputError

MAX_POLYGONS = 2000
MAX_OUTLINE_DEGREES = 5000


def read_areas(name: str, data: bytes) -> list[tuple[str, shapely.Geometry]]:
    """Each feature's name and area, in longitude and latitude. Points and lines are skipped."""
    try:
        return _areas(data)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _areas(data: bytes) -> list[tuple[str, shapely.Geometry]]:
    try:
        document = json.loads(data)
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}: this is not GeoJSON ({error.msg}).") from error
    except (ValueError, RecursionError) as error:
        raise InputError("This is not GeoJSON. A shapefile can be saved as GeoJSON from QGIS.") from error
    features = document.get("features", [document]) if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise InputError("This is not a GeoJSON feature collection, feature or polygon.")
    to_degrees = _transformer(document.get("crs"))
    areas, polygons, outline = [], 0, 0.0
    for number, feature in enumerate(features, 1):
        try:
            parts = [shapely.transform(part, to_degrees, interleaved=False) for part in _polygons(feature)]
            polygons, outline = polygons + len(parts), outline + sum(_checked(part).length for part in parts)
            if polygons > MAX_POLYGONS or outline > MAX_OUTLINE_DEGREES:
                raise InputError(
                    f"A file may have {MAX_POLYGONS} polygons, with {MAX_OUTLINE_DEGREES}° of outline."
                )
            if parts:
                repaired = shapely.make_valid(parts, method="structure", keep_collapsed=False)
                areas.append((_name(feature) or f"area {number}", number, shapely.union_all(repaired)))
        except InputError as error:
            raise InputError(f"Feature {number}: {error}") from error
    if not areas:
        raise InputError("It has no polygon.")
    uses = Counter(name for name, _, _ in areas)
    return [(name if uses[name] == 1 else f"{name} ({number})", shape) for name, number, shape in areas]


def _polygons(feature: Any) -> list[shapely.Geometry]:
    try:
        geometry = feature.get("geometry", feature)
        if geometry is None:
            return []
        with np.errstate(invalid="ignore"):
            parts = shapely.get_parts(shapely.get_parts(shapely.geometry.shape(geometry)))
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError("Its geometry is not valid GeoJSON.") from error
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def _checked(polygon: shapely.Geometry) -> shapely.Geometry:
    if not (np.abs(shapely.get_coordinates(polygon)) <= [360, 90]).all():
        raise InputError("Its coordinates are not longitude, then latitude. Save it in WGS 84 (EPSG:4326).")
    # An outline traced round pixels may touch itself, which is harmless. One that crosses has no one meaning.
    if (fault := shapely.is_valid_reason(polygon)).startswith("Self-intersection"):
        raise InputError(f"Its outline crosses itself at {fault.partition('[')[2].rstrip(']')}.")
    return polygon


def _transformer(crs: Any) -> Any:
    """Older GeoJSON, which QGIS still writes for a projected layer, names its own projection."""
    if crs is None:
        return lambda x, y: (x, y)
    try:
        authority, *_, code = crs["properties"]["name"].removeprefix("urn:ogc:def:crs:").split(":")
        source = pyproj.CRS.from_authority(authority, code)
        return pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True).transform
    except (AttributeError, LookupError, TypeError, ValueError, pyproj.exceptions.ProjError) as error:
        raise InputError("Its projection is unknown. Save it in WGS 84 (EPSG:4326).") from error


def _name(feature: dict[str, Any]) -> str:
    properties = feature.get("properties")
    known = {key.lower(): value for key, value in properties.items()} if isinstance(properties, dict) else {}
    for value in (known.get("name"), known.get("id"), feature.get("id")):
        if isinstance(value, str | int) and str(value).strip():
            return "".join(filter(str.isprintable, str(value))).strip()[:100]
    return ""
