from datetime import UTC, datetime

import numpy as np
import pyproj
import pytest
import xarray as xr

from radar.formats import IncompleteFile, read_scans
from tests.radar.formats.writers import read, value_at


def test_a_series_of_real_scans_equals_what_xarray_reads(real_data):
    path = real_data / "gothenburg/radar.nc"
    scans, expected = list(read_scans(path)), xr.load_dataset(path)
    np.testing.assert_allclose(np.stack([scan.values for scan in scans]), expected.R.values, rtol=1e-6)
    assert [np.datetime64(scan.time.replace(tzinfo=None)) for scan in scans] == list(expected.time.values)
    rows, columns = scans[0].grid.locate(expected.lat, expected.lon)
    np.testing.assert_array_equal([rows, columns], np.indices(expected.lat.shape))


@pytest.mark.parametrize(
    ("name", "engine", "start"),
    [
        ("bejab.pvol.hdf", "odim", (2019, 6, 6, 0, 0, 22)),
        ("cor-main131125105503.RAW2049", "iris", (2013, 11, 25, 10, 55, 3)),
        ("2013051000000600dBZ.vol", "rainbow", (2013, 5, 10, 0, 0, 6)),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:xradar")
def test_the_lowest_sweep_of_a_real_volume_lies_where_xradar_puts_its_gates(real_data, name, engine, start):
    path = real_data / "radar-files" / name
    scan = read(path, cappi_height_km=0, cappi_spacing_km=0.1, cappi_range_km=60)
    assert scan.time == datetime(*start, tzinfo=UTC)
    with xr.open_dataset(str(path), engine=engine, group="sweep_0") as sweep:
        gates = sweep.sel(range=slice(15_000, 50_000)).xradar.georeference().load()
    site = pyproj.Proj(proj="aeqd", lat_0=float(gates.latitude), lon_0=float(gates.longitude), datum="WGS84")
    longitude, latitude = site(gates.x.values, gates.y.values, inverse=True)
    echo = gates.DBZH.values > -10
    assert echo.sum() > 100
    assert np.isclose(value_at(scan, latitude, longitude), gates.DBZH, atol=0.01)[echo].mean() > 0.99


@pytest.mark.parametrize(
    ("name", "start", "site"),
    [
        ("20230916170602.uf.gz", (2023, 9, 16, 17, 6, 2), (17.80, 98.43)),
        ("PHS240@201807201000.uf.bz2", (2018, 7, 20, 10, 0, 11), (16.78, 100.22)),
    ],
)
def test_thai_volumes_give_a_map_around_their_radar(real_data, name, start, site):
    scan = read(real_data / "radar-files" / name)
    assert scan.time == datetime(*start, tzinfo=UTC)
    np.testing.assert_allclose(scan.grid.position(*site), 400, atol=10)
    assert 45 < np.nanmax(scan.values) < 60


def test_half_an_iris_volume_is_half_written(real_data, path):
    path.write_bytes((real_data / "radar-files/cor-main131125105503.RAW2049").read_bytes()[: 200 * 6144])
    with pytest.raises(IncompleteFile, match="1,228,800 of 3,145,728 bytes"):
        read(path)
