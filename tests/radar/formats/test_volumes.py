import sys

import numpy as np
import pytest
import xarray as xr

from groundwork.errors import InputError
from radar.formats import IncompleteFile
from tests.radar.formats.writers import (
    AZIMUTHS,
    COARSE,
    NOON,
    assert_storm_is_in_place,
    cfradial,
    framed,
    odim_volume,
    rainbow,
    read,
    save,
    seen_from_site,
    storm,
    uf_records,
    write_hdf5,
)


def cfradial2(path):
    flat = cfradial().drop_vars(["sweep_start_ray_index", "sweep_end_ray_index"])
    sweeps = {f"sweep_{n}": flat.isel(time=slice(36 * n, 36 * n + 36), sweep=n) for n in range(2)}
    xr.DataTree.from_dict({"/": flat[["latitude", "longitude"]], **sweeps}).to_netcdf(path)


def ragged_cfradial(path):
    flat = cfradial().drop_vars("VEL")
    flat["DBZ"] = ("n_points", flat.DBZ.values.ravel(), flat.DBZ.attrs)
    flat["ray_start_index"], flat["ray_n_gates"] = ("time", 60 * np.arange(72)), ("time", np.full(72, 60))
    flat.to_netcdf(path)


def swapped(content):
    return np.frombuffer(content, "u2").byteswap().tobytes()


