"""The intervals of `local` in each kind of download."""

import numpy as np
import pytest
import shapely
import xarray as xr

from biascorr.downloads import period


@pytest.mark.parametrize("step", ["hour", "day"])
def test_points_basins_and_grids_carry_intervals_that_agree(basin, export, tmp_path, monkeypatch, step):
    monkeypatch.setattr(period, "BAND_PIXELS", 100)
    (point := tmp_path / "point.csv").write_text("id,latitude,longitude\nP,12.915,101.025\n")
    (pixel := tmp_path / "pixel.json").write_text(
        shapely.to_geojson(shapely.box(101.02, 12.91, 101.03, 12.92))
    )
    (whole := tmp_path / "whole.json").write_text(shapely.to_geojson(shapely.box(101, 12.88, 101.15, 13)))
    options, names = ("--method", "local", "--step", step), ["low_mm", "rain_mm", "high_mm"]
    at_point = export("points", "--points", point, *options)[names].to_numpy()
    in_pixel, in_whole = (
        export("area", "--area", each, *options)[names].to_numpy() for each in (pixel, whole)
    )
    with xr.open_dataset(export("grid", *options, out="grid.nc"), engine="h5netcdf") as grid:
        maps = np.stack([grid[name] for name in names], axis=-1)

    wet = at_point[:, 1] > 1
    assert wet.any()
    assert (np.diff(at_point[wet]) > 0).all()
    np.testing.assert_allclose(maps[:, 8, 2], at_point, rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(in_pixel, at_point, rtol=0.02, atol=1e-3)
    # Errors partly cancel over a basin.
    assert (np.diff(in_whole[wet]) > 0).all()
    assert (np.diff(in_whole[wet]) < 0.8 * np.diff(maps[wet].mean(axis=(1, 2)))).all()
