from dataclasses import replace

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_array_equal

from radar.science.grid import Grid
from radar.science.windows import Area, Window, crop, pixel_km, reframe, same_pixels, window_over
from tests.radar.scenes import GRID

UTM = Grid("EPSG:32647", west=600_000, north=1_550_000, dx=600, dy=600, rows=400, columns=400)


def test_a_window_holds_the_whole_area_and_places_keep_their_values():
    area = Area(101.1, 12.6, 101.3, 12.8)
    window = window_over(UTM, area)
    latitude, longitude = np.meshgrid([area.south, area.north], [area.west, area.east])
    rows, columns = crop(UTM, window).locate(latitude, longitude)
    assert max(window.rows, window.columns) < 41
    assert_array_equal([rows + window.top, columns + window.left], UTM.locate(latitude, longitude))


def test_an_area_over_the_edge_is_cut_there_and_one_outside_has_no_window():
    assert window_over(GRID, Area(100.5, 12.905, 101.095, 14)) == Window(0, 0, 10, 10)
    assert window_over(GRID, Area(10, 12, 11, 13)) is None
    assert window_over(UTM, Area(-80, 40, -79, 41)) is None


def test_an_area_may_cross_the_180th_meridian():
    fiji = Grid("EPSG:4326", west=170, north=-10, dx=1, dy=1, rows=20, columns=20)
    assert window_over(fiji, Area(177.5, -19.5, -177.5, -15.5)) == Window(5, 7, 5, 6)


def test_what_a_window_does_not_hold_is_missing():
    values = np.float32([[1, 2], [3, 4]])
    assert_array_equal(reframe(values, Window(5, 5, 2, 2), Window(6, 4, 2, 2)), [[np.nan, 3], [np.nan] * 2])


def test_grids_are_compared_on_the_ground():
    assert same_pixels(UTM, replace(UTM, crs=pyproj.CRS(UTM.crs).to_wkt(), west=600_000.4))
    assert not same_pixels(UTM, replace(UTM, west=600_300))
    assert not same_pixels(UTM, replace(UTM, crs="EPSG:32648"))


def test_pixels_are_measured_in_kilometres_whatever_the_grids_unit():
    assert pixel_km(UTM) == pytest.approx(0.6, rel=0.002)
    assert pixel_km(GRID) == pytest.approx(1.113 * np.cos(np.radians(12.8)), rel=0.002)
