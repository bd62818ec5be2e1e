import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from biascorr.science.areas import footprint
from radar.science.grid import Grid

EQUATOR = Grid("EPSG:4326", west=0, north=0.1, dx=0.01, dy=0.01, rows=10, columns=10)


def shares(shape, grid=EQUATOR):
    found, image = footprint(shape, grid), np.zeros(grid.shape)
    image[found.rows, found.columns] = found.shares
    return image


@given(st.lists(st.tuples(st.integers(-30, 130), st.integers(-30, 130)), min_size=3, max_size=7))
def test_each_pixels_share_is_its_overlap_with_the_polygon(corners):
    shape = shapely.MultiPoint(np.array(corners) / 1000).convex_hull - shapely.box(0.041, 0.041, 0.066, 0.055)
    x, y = np.meshgrid(EQUATOR.x, EQUATOR.y)
    overlap = shapely.area(
        shapely.intersection(shape, shapely.box(x - 0.005, y - 0.005, x + 0.005, y + 0.005))
    )
    assume(overlap.sum() > 1e-7)
    assert shares(shape) == pytest.approx(overlap / shape.area, abs=1e-5)


@pytest.mark.parametrize(
    "grid",
    [
        Grid("EPSG:4326", west=0, north=70, dx=10, dy=1, rows=40, columns=1),
        Grid("EPSG:3857", 0, 11_068_715.66, 1_113_194.91, (11_068_715.66 - 3_503_549.84) / 40, 40, 1),
    ],
)
def test_pixels_are_weighted_by_their_area_on_the_ground(grid):
    middle = grid.place(19.5, 0)[0]
    north, whole = (np.sin(np.radians(70)) - np.sin(np.radians(south)) for south in (middle, 30))
    assert shares(shapely.box(0, 30, 10, 70), grid)[:20].sum() == pytest.approx(north / whole, rel=2e-3)


def test_a_basin_across_the_180th_meridian_is_one_basin():
    fiji = Grid(pyproj.CRS("+proj=aeqd +lat_0=-17 +lon_0=180").to_wkt(), -2e4, 2e4, 2e4, 2e4, 2, 2)
    halves = shapely.box(179.9, -17.1, 180, -16.9) | shapely.box(-180, -17.1, -179.9, -16.9)
    assert shares(halves, fiji) == pytest.approx(np.full((2, 2), 0.25), abs=1e-3)
    assert footprint(shapely.box(10, 10, 11, 11), fiji) is None
