from datetime import timedelta

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

from groundwork.errors import InputError
from radar.formats import ReadOptions, read_scans
from tests.radar.formats.writers import (
    LATITUDE,
    LONGITUDE,
    MAP,
    NOON,
    UTM,
    X,
    Y,
    assert_map_is_in_place,
    cf_map,
    read,
    save,
    value_at,
)


def in_km(dataset):
    return dataset.assign_coords(
        x=("x", X / 1000, {"units": "km"}), y=("y", Y / 1000, {"units": "kilometers"})
    )


def with_parameters_only(dataset, **changes):
    parameters = {key: value for key, value in UTM.to_cf().items() if key != "crs_wkt"}
    return dataset.assign(crs=((), 0, parameters | changes))


def with_mesh(dataset):
    return dataset.assign_coords(lat=(("y", "x"), LATITUDE), lon=(("y", "x"), LONGITUDE))


def with_corners(dataset):
    bounds = np.stack([X - 1000, X + 1000], axis=1)
    return dataset.assign(edges=(("x", "two"), bounds)).assign_coords(x=("x", X - 1000, {"bounds": "edges"}))


def series(count):
    scans = xr.concat([cf_map(values=MAP + n % 7) for n in range(count)], "time", data_vars="minimal")
    return scans.assign_coords(
        time=("time", 5 * np.arange(count), {"units": "minutes since 2024-07-01 12:00"})
    )


