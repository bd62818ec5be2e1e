"""An uploaded file must not exhaust the server, nor make it read anything else."""

import bz2
import gzip
import os
import zipfile
import zlib

import h5py
import netCDF4
import numcodecs
import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

from citizen.tables import opensense
from groundwork.errors import InputError
from radar import uploads
from tests.radar.formats import writers
from tests.radar.formats.writers import (
    MAP,
    assert_map_is_in_place,
    cf_map,
    odim_image,
    read,
    save,
    write_hdf5,
)

DATA = "dataset1/data1/data"
MEGABYTE = bytes(2**20)


@pytest.fixture
def small_allowance(monkeypatch):
    monkeypatch.setattr("radar.formats.compression._ALWAYS_ALLOWED_BYTES", 2 * len(MEGABYTE))
    monkeypatch.setattr("radar.formats.compression._MAX_RATIO", 1)


@pytest.mark.usefixtures("small_allowance")
@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress])
def test_a_small_file_that_unpacks_to_gigabytes_is_refused_at_the_limit(path, compress):
    path.write_bytes(compress(MEGABYTE) * 2000)
    with pytest.raises(InputError, match="too large: it unpacks to more than 2 MB"):
        read(path)


@pytest.mark.usefixtures("small_allowance")
@pytest.mark.parametrize("member", [MEGABYTE * 3, gzip.compress(MEGABYTE) * 3], ids=["plain", "gzip"])
def test_what_a_zip_holds_counts_against_the_same_limit(path, member):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("scan", member)
    with pytest.raises(InputError, match="too large"):
        read(path)


