from datetime import timedelta

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

from groundwork.errors import InputError
from tests.radar.formats.writers import MAP, NOON, NORTH, WEST, assert_map_is_in_place, read, write_geotiff


@pytest.mark.parametrize("meaning", ["Area", "Point"])
def test_pixels_are_not_shifted_by_half(path, meaning):
    write_geotiff(path, tags={"AREA_OR_POINT": meaning})
    assert_map_is_in_place(read(path, units="mm/h", time="2024-07-01T12:00Z"))


def test_an_image_with_its_south_row_first_is_turned(path):
    write_geotiff(path, MAP[::-1], transform=Affine(2000, 0, WEST, 0, 2000, NORTH - 6000))
    assert_map_is_in_place(read(path))


@pytest.mark.parametrize(
    "tags", [{}, {"TIFFTAG_DATETIME": "2024:07:01 12:00:00"}, {"time": "2024-07-01 19:00"}]
)
def test_time_and_unit_are_asked_for_and_never_guessed(tmp_path, tags):
    path = write_geotiff(tmp_path / "dbz_202407011200.tif", tags=tags)
    with pytest.raises(InputError, match=r"--time.*--units"):
        read(path)
    with pytest.raises(InputError, match="--units"):
        read(path, time_pattern="%Y%m%d%H%M")
    assert read(path, time_pattern="%Y%m%d%H%M", units="dBZ").time == NOON


def test_scale_offset_nodata_and_the_mask_are_applied(path):
    write_geotiff(path, np.uint8([[255, 100], [100, 0]]), nodata=255)
    with rasterio.open(path, "r+") as image:
        image.scales, image.offsets, image.units = [0.5], [-32], ["dBZ"]
        image.write_mask(np.uint8([[255, 255], [0, 255]]))
    np.testing.assert_array_equal(read(path).values, [[np.nan, 18], [np.nan, -32]])


def test_the_finnish_list_of_items_is_understood(path):
    items = """<GDALMetadata><Item name="Observation time" format="YYYYMMDDhhmm">202407011200</Item>
        <Item name="Quantity" unit="mm">Precipitation accumulation</Item><Item name="Gain">0.01</Item>
        <Item name="Accumulation time" unit="h">1</Item>
        <Item name="Nodata">65535</Item><Item name="Undetect">1</Item></GDALMetadata>"""
    scan = read(write_geotiff(path, np.uint16([[65535, 1], [250, 0]]), tags={"GDAL_METADATA": items}))
    assert (scan.time, scan.quantity, scan.period) == (NOON, "depth", timedelta(hours=1))
    np.testing.assert_array_equal(scan.values, [[np.nan, 0], [2.5, 0]])


def test_one_of_several_bands_must_be_named(path):
    write_geotiff(path, [MAP * 0, MAP])
    with pytest.raises(InputError, match="several bands: 1, 2"):
        read(path)
    assert_map_is_in_place(read(path, variable="2"))


@pytest.mark.parametrize(
    ("profile", "cause"),
    [
        ({"values": np.zeros((3, 3, 4), "u1"), "photometric": "RGB"}, "coloured picture"),
        ({"transform": Affine(2000, 100, WEST, 100, -2000, NORTH)}, "rotated"),
        ({"crs": None}, "--crs"),
        ({"crs": "EPSG:4326"}, "not credible"),
    ],
)
def test_an_image_that_cannot_be_used_says_why(path, profile, cause):
    with pytest.raises(InputError, match=cause):
        read(write_geotiff(path, **profile))
