"""Small simulated scans."""

from datetime import UTC, datetime, timedelta

import numpy as np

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
