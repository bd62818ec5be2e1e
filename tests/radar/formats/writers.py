"""Small radar files in each format, written from the formats' descriptions."""

import struct
import zlib
from datetime import UTC, datetime

import h5py
import numpy as np
import pyproj
import rasterio
import xarray as xr
from rasterio.transform import Affine

from radar.formats import ReadOptions, read_scans

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)

# Every map has 3 rows and 4 columns of 2 km, from this north-west corner.
UTM = pyproj.CRS("EPSG:32647")
WEST, NORTH = 700_000, 1_420_000
X, Y = WEST + 1000 + 2000.0 * np.arange(4), NORTH - 1000 - 2000.0 * np.arange(3)
LONGITUDE, LATITUDE = pyproj.Proj(UTM)(*np.meshgrid(X, Y), inverse=True)
MAP = np.arange(20.0, 32.0).reshape(3, 4)

SITE = 12.65, 100.96


def read(path, **options):
    (scan,) = read_scans(path, ReadOptions(**options))
    return scan


def value_at(scan, latitude, longitude):
    row, column = scan.grid.locate(latitude, longitude)
    assert (row >= 0).all()
    return scan.values[row, column]


def assert_map_is_in_place(scan):
    """Each value lies at its own latitude and longitude, within 2% of a pixel."""
    np.testing.assert_allclose(scan.values, MAP, atol=1e-4)
    np.testing.assert_allclose(
        scan.grid.position(LATITUDE, LONGITUDE), np.indices(MAP.shape) + 0.5, atol=0.02
    )


def cf_map(name="rain", values=MAP, **attributes):
    attributes = {"units": "mm/h", "grid_mapping": "crs"} | attributes
    return xr.Dataset(
        {name: (("time", "y", "x"), np.array(values, ndmin=3), attributes), "crs": ((), 0, UTM.to_cf())},
        coords={
            "time": ("time", [12.0], {"units": "hours since 2024-07-01"}),
            "y": ("y", Y, {"units": "m"}),
            "x": ("x", X, {"units": "m"}),
        },
    )


def save(dataset, path, **how):
    dataset.to_netcdf(path, **how)
    return path


def write_hdf5(path, tree):
    """`tree` maps a path to an array, or to the attributes of a group."""
    with h5py.File(path, "w") as file:
        for name, content in tree.items():
            if isinstance(content, dict):
                for key, value in content.items():
                    file.require_group(name).attrs[key] = (
                        np.bytes_(value) if isinstance(value, str) else value
                    )
            else:
                file[name] = content
    return path


def odim_image(inset_m=0, **what):
    where = {"projdef": "+proj=utm +zone=47 +datum=WGS84", "xscale": 2000.0, "yscale": 2000.0}
    for vertical, y in (("U", NORTH - inset_m), ("L", NORTH - 6000 + inset_m)):
        for side, x in (("L", WEST + inset_m), ("R", WEST + 8000 - inset_m)):
            where[f"{vertical}{side}_lon"], where[f"{vertical}{side}_lat"] = pyproj.Proj(UTM)(
                x, y, inverse=True
            )
    coding = {"quantity": "DBZH", "gain": 0.5, "offset": -32.0, "nodata": 255.0, "undetect": 0.0}
    return {
        "what": {"object": "COMP", "date": "20240701", "time": "120000"},
        "where": where,
        "dataset1/data1/what": coding | what,
        "dataset1/data1/data": (2 * (MAP + 32)).astype("u1"),
    }


def write_geotiff(path, values=MAP, tags=None, **profile):
    bands = np.array(values, ndmin=3)
    profile = {"crs": UTM.to_wkt(), "transform": Affine(2000, 0, WEST, 0, -2000, NORTH)} | profile
    count, height, width = bands.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **profile) as image:
        image.update_tags(**({"units": "mm/h", "time": "2024-07-01T12:00Z"} if tags is None else tags))
        image.write(bands)
    return path


# Every volume has these sweeps, of 36 rays and 60 gates of 1 km.
ELEVATIONS = (0.5, 4.0)
AZIMUTHS = np.arange(5.0, 360, 10)
COARSE = {"cappi_spacing_km": 0.5, "cappi_range_km": 70}


def storm():
    """40 dBZ from 60° to 70° and from 30 to 40 km; NaN, for no echo, elsewhere."""
    dbz = np.full((36, 60), np.nan)
    dbz[6, 30:40] = 40
    return dbz


def seen_from_site(scan, bearing_deg, distance_km):
    longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(SITE[1], SITE[0], bearing_deg, distance_km * 1000)
    return value_at(scan, latitude, longitude)


def assert_storm_is_in_place(scan):
    assert (scan.quantity, scan.time) == ("reflectivity", NOON)
    wet, dry = (
        [(61, 35), (69, 35), (65, 30.5), (65, 39.5)],
        [(59, 35), (71, 35), (65, 29.4), (65, 40.6), (295, 35)],
    )
    np.testing.assert_allclose([seen_from_site(scan, *place) for place in wet], 40, atol=0.01)
    np.testing.assert_array_equal([seen_from_site(scan, *place) for place in dry], -32)
    assert np.isnan(seen_from_site(scan, 65, 61))