WRITERS = {
    "ODIM": lambda path: write_hdf5(path, odim_volume()),
    "CfRadial 1": lambda path: save(cfradial(), path),
    "CfRadial 1, classic": lambda path: save(cfradial(), path, format="NETCDF3_CLASSIC"),
    "CfRadial 1, ragged": ragged_cfradial,
    "CfRadial 2": cfradial2,
    "Rainbow": lambda path: path.write_bytes(rainbow()),
    "UF": lambda path: path.write_bytes(framed(uf_records())),
    "UF, 2-byte counts": lambda path: path.write_bytes(framed(uf_records(), ">H")),
    "UF, no counts": lambda path: path.write_bytes(framed(uf_records(), "")),
    "UF, little-endian": lambda path: path.write_bytes(framed(uf_records(order="<"), "<I")),
    "UF, every word swapped": lambda path: path.write_bytes(swapped(framed(uf_records()))),
    "UF, full year": lambda path: path.write_bytes(framed(uf_records(year=2024))),
    "UF, years since 1900": lambda path: path.write_bytes(framed(uf_records(year=124))),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_every_format_puts_a_storm_at_its_place_and_nominal_time_on_one_grid(tmp_path, path, writer):
    WRITERS[writer](path)
    scan = read(path, **COARSE)
    assert_storm_is_in_place(scan)
    assert scan.grid == read(write_hdf5(tmp_path / "other", odim_volume()), **COARSE).grid


def test_the_default_grid_stays_when_the_radar_changes_its_range_and_last_digits(path):
    tree = odim_volume()
    before = read(write_hdf5(path, tree)).grid
    tree["where"]["lat"] -= 1e-4
    tree["dataset1/where"]["rscale"] = 250.0
    assert read(write_hdf5(path, tree)).grid == before
    assert (before.shape, before.dx) == ((800, 800), 600)


def test_uf_uses_the_cleaned_field_and_what_was_cleaned_away_is_missing(path):
    cluttered = storm()
    cluttered[20, 10:20], cluttered[25, 10:20] = 60, 5
    path.write_bytes(framed(uf_records({"DZ": cluttered, "CZ": storm()})))
    scan = read(path, **COARSE)
    assert_storm_is_in_place(scan)
    np.testing.assert_array_equal(
        [seen_from_site(scan, bearing, 15) for bearing in (205, 255)], [np.nan, -32]
    )
    assert seen_from_site(read(path, variable="DZ", **COARSE), 205, 15) == pytest.approx(60)


def test_uf_in_a_local_zone_asks_for_the_time(path):
    path.write_bytes(framed(uf_records(zone=b"LT")))
    with pytest.raises(InputError, match=r"zone 'LT'.*--time"):
        read(path, **COARSE)
    assert read(path, time="2024-07-01T19:00+07:00", **COARSE).time == NOON


def test_uf_that_stops_between_two_rays_is_half_written(path):
    path.write_bytes(framed(uf_records()[:50]))
    with pytest.raises(IncompleteFile, match="last sweep"):
        read(path, **COARSE)


def test_cfradial_that_counts_from_midnight_is_dated_by_its_first_ray(path):
    clock = ("time", 43_200 + np.arange(72), {"units": "seconds since 2024-07-01"})
    assert read(save(cfradial().assign_coords(time=clock), path), **COARSE).time == NOON


def test_a_blank_velocity_sweep_does_not_dry_out_its_twin(path):
    volume = cfradial().assign(elevation=("time", np.full(72, 0.5)))
    volume.DBZ[:36] = np.nan
    assert_storm_is_in_place(read(save(volume, path), **COARSE))


@pytest.mark.parametrize("start", [2.0, 2000.0], ids=["km", "m"])
def test_odim_rays_and_gates_start_where_the_file_says(path, start):
    tree = odim_volume()
    for name in ("dataset1", "dataset2"):
        tree[f"{name}/data1/data"] = np.roll(tree[f"{name}/data1/data"], 9, axis=0)[:, 2:]
        tree[f"{name}/how"] = {
            "startazA": np.roll(AZIMUTHS - 5, 9),
            "stopazA": np.roll(AZIMUTHS + 5, 9) % 360,
        }
        tree[f"{name}/where"]["rstart"] = start
    assert_storm_is_in_place(read(write_hdf5(path, tree), **COARSE))


def test_outside_an_odim_sector_is_missing(path):
    tree = odim_volume()
    for name in ("dataset1", "dataset2"):
        tree[f"{name}/data1/data"] = tree[f"{name}/data1/data"][3:12]
        tree[f"{name}/where"] |= {"startaz": 30.0, "stopaz": 120.0}
    scan = read(write_hdf5(path, tree), **COARSE)
    np.testing.assert_allclose(
        [seen_from_site(scan, bearing, 35) for bearing in (65, 100, 200)], [40, -32, np.nan]
    )


def odim_rhi(path):
    tree = odim_volume()
    tree["what"]["object"] = "ELEV"
    write_hdf5(path, tree)


def iris_rhi(path):
    head = bytearray(3 * 6144)
    head[0], head[12], head[24], head[7568] = 27, 26, 15, 2
    path.write_bytes(head)


@pytest.mark.parametrize(
    "write",
    [
        odim_rhi,
        iris_rhi,
        lambda path: save(cfradial("rhi"), path),
        lambda path: path.write_bytes(rainbow("ele")),
        lambda path: path.write_bytes(framed(uf_records(mode=3))),
    ],
)
def test_a_range_height_scan_is_refused_as_an_rhi(path, write):
    write(path)
    with pytest.raises(InputError, match="RHI"):
        read(path)


def test_a_rainbow_file_of_velocity_is_not_read_as_rain(path):
    path.write_bytes(rainbow(moment="V"))
    with pytest.raises(InputError, match="among: V"):
        read(path)


def test_a_radar_with_no_position_is_refused(path):
    with pytest.raises(InputError, match="position"):
        read(save(cfradial().assign(latitude=0.0, longitude=0.0), path))


def test_without_xradar_the_message_names_the_extra_and_uf_is_still_read(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "xradar.io.backends.rainbow", None)
    path.write_bytes(rainbow())
    with pytest.raises(InputError, match=r"rainwitness\[polar\]"):
        read(path)
    path.write_bytes(framed(uf_records()))
    assert_storm_is_in_place(read(path, **COARSE))


def test_cfradial_rays_with_no_time_do_not_stop_the_volume(path):
    volume = cfradial()
    clock = ("time", np.where(np.arange(72) == 5, np.nan, volume.time), volume.time.attrs)
    assert_storm_is_in_place(read(save(volume.assign_coords(time=clock), path), **COARSE))
