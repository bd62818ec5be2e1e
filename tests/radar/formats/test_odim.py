from datetime import timedelta

import numpy as np
import pyproj
import pytest

from groundwork.errors import InputError
from radar.formats import read_scans
from tests.radar.formats.writers import (
    LATITUDE,
    LONGITUDE,
    MAP,
    NOON,
    NORTH,
    UTM,
    WEST,
    assert_map_is_in_place,
    odim_image,
    read,
    value_at,
    write_hdf5,
)

CODING, DATA = "dataset1/data1/what", "dataset1/data1/data"


def period(start, end):
    return {"startdate": "20240701", "starttime": start, "enddate": "20240701", "endtime": end}


@pytest.mark.parametrize("inset_m", [0, 1000], ids=["outer corners", "centres of the corner pixels"])
def test_an_image_lands_at_its_corners(path, inset_m):
    scan = read(write_hdf5(path, odim_image(inset_m)))
    assert (scan.time, scan.quantity) == (NOON, "reflectivity")
    assert_map_is_in_place(scan)


def test_an_upper_right_corner_a_pixel_too_far_out_does_not_stretch_the_map(path):
    tree = odim_image()
    where = tree["where"] = {
        key: value for key, value in tree["where"].items() if key[:2] not in ("UL", "LR")
    }
    where["UR_lon"], where["UR_lat"] = pyproj.Proj(UTM)(WEST + 10_000, NORTH + 2000, inverse=True)
    assert_map_is_in_place(read(write_hdf5(path, tree)))


@pytest.mark.parametrize(
    "where",
    [
        {"projdef": "+proj=utm +zone=47 +datum=WGS84 +units=km"},
        {"projdef": "+proj=utm +zone=47 +ellps=bessel +towgs84=674,15,405,0,0,0,0"},
        {"projdef": "+proj=tmerc +lon_0=99 +a=6378.137 +b=6356.752", "xscale": 2.0, "yscale": 2.0},
        {"projdef": "+proj=merc +a=6378137 +b=6378137 +nadgrids=@null +wktext"},
        {"projdef": "+proj=latlong +ellps=WGS84"},
        {"projdef": "+init=epsg:32647"},
    ],
    ids=lambda where: where["projdef"],
)
def test_projections_are_read_as_producers_write_them(path, where):
    tree = odim_image()
    tree["where"] |= where
    np.testing.assert_array_equal(value_at(read(write_hdf5(path, tree)), LATITUDE, LONGITUDE), MAP)


@pytest.mark.parametrize(("quantity", "dry"), [("DBZH", -32), ("RATE", 0), ("ACRR", 0)])
@pytest.mark.parametrize("level", [CODING, "dataset1/what"])
def test_no_echo_is_dry_and_no_data_is_missing_also_with_a_gain_of_one(path, quantity, dry, level):
    tree = odim_image(quantity=quantity, gain=1.0, offset=0.0, nodata=-9999000.0, undetect=-8888000.0)
    tree[level] = tree.pop(CODING)
    tree[DATA] = MAP.copy()
    tree[DATA][0, :2] = -8888000, -9999000
    np.testing.assert_array_equal(read(write_hdf5(path, tree)).values[0], [dry, np.nan, 22, 23])


def test_attributes_of_the_data_hide_those_of_the_dataset_and_may_be_arrays(path):
    tree = odim_image(quantity=np.array([b"DBZH"]), gain=np.float32([0.5]))
    tree["dataset1/what"] = {"gain": 9.0, "quantity": "QIND"}
    assert_map_is_in_place(read(write_hdf5(path, tree)))


def test_quality_and_uncorrected_layers_are_passed_over(path):
    tree = odim_image()
    tree["dataset2/data10/what"], tree["dataset2/data10/data"] = tree[CODING], tree[DATA]
    for place, quantity in (
        ("dataset1/data1", "QIND"),
        ("dataset2/data1", "TH"),
        ("dataset2/quality1", "DBZH"),
    ):
        tree[f"{place}/what"], tree[f"{place}/data"] = {"quantity": quantity}, np.ones((3, 4))
    assert_map_is_in_place(read(write_hdf5(path, tree)))
    assert read(path, variable="TH").values.max() == read(path, variable="dataset2/data1").values.max() == 1


def test_of_several_cappis_the_one_nearest_the_height_is_used(path):
    tree = odim_image()
    for number, (height_m, extra) in enumerate([(500.0, 9), (2000.0, 0), (6000.0, 7)], start=2):
        tree[f"dataset{number}/what"] = tree[CODING] | {"product": "CAPPI", "prodpar": height_m}
        tree[f"dataset{number}/data1/data"] = tree[DATA] + extra
    tree[DATA] = tree[DATA] + 3
    assert_map_is_in_place(read(write_hdf5(path, tree)))


@pytest.mark.parametrize(
    ("nominal", "end"), [("120000", "120000"), ("110000", "120000"), ("120000", "120012")]
)
def test_an_accumulation_is_dated_at_its_end(path, nominal, end):
    tree = odim_image(quantity="ACRR") | {"dataset1/what": period("110000", end)}
    tree["what"]["time"] = nominal
    scan = read(write_hdf5(path, tree))
    assert (scan.quantity, scan.time, scan.period) == ("depth", NOON, timedelta(hours=1))


def test_one_product_at_several_times_is_a_series(path):
    tree = odim_image() | {"dataset1/what": period("120000", "120400")}
    tree |= {"dataset2/what": period("120500", "120900") | tree[CODING], "dataset2/data1/data": tree[DATA]}
    assert [scan.time for scan in read_scans(write_hdf5(path, tree))] == [NOON, NOON + timedelta(minutes=5)]


def test_values_that_decode_to_144_dbz_are_refused_with_their_range(path):
    tree = odim_image(gain=1.0, offset=18.0)
    with pytest.raises(InputError, match="from 122 to 144 dBZ"):
        read(write_hdf5(path, tree))


def test_a_file_with_no_rain_in_it_says_what_it_has(path):
    with pytest.raises(InputError, match="No reflectivity or rain was found among: VRADH"):
        read(write_hdf5(path, odim_image(quantity="VRADH")))


def test_corners_that_do_not_fit_the_projection_are_refused(path):
    tree = odim_image()
    tree["where"]["LL_lon"] -= 1
    with pytest.raises(InputError, match="not a rectangle"):
        read(write_hdf5(path, tree))


def test_an_area_of_no_data_that_is_not_declared_is_not_taken_for_hail(path):
    tree = odim_image(nodata=254.0)
    tree[DATA][0] = 255
    with pytest.raises(InputError, match=r"to 95\.5 dBZ"):
        read(write_hdf5(path, tree))
