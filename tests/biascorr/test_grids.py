"""Exported grids, read back by other libraries."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

from biascorr.downloads import grids, period
from radar.science.grid import Grid
from tests.biascorr.basins import GRID
from tests.biascorr.networks import store_basin

pytestmark = [pytest.mark.django_db, pytest.mark.filterwarnings("ignore:The ioos_sos checker")]
GRIDS = {
    "degrees": GRID,
    "utm": Grid("EPSG:32647", 720_000, 1_430_000, 600, 600, 12, 15),
    "kilometres": Grid("+proj=aeqd +lat_0=12.7 +lon_0=101 +ellps=WGS84 +units=km", -5, 8, 1, 1.5, 12, 15),
    "polar": Grid(
        "+proj=stere +lat_ts=60 +ellps=bessel +lon_0=14 +lat_0=90", -1.5e5, -3.4e6, 2e3, 2e3, 12, 15
    ),
    "unnamed by CF": Grid("EPSG:28992", 120_000, 490_000, 1000, 1000, 12, 15),
}


def cf_faults(path):
    CheckSuite().load_all_available_checkers()
    report = path.with_suffix(".json")
    ComplianceChecker.run_checker(
        str(path), ["cf:1.8"], 0, "strict", output_filename=report, output_format="json"
    )
    results = json.loads(report.read_text())["cf:1.8"]
    assert results["possible_points"] > 50
    return [check["msgs"] for check in results["all_priorities"] if check["value"][0] < check["value"][1]]


@pytest.mark.parametrize("name", GRIDS)
def test_grids_pass_the_cf_checker_and_agree_with_points_near_pixels_corners(
    name, export, tmp_path, monkeypatch
):
    monkeypatch.setattr(period, "BAND_PIXELS", 75)
    monkeypatch.setattr(grids, "PIECE_VALUES", 7 * 75)
    network, *_ = store_basin(1, grid=GRIDS[name])
    latitude, longitude = GRIDS[name].place([-0.45, 0.45, 5.45, 11.45], [-0.45, 0.45, 6.55, 14.45])
    pd.DataFrame({"id": list("abcd"), "latitude": latitude, "longitude": longitude}).to_csv(
        tmp_path / "p.csv", index=False
    )
    points = export("points", "--points", tmp_path / "p.csv").pivot(
        index="time", columns="point", values="rain_mm"
    )

    def project(crs):
        return pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(
            longitude, latitude
        )

    netcdf, geotiff = export("grid", out="out.nc"), export("grid", out="out.tif")
    faults = ["not a valid grid_mapping_name" in messages[0] for messages in cf_faults(netcdf)]
    assert faults == [True] * (name == "unnamed by CF")
    with xr.open_dataset(netcdf, engine="netcdf4") as data:
        x, y = map(xr.DataArray, project(pyproj.CRS.from_cf(data.crs.attrs)))
        assert data.rain_mm.sel(x=x, y=y, method="nearest").values == pytest.approx(
            points.to_numpy(), rel=1e-5
        )
        assert data.time_bounds[0].values.astype("M8[h]").astype(str).tolist() == [
            "2024-07-01T00",
            "2024-07-01T01",
        ]
        assert data.run_name == network.runs.first().name
    for path in (geotiff, f"netcdf:{netcdf}:rain_mm"):
        with rasterio.open(path) as file:
            sampled = np.array(list(file.sample(zip(*project(pyproj.CRS(file.crs)), strict=True))))
            assert pytest.approx(points.to_numpy(), rel=1e-5) == sampled.T
    with rasterio.open(geotiff) as file:
        assert list(file.descriptions) == points.index.tolist()
        assert file.tags()["run_name"] == network.runs.first().name


def test_a_box_of_daily_grids_sums_its_hours_and_keeps_its_place(export):
    _, radar, _ = store_basin(
        3, zone="America/Chicago", first_day=pd.Timestamp("2024-11-02").date(), approve=False
    )
    options = (
        "--method",
        "raw",
        "--step",
        "day",
        "--start",
        "2024-11-03",
        "--bbox",
        "101.031,12.921,101.059,12.959",
    )
    expected = [radar.rain_mm[hours, 4:8, 3:6].sum(axis=0) for hours in (slice(24, 49), slice(49, 73))]
    with xr.open_dataset(export("grid", *options, out="out.nc")) as data:
        assert data.rain_mm.values == pytest.approx(np.array(expected), rel=1e-6)
        assert (data.x[0].item(), data.y[0].item()) == pytest.approx((101.035, 12.955))
        assert (np.diff(data.time_bounds).ravel() / np.timedelta64(1, "h")).tolist() == [25, 24]
        assert data.status.values.tolist() == [0, 0]
    with rasterio.open(export("grid", *options, out="out.tif")) as file:
        assert tuple(file.bounds) == pytest.approx((101.03, 12.92, 101.06, 12.96))
        assert file.read() == pytest.approx(np.array(expected), rel=1e-6)


def test_a_box_west_of_greenwich_is_not_taken_for_an_option(network, export):
    assert export("grid", "--bbox", "-1,12,102,14", out="out.nc").exists()