LAYOUTS = {
    "plain": lambda d: d,
    "south row first": lambda d: d.isel(y=slice(None, None, -1)),
    "east column first": lambda d: d.isel(x=slice(None, None, -1)),
    "transposed": lambda d: d.transpose("x", "time", "y"),
    "scalar time": lambda d: d.isel(time=0),
    "km": in_km,
    "km with a false easting in km": lambda d: with_parameters_only(in_km(d), false_easting=500.0),
    "km with a false easting in m": lambda d: with_parameters_only(in_km(d)),
    "corners with bounds": with_corners,
    "latitudes as well": with_mesh,
    "other names": lambda d: d.rename(x="easting", y="northing", time="valid"),
    "global PROJ string": lambda d: d.drop_vars("crs").assign_attrs(proj4="+proj=utm +zone=47 +datum=WGS84"),
    "EPSG code": lambda d: d.assign(crs=((), 0, {"epsg_code": "EPSG:32647"})),
    "one level": lambda d: d.assign(rain=d.rain.expand_dims("member")),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_a_map_gives_the_same_scan(path, layout):
    scan = read(save(LAYOUTS[layout](cf_map()), path))
    assert (scan.time, scan.quantity) == (NOON, "rate")
    assert_map_is_in_place(scan)


@pytest.mark.parametrize(
    "how", [{"format": "NETCDF3_CLASSIC"}, {"format": "NETCDF3_64BIT"}, {"group": "a/b"}]
)
def test_classic_files_and_groups_are_read(path, how):
    assert_map_is_in_place(read(save(cf_map(), path, **how)))


@pytest.mark.parametrize("longitudes", [[100.0, 100.1, 100.2, 100.3], [179.85, 179.95, -179.95, -179.85]])
@pytest.mark.parametrize("turn", [0, 360])
def test_a_grid_in_degrees_needs_no_projection(path, longitudes, turn):
    latitudes, longitudes = np.array([12.2, 12.1, 12.0]), np.array(longitudes)
    stored = np.float32(longitudes % 360 if turn else longitudes)
    dataset = cf_map().drop_vars("crs").rename(x="lon", y="lat").assign_coords(lat=latitudes, lon=stored)
    scan = read(save(dataset, path))
    np.testing.assert_array_equal(value_at(scan, *np.meshgrid(latitudes + 0.04, longitudes - 0.04)).T, MAP)


@pytest.mark.parametrize("crs", [{}, pyproj.CRS("EPSG:32648").to_cf()], ids=["no projection", "a wrong one"])
def test_latitudes_and_longitudes_place_the_values_when_the_projection_cannot(path, crs):
    scan = read(save(with_mesh(cf_map()).assign(crs=((), 0, crs)), path))
    np.testing.assert_array_equal(value_at(scan, LATITUDE, LONGITUDE), MAP)


def test_a_rotated_pole_grid_lands_where_its_true_latitudes_are(path):
    pole = {"grid_north_pole_latitude": 40.0, "grid_north_pole_longitude": -170.0}
    dataset = cf_map().assign(crs=((), 0, {"grid_mapping_name": "rotated_latitude_longitude"} | pole))
    dataset = dataset.rename(x="rlon", y="rlat").assign_coords(
        rlon=[-0.02, 0, 0.02, 0.04], rlat=[0.02, 0, -0.02]
    )
    assert value_at(read(save(dataset, path)), 50.0, 10.0) == MAP[1, 1]  # the rotated origin


def test_a_missing_projection_is_asked_for(path):
    save(cf_map().drop_vars("crs"), path)
    with pytest.raises(InputError, match=r"scan\.dat: .*--crs"):
        read(path)
    assert_map_is_in_place(read(path, crs="EPSG:32647"))


def test_km_that_claim_to_be_metres_are_refused(path):
    with pytest.raises(InputError, match=r"Pixels of 2 m .* not credible"):
        read(save(cf_map().assign_coords(x=X / 1000, y=Y / 1000), path))


def test_the_level_nearest_the_cappi_height_is_used(path):
    dataset = cf_map(units="dBZ")
    levels = xr.concat([dataset.rain + extra for extra in (10, 0, -10)], "z").assign_attrs(dataset.rain.attrs)
    save(dataset.assign(rain=levels).assign_coords(z=("z", [1.0, 2.4, 4.0], {"units": "km"})), path)
    assert_map_is_in_place(read(path))
    assert read(path, cappi_height_km=1).values[0, 0] == 30
    with pytest.raises(InputError, match="from 1 to 4 km"):
        read(path, cappi_height_km=9)


def test_an_unknown_axis_is_refused_and_not_cut_at_random(path):
    dataset = cf_map()
    with pytest.raises(InputError, match="5 maps along 'member'"):
        read(save(dataset.assign(rain=dataset.rain.expand_dims(member=5)), path))


@pytest.mark.parametrize(
    ("units", "value"),
    [
        ("seconds since 1970-01-01 00:00:00 UTC", 1719835200),
        ("minutes since 2024-07-01T18:00:00+07:00", 60),
        ("hours since 2024-7-1 0:0:0 -6:00", 6),
        ("hours since 2024-07-01 17:30 +0530", 0),
        ("days since 2024-06-30", 1.4999999999),
        ("hours since 1-1-1 00:00:0.0", 17_737_668),  # year 1 is Julian, and starts two days early
        ("nanoseconds since 2024-07-01 11:59:59", 1e9),
    ],
)
def test_time_units_are_decoded_to_utc(path, units, value):
    assert read(save(cf_map().assign_coords(time=("time", [value], {"units": units})), path)).time == NOON


def test_a_zone_that_is_not_understood_is_not_taken_for_utc(path):
    with pytest.raises(InputError, match="ICT"):
        read(
            save(
                cf_map().assign_coords(time=("time", [0], {"units": "hours since 2024-07-01 19:00 ICT"})),
                path,
            )
        )


def test_a_given_time_replaces_one_that_is_not_understood(path):
    save(cf_map().assign_coords(time=("time", [0], {"units": "months since July"})), path)
    assert read(path, time="2024-07-01T12:00Z").time == NOON


def bounded(dataset):
    clock = {"units": "hours since 2024-07-01", "bounds": "span"}
    return dataset.assign_coords(time=("time", [11.5], clock)).assign(span=(("time", "two"), [[11.5, 12]]))


def test_a_depth_is_dated_at_the_end_of_its_bounds(path):
    scan = read(save(bounded(cf_map(units="kg m-2")), path))
    assert (scan.quantity, scan.time, scan.period) == ("depth", NOON, timedelta(minutes=30))


def test_a_mean_rate_becomes_the_depth_of_its_period(path):
    scan = read(save(bounded(cf_map(cell_methods="time: mean")), path))
    assert (scan.quantity, scan.time, scan.values[0, 0]) == ("depth", NOON, 10)


@pytest.mark.parametrize(
    ("attributes", "options", "minutes"),
    [
        ({"units": "mm/5min"}, {}, 5),
        ({"long_name": "15-minute rainfall"}, {}, 15),
        ({"accumulation_period": "PT10M"}, {}, 10),
        ({"long_name": "Hourly precipitation"}, {"period_minutes": 6}, 6),
        ({}, {}, None),
    ],
)
def test_the_period_of_a_depth_is_found_where_producers_put_it(path, attributes, options, minutes):
    scan = read(save(cf_map(**{"units": "mm"} | attributes), path), **options)
    assert scan.period == (minutes and timedelta(minutes=minutes))


@pytest.mark.parametrize("order", [("time", "y", "x"), ("y", "x", "time")])
def test_a_series_is_read_across_blocks_with_each_scan_at_its_time(path, monkeypatch, order):
    monkeypatch.setattr("radar.formats.cf.grids._BLOCK_VALUES", 50)
    scans = list(read_scans(save(series(10).transpose(*order), path)))
    assert [(scan.time - NOON, scan.values[0, 0]) for scan in scans] == [
        (timedelta(minutes=5 * n), 20 + n % 7) for n in range(10)
    ]


def test_a_given_time_picks_one_scan_of_a_series(path):
    save(series(4), path)
    assert read(path, time="2024-07-01T19:10+07:00").values[0, 0] == 22
    with pytest.raises(InputError, match="None of the 4 scans"):
        read(path, time="2024-07-02T00:00Z")
    with pytest.raises(InputError, match="4 scans, so its name"):
        list(read_scans(path, ReadOptions(time_pattern="%Y%m%d%H")))


def write_packed(path, stored, dtype, **attributes):
    save(cf_map().drop_vars("rain"), path)
    with netCDF4.Dataset(path, "a") as dataset:
        rain = dataset.createVariable(
            "rain", dtype, ("time", "y", "x"), fill_value=attributes.pop("fill", None)
        )
        rain.setncatts({"units": "mm/h"} | attributes)
        rain.set_auto_maskandscale(False)
        rain[0, 0, : len(stored)] = stored
    return path


@pytest.mark.parametrize(
    ("stored", "dtype", "attributes", "expected"),
    [
        ([0, 150, -1], "i2", {"scale_factor": 0.1, "fill": -1}, [0, 15, np.nan]),
        ([-56, 10, -1], "i1", {"_Unsigned": "true", "fill": -1}, [200, 10, np.nan]),
        ([900, 9000], "i2", {"scale_factor": 0.1, "valid_max": 500.0}, [90, np.nan]),
        ([400, 900], "i2", {"scale_factor": 0.1, "valid_range": np.int16([0, 500])}, [40, np.nan]),
        ([999.9, 5], "f4", {"missing_value": 999.9}, [np.nan, 5]),
        ([-3, -1, 2], "f4", {}, [np.nan, np.nan, 2]),
        ([1e-3], "f4", {"units": "kg m-2 s-1"}, [3.6]),
        ([0, 1000], "f4", {"units": "mm6 m-3"}, [-32, 30]),
        ([1, 70, 0], "u1", {"units": "dBZ", "add_offset": -30, "_Undetect": 1, "fill": 0}, [-32, 40, np.nan]),
    ],
)
def test_stored_numbers_are_decoded_and_what_was_never_written_is_missing(
    path, stored, dtype, attributes, expected
):
    values = read(write_packed(path, stored, dtype, **attributes)).values
    np.testing.assert_allclose(values[0, : len(expected)], expected, rtol=1e-5)
    assert np.isnan(values[1:]).all()


def test_empty_pixels_are_dry_only_when_the_user_says_so(path):
    assert read(write_packed(path, [5], "f4"), missing_is_dry=True).values.sum() == 5


@pytest.mark.parametrize("values", [MAP - 40, MAP * 3600], ids=["dBZ", "a wrong unit"])
def test_values_that_cannot_be_rain_are_refused_with_their_range(path, values):
    with pytest.raises(InputError, match=f"from {values.min():g} to {values.max():g} mm/h"):
        read(save(cf_map(values=values), path))


def test_the_rain_is_found_among_other_variables(path):
    dataset = cf_map()
    for name, units in {"rain_error": "mm/h", "wind": "m s-1", "echo_top": "m", "vil": "kg m-2"}.items():
        dataset[name] = (dataset.rain * 0).assign_attrs(units=units)
    assert_map_is_in_place(read(save(dataset, path)))


def test_the_user_chooses_between_two_likely_variables(path):
    save(cf_map().merge(cf_map("DBZH", MAP + 5, units="dBZ"), compat="override"), path)
    with pytest.raises(InputError, match=r"rain, DBZH.*--variable"):
        read(path)
    assert read(path, variable="dbzh").quantity == read(path, units="dBZ").quantity == "reflectivity"
    with pytest.raises(InputError, match=r"no variable 'RR'.*rain, DBZH"):
        read(path, variable="RR")


def test_a_missing_unit_is_asked_for(path):
    with pytest.raises(InputError, match="--units"):
        read(save(cf_map(units=""), path))
    assert read(path, units="mm").quantity == "depth"


def test_a_file_of_gauges_is_not_taken_for_a_grid(path):
    places = {"lat": ("id", [12.0, 12.1]), "lon": ("id", [100.0, 100.1])}
    with pytest.raises(InputError, match="list of places"):
        read(save(xr.Dataset({"rainfall": (("id", "time"), np.ones((2, 3)), {"units": "mm"})}, places), path))