def odim_volume():
    tree = {
        "what": {"object": "PVOL", "date": "20240701", "time": "1200"},
        "where": {"lat": SITE[0], "lon": SITE[1]},
    }
    for number, elevation in enumerate(ELEVATIONS, start=1):
        coding = {"quantity": "DBZH", "gain": 0.5, "offset": -32.0, "nodata": 255.0, "undetect": 0.0}
        tree[f"dataset{number}/what"] = {"product": "SCAN", "startdate": "20240701", "starttime": "115940"}
        tree[f"dataset{number}/where"] = {"elangle": elevation, "rscale": 1000.0, "rstart": 0.0, "a1gate": 11}
        tree[f"dataset{number}/data1/what"] = coding
        tree[f"dataset{number}/data1/data"] = np.nan_to_num(2 * (storm() + 32)).astype("u1")
    return tree


def cfradial(mode="azimuth_surveillance"):
    return xr.Dataset(
        {
            "DBZ": (("time", "range"), np.vstack([storm(), storm()]), {"units": "dBZ"}),
            "VEL": (("time", "range"), np.ones((72, 60)), {"units": "m/s"}),
            "azimuth": ("time", np.tile(AZIMUTHS, 2)),
            "elevation": ("time", np.repeat(ELEVATIONS, 36)),
            "sweep_start_ray_index": ("sweep", np.int32([0, 36])),
            "sweep_end_ray_index": ("sweep", np.int32([35, 71])),
            "sweep_mode": ("sweep", np.array([mode] * 2, "S32")),
            "latitude": SITE[0],
            "longitude": SITE[1],
        },
        coords={
            "time": ("time", np.arange(72.0) - 20, {"units": "seconds since 2024-07-01T12:00:00Z"}),
            "range": ("range", np.arange(500.0, 60_000, 1000), {"units": "meters"}),
        },
    )


def uf_records(fields=None, *, order=">", mode=1, year=24, zone=b"UT"):
    """One record a ray. The first ray is at 11:59:40, in a volume that starts at noon."""
    fields = fields or {"CZ": storm()}

    def words(*numbers):
        return np.array(numbers).round().astype(f"{order}i2").tobytes()

    records = []
    for sweep, elevation in enumerate(ELEVATIONS, start=1):
        for ray, azimuth in enumerate(AZIMUTHS):
            position, listing, body = 63 + 2 * len(fields), b"", b""
            for name, dbz in fields.items():
                listing += name.encode() + words(position)
                gates = np.nan_to_num(100 * dbz[ray], nan=-32768)
                body += words(position + 19, 100, 0, 500, 1000, 60, *[0] * 13, *gates)
                position += 79
            header = (
                b"UF" + words(position - 1, 46, 60, 60, len(records) + 1, 1, ray + 1, 1, sweep) + b" " * 16
            )
            header += words(12, 39, 0, 100, 57, 36 * 64, 170, year, 7, 1, 11, 59, 40) + zone
            header += words(azimuth * 64, elevation * 64, mode, elevation * 64, *[0] * 8, -32768)
            optional = words(*[0] * 6, 12, 0, 0, *[0] * 5)
            records.append(header + optional + words(len(fields), 1, len(fields)) + listing + body)
    return records


def framed(records, count_format=">I"):
    counts = [struct.pack(count_format, len(record)) if count_format else b"" for record in records]
    return b"".join(count + record + count for count, record in zip(counts, records, strict=True))


def rainbow(kind="vol", moment="dBZ", raw=None):
    raw = raw or np.nan_to_num(2 * (storm() + 32)).astype("u1").tobytes()
    starts = ((AZIMUTHS - 5) / 360 * 65536).round().astype(">u2").tobytes()
    slices, blobs = "", b""
    for number, elevation in enumerate(ELEVATIONS):
        slices += f"""<slice refid="{number}"><posangle>{elevation}</posangle><slicedata>
            <rayinfo refid="startangle" blobid="{2 * number}" rays="36" depth="16"/>
            <rawdata blobid="{2 * number + 1}" rays="36" bins="60" type="{moment}" min="-31.5" max="95.5"
              depth="8"/></slicedata></slice>"""
        for blob, content in enumerate((starts, raw), start=2 * number):
            packed = len(content).to_bytes(4, "big") + zlib.compress(content, 1)
            blobs += b'<BLOB blobid="%d" size="%d" compression="qt">\n%b\n</BLOB>\n' % (
                blob,
                len(packed),
                packed,
            )
    header = f"""<volume version="5.36.5" datetime="2024-07-01T12:03:17" type="{kind}">
        <scan time="12:00:00" date="2024-07-01">
        <pargroup><rangestep>1</rangestep><anglestep>10</anglestep></pargroup>{slices}</scan>
        <sensorinfo><lon>{SITE[1]}</lon><lat>{SITE[0]}</lat><alt>170</alt></sensorinfo></volume>"""
    return header.encode() + b"\n<!-- END XML -->\n" + blobs
