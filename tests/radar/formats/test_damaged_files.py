import bz2
import gzip
import lzma
import zipfile

import netCDF4
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from groundwork.errors import InputError
from radar.formats import IncompleteFile, ReadOptions, read_scans
from tests.radar.formats import writers
from tests.radar.formats.writers import COARSE, NOON, assert_map_is_in_place, cf_map, read, save


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def geotiff(path):
    return writers.write_geotiff(path).read_bytes()


WHOLE = {
    "NetCDF-4": lambda path: save(cf_map(), path),
    "classic": lambda path: save(cf_map(), path, format="NETCDF3_CLASSIC"),
    "classic with records": lambda path: save(
        cf_map(), path, format="NETCDF3_64BIT", unlimited_dims=["time"]
    ),
    "classic, 64-bit data": lambda path: save(cf_map(), path, format="NETCDF3_64BIT_DATA", engine="netcdf4"),
    "ODIM": lambda path: writers.write_hdf5(path, writers.odim_image()),
    "GeoTIFF": lambda path: writers.write_geotiff(path, np.ones((60, 60))),
    "UF": lambda path: path.write_bytes(writers.framed(writers.uf_records()[:36])),
    "Rainbow": lambda path: path.write_bytes(writers.rainbow().removesuffix(b"\n</BLOB>\n")),
    "gzip": lambda path: path.write_bytes(gzip.compress(geotiff(path))),
    "bzip2": lambda path: path.write_bytes(bz2.compress(geotiff(path))),
    "zip": lambda path: zipped(path, {"a.tif": geotiff(path)}),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_file_cut_short_is_named_as_half_written(path, kind):
    WHOLE[kind](path)
    assert read(path, **COARSE).time == NOON
    whole = path.read_bytes()
    for length in (0, 3, 40, len(whole) // 3 + 7, len(whole) // 2 + 7, len(whole) - 9):
        path.write_bytes(whole[:length])
        with pytest.raises(IncompleteFile, match=r"scan\.dat: The file is half-written"):
            read(path, **COARSE)


@pytest.mark.parametrize("kind", ["UF", "Rainbow", "gzip", "zip"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(changes=st.lists(st.tuples(st.integers(0, 700), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_damaged_header_gives_a_scan_or_a_message_that_names_the_file(path, kind, changes):
    WHOLE[kind](path)
    content = bytearray(path.read_bytes())
    for position, byte in changes:
        content[position % len(content)] = byte
    path.write_bytes(content)
    try:
        outcome = read(path, cappi_spacing_km=5, cappi_range_km=50).quantity
    except InputError as error:
        outcome = str(error).partition(":")[0]
    assert outcome in ("reflectivity", "rate", "scan.dat")


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_known_by_content_whatever_the_name(tmp_path, compress):
    path = tmp_path / "scan.uf.bz2"
    path.write_bytes(compress(save(cf_map(), tmp_path / "plain").read_bytes()))
    assert_map_is_in_place(read(path))


def test_each_file_in_a_zip_is_dated_by_its_own_name(path):
    content = geotiff(path)
    members = {
        "day/2407011205.tif.gz": gzip.compress(content),
        "day/2407011200.tif": content,
        "day/.DS_Store": "",
    }
    scans = read_scans(zipped(path, members), ReadOptions(time_pattern="%y%m%d%H%M"))
    assert [scan.time.minute for scan in scans] == [0, 5]
    with pytest.raises(InputError, match="--time cannot date them"):
        list(read_scans(path, ReadOptions(time="2024-07-01T12:00Z")))


def test_a_bad_file_in_a_zip_is_named_with_the_zip(path):
    with pytest.raises(InputError, match=r"^upload\.zip: notes\.txt: This is not a radar file"):
        list(read_scans(zipped(path, {"notes.txt": "words " * 20}), name="upload.zip"))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"station,time,rain_mm\n" * 9, "not a radar file"),
        (b"hello", "only 5 bytes"),
        (b"\x89PNG\r\n\x1a\n" + bytes(99), "a picture"),
        (b"GRIB" + bytes(99), "GRIB"),
        (b"<!DOCTYPE html><html><title>404 Not Found</title>", "web page"),
    ],
)
def test_any_other_file_is_refused_with_the_list_of_what_is_read(path, content, named):
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"{named}.*NetCDF.*ODIM.*GeoTIFF.*UF.*CfRadial.*Rainbow.*IRIS"):
        read(path)


def test_hdf5_of_another_kind_is_refused_with_the_list(path):
    with pytest.raises(InputError, match=r"neither ODIM nor NetCDF.*GeoTIFF"):
        read(writers.write_hdf5(path, {"image1/image_data": writers.MAP}))


def test_a_file_that_is_absent_a_folder_or_without_scans_is_named(tmp_path, path):
    with pytest.raises(InputError, match=r"scan\.dat: No such file"):
        read(path)
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="no scans"):
        read(save(cf_map().isel(time=slice(0)), path))


def test_a_scan_whose_time_is_not_yet_written_is_half_written(path):
    save(cf_map(), path, unlimited_dims=["time"])
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["rain"][1] = writers.MAP
    with pytest.raises(IncompleteFile, match="time are missing"):
        read(path)
