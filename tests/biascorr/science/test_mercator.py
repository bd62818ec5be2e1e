import numpy as np
import pyproj
import pytest
from scipy.ndimage import map_coordinates

from biascorr.science.mercator import NODES, mesh
from radar.science.grid import Grid

WEB = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:3857", always_xy=True, force_over=True)
GRIDS = {
    "UTM in Thailand": Grid("EPSG:32647", 500_000, 1_650_000, 600, 600, 800, 800),
    "polar stereographic, turned far from north": Grid(
        "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=-25 +ellps=WGS84",
        1_800_000,
        -2_300_000,
        1000,
        1000,
        500,
        400,
    ),
    "degrees in the far north": Grid("EPSG:4326", 5, 71, 0.02, 0.01, 1500, 1000),
    "degrees counted to 360": Grid("EPSG:4326", 270, 43, 0.01, 0.01, 300, 400),
    "degrees across the date line": Grid("EPSG:4326", 178, -16, 0.01, 0.01, 300, 400),
    "Fiji, across the date line": Grid(
        "+proj=aeqd +lat_0=-17 +lon_0=179.5 +ellps=WGS84", -2e5, 2e5, 500, 500, 800, 800
    ),
}


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_interpolating_in_the_mesh_finds_any_place_to_a_fifth_of_a_pixel(grid):
    found = mesh(grid)
    assert 0 < found.east - found.west < 30
    rows, columns = np.random.default_rng(0).random((2, 500)) * np.array(grid.shape)[:, None]
    to_degrees = pyproj.Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True)
    longitude, latitude = to_degrees.transform(grid.west + columns * grid.dx, grid.north - rows * grid.dy)
    x, y = WEB.transform(found.west + (longitude - found.west) % 360, latitude)
    (left, right), (top, bottom) = WEB.transform([found.west, found.east], [found.north, found.south])
    nodes = np.array([(y - top) / (bottom - top), (x - left) / (right - left)]) * (NODES - 1)
    assert map_coordinates(found.row, nodes, order=1) == pytest.approx(rows, abs=0.2)
    assert map_coordinates(found.column, nodes, order=1) == pytest.approx(columns, abs=0.2)
