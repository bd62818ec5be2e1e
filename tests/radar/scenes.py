"""Small simulated scans."""

import io
from datetime import UTC, datetime, timedelta

import numpy as np
import xarray as xr
from django.core.management import call_command

from groundwork import jobs
from radar.archive import Archive
from radar.scans import import_scans
from radar.science.grid import Grid
from radar.science.scan import Scan

MIDNIGHT = datetime(2024, 7, 1, tzinfo=UTC)
HOUR = timedelta(hours=1)
# Around the Tubma basin, where the factories put stations.
GRID = Grid("EPSG:4326", west=101.0, north=13.0, dx=0.01, dy=0.01, rows=40, columns=50)


def make_scan(minute, values=6.0, quantity="rate", grid=GRID, period=None):
    values = np.broadcast_to(np.asarray(values, np.float32), grid.shape).copy()
    return Scan(MIDNIGHT + timedelta(minutes=minute), quantity, values, grid, period)


def load(radar, scans):
    """Import scans, build their hours, and return the archive."""
    with jobs.inline():
        import_scans(radar, scans)
    return Archive.current(radar)


def storm(row, column, shape=GRID.shape, peak_mm_h=30, radius=3):
    rows, columns = np.indices(shape)
    rate = peak_mm_h * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / (2 * radius**2))
    return np.where(rate < 0.01, 0, rate).astype(np.float32)


def write_scans(path, minutes, values=6.0, units="mm/h", grid=GRID):
    """A CF NetCDF file with the same values at each of these minutes."""
    times = np.datetime64(MIDNIGHT.replace(tzinfo=None)) + np.array(minutes, "timedelta64[m]")
    values = np.broadcast_to(np.asarray(values, np.float32), (len(times), *grid.shape))
    places = {
        "lat": ("lat", grid.y, {"units": "degrees_north"}),
        "lon": ("lon", grid.x, {"units": "degrees_east"}),
    }
    rain = xr.DataArray(
        values, {"time": times, **places}, ("time", "lat", "lon"), "rain", {"units": units} if units else {}
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    rain.to_netcdf(path)
    return path


def run(*words):
    """What a command prints."""
    out = io.StringIO()
    call_command(*map(str, words), stdout=out)
    return out.getvalue()


def hours_of(radar):
    return Archive.current(radar).maps(slice(None))