def test_a_zip_method_that_cannot_be_bounded_is_refused(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("scan", MEGABYTE)
    with pytest.raises(InputError, match="unusual compression"):
        read(path)


def test_compression_within_compression_has_an_end(path):
    path.write_bytes(gzip.compress(gzip.compress(gzip.compress(b"UF"))))
    with pytest.raises(InputError, match="more than 2 times"):
        read(path)


def test_a_rainbow_blob_that_unpacks_past_the_limit_is_refused(path, monkeypatch):
    monkeypatch.setattr("radar.formats.rainbow.MAX_VALUES", 100_000)
    path.write_bytes(writers.rainbow(raw=MEGABYTE))
    with pytest.raises(InputError, match="too large"):
        read(path)


@pytest.mark.parametrize("tree", [odim_image(), writers.odim_volume()], ids=["image", "volume"])
@pytest.mark.parametrize(
    "layout", [{"shape": (10**5, 10**5), "chunks": (99, 99)}, {"shape": (3, 4), "chunks": (40_000, 40_000)}]
)
def test_a_huge_declared_odim_array_or_chunk_is_refused_unread(path, tree, layout):
    with h5py.File(write_hdf5(path, tree), "a") as file:
        del file[DATA]
        file.create_dataset(DATA, dtype="u1", maxshape=(None, None), **layout)
    with pytest.raises(InputError, match="too large"):
        read(path)


@pytest.mark.parametrize("shape", [(1, 20_000, 20_000), (5000, 5000, 5000), (1, 10**9, 3), (10**9, 3, 4)])
def test_a_huge_declared_netcdf_variable_is_refused_unread(path, shape):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, length in zip(("time", "lat", "lon"), shape, strict=True):
            dataset.createDimension(name, length)
            axis = dataset.createVariable(name, "f8", name, chunksizes=[min(length, 999)])
            axis[: min(length, 20_000)] = np.linspace(0, 50, min(length, 20_000))
        dataset["time"].units = "days since 2024-07-01"
        dataset.createVariable("rain", "f4", ("time", "lat", "lon"), chunksizes=(1, 3, 3)).units = "mm/h"
    with pytest.raises(InputError, match="too large"):
        read(path)


def test_an_hdf5_chunk_that_unpacks_past_its_declared_size_is_refused(path, monkeypatch):
    monkeypatch.setattr("radar.formats.hdf5_chunks._HARMLESS_DEFLATE_BYTES", 0)
    tree = odim_image()
    with h5py.File(write_hdf5(path, tree), "a") as file:
        del file[DATA]
        file.create_dataset(DATA, data=tree[DATA], compression="gzip", shuffle=True, fletcher32=True)
    assert_map_is_in_place(read(path))
    with h5py.File(path, "a") as file:
        file[DATA].id.write_direct_chunk((0, 0), zlib.compress(MEGABYTE) + bytes(4), filter_mask=1)
    with pytest.raises(InputError, match="more than it declares"):  # though it skips the shuffle
        read(path)
    with pytest.raises(InputError, match="more than it declares"):
        opensense.read_places(path.read_bytes())
    os.truncate(path, uploads.MAX_BYTES)
    with pytest.raises(InputError, match="more than it declares"):
        read(path)


@pytest.mark.parametrize(
    ("compression", "pack"),
    [
        ("bzip2", bz2.compress),
        ("zstd", numcodecs.Zstd().encode),
        ("blosc_lz4", numcodecs.Blosc().encode),
        ("szip", lambda data: len(data).to_bytes(4, "little") + bytes(99)),
    ],
    ids=["bzip2", "zstd", "blosc", "szip"],
)
def test_each_compressor_of_netcdf_is_read_but_not_past_the_declared_size(path, compression, pack):
    with netCDF4.Dataset(save(cf_map(), path), "a") as dataset:
        dataset.createDimension("n", 4096)
        dataset.createVariable("more", "f4", "n", compression=compression, chunksizes=[4096])[:] = 1
    assert_map_is_in_place(read(path))
    with h5py.File(path, "a") as file:
        file["more"].id.write_direct_chunk((0,), pack(MEGABYTE))
    with pytest.raises(InputError, match="more than it declares"):
        read(path)


def test_a_chunk_that_was_shuffled_after_it_was_compressed_is_read(path):
    storage = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    storage.set_chunk((10**5,))
    storage.set_deflate(1)
    storage.set_shuffle()
    with h5py.File(write_hdf5(path, odim_image()), "a") as file:
        file.create_dataset("more", data=np.random.default_rng(0).random(10**5), dcpl=storage)
    assert_map_is_in_place(read(path))


def test_a_huge_declared_geotiff_is_refused_unread(path):
    tiles = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    rasterio.open(
        path, "w", "GTiff", 10**5, 10**5, 1, dtype="uint8", transform=Affine.scale(9), **tiles
    ).close()
    with pytest.raises(InputError, match="100,000 × 100,000 values is too large"):
        read(path)


def link_out(file, name, other):
    file[name] = h5py.ExternalLink(other, "secret")


def link_through(file, name, other):
    file["zz"] = h5py.ExternalLink(other, "/")
    file[name] = h5py.SoftLink("/zz/secret")


def store_outside(file, name, other):
    file.create_dataset(name, (3, 4), "u1", external=[(other, 0, 12)])


def map_from_outside(file, name, other):
    layout = h5py.VirtualLayout((3, 4), "f8")
    layout[:] = h5py.VirtualSource(other, "secret", (3, 4))
    file.create_virtual_dataset(name, layout)


@pytest.mark.parametrize("reach", [link_out, link_through, store_outside, map_from_outside])
@pytest.mark.parametrize("name", [DATA, "rain"], ids=["ODIM", "NetCDF"])
def test_hdf5_that_reaches_into_another_file_is_refused(tmp_path, path, reach, name):
    other = write_hdf5(tmp_path / "other.h5", {"secret": MAP})
    write_hdf5(path, odim_image()) if name == DATA else save(cf_map(), path)
    with h5py.File(path, "a") as file:
        del file[name]
        reach(file, name, str(other))
    with pytest.raises(InputError, match="another file"):
        read(path)


def test_a_group_that_contains_itself_is_refused(path):
    with h5py.File(save(cf_map(), path), "a") as file:
        loop = file.create_group("loop")
        loop["again"] = loop
    with pytest.raises(InputError, match="link to another group"):
        read(path)


def test_a_gdal_virtual_file_is_not_followed(tmp_path):
    other = writers.write_geotiff(tmp_path / "other.tif")
    text = f"""<VRTDataset rasterXSize="4" rasterYSize="3"><VRTRasterBand dataType="Float64" band="1">
        <SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
    for disguise, cause in ((b"", "not a radar file"), (b"II*\1", "not a radar file"), (b"II*\0", "damaged")):
        (tmp_path / "scan.tif").write_bytes(disguise + text.encode())
        with pytest.raises(InputError, match=cause):
            read(tmp_path / "scan.tif")


def test_files_beside_a_geotiff_are_not_read(tmp_path):
    path = writers.write_geotiff(tmp_path / "scan.tif")
    writers.write_geotiff(tmp_path / "scan.tif.msk", np.zeros((3, 4), "u1"), {"INTERNAL_MASK_FLAGS_1": "2"})
    (tmp_path / "scan.tif.aux.xml").write_text(
        """<PAMDataset><GeoTransform>0,500,0,0,0,-500</GeoTransform>
        <PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>"""
    )
    with rasterio.open(path) as image:
        assert (image.scales, image.res, image.read_masks().max()) == ((2,), (500, 500), 0)
    assert_map_is_in_place(read(path))


@pytest.mark.parametrize("reference", ["+init={}:1", "+nadgrids={}", "+geoidgrids={}", "+nadgrids=@null,{}"])
def test_a_projection_that_names_a_file_is_refused(tmp_path, path, reference):
    (tmp_path / "other").write_text("<1> +proj=utm +zone=47 +datum=WGS84 <>")
    tree = odim_image()
    tree["where"]["projdef"] += " " + reference.format(tmp_path / "other")
    with pytest.raises(InputError, match="other files"):
        read(write_hdf5(path, tree))


def test_xml_entities_in_a_rainbow_header_are_refused(tmp_path, path):
    (tmp_path / "other").write_text("12.65")
    entity = f'<!DOCTYPE volume [<!ENTITY lat SYSTEM "{(tmp_path / "other").as_uri()}">]>'.encode()
    volume = writers.rainbow().replace(b"12.65", b"&lat;")
    for content in (entity + volume, volume.replace(b"<scan", entity + b"<scan")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"not a radar file|XML entities"):
            read(path)


def test_a_name_among_cf_parameters_is_not_taken_as_a_definition_in_a_file(tmp_path, path):
    (tmp_path / "other").write_text("<1> +proj=longlat +R=5000000 <>")
    parameters = {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 99.0}
    parameters |= {"scale_factor_at_central_meridian": 0.9996, "false_easting": 500_000.0}
    parameters["geographic_crs_name"] = f"+init={tmp_path / 'other'}:1"
    assert_map_is_in_place(read(save(cf_map().assign(crs=((), 0, parameters)), path)))
