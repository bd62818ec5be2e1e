import numpy as np
import pandas as pd
import pytest
from django.core.files.storage import default_storage
from numpy.testing import assert_array_equal

from groundwork.errors import InputError
from radar.archive import Archive
from radar.science.hourly import RainArray
from tests.radar.scenes import GRID, HOUR, MIDNIGHT, load, make_scan


@pytest.fixture
def both(radar):
    """The same hours, stored and in memory: from 22:00, over three dates, with the second one absent."""
    rain_mm = np.random.default_rng(1).gamma(0.5, 2, (31, *GRID.shape)).astype(np.float32)
    rain_mm[3:27] = rain_mm[:, :32, :32] = np.nan
    scans = [make_scan((22 + n) * 60, mm, "depth", period=HOUR) for n, mm in enumerate(rain_mm)]
    hour_ends = pd.date_range(MIDNIGHT + 22 * HOUR, periods=31, freq="h")
    return load(radar, scans), RainArray(GRID, hour_ends, rain_mm)


def test_stored_hours_read_like_an_array(both):
    archive, array = both
    rows, columns = np.random.default_rng(2).integers(-3, 55, (2, 500))
    assert list(archive.hour_ends) == list(array.hour_ends)
    assert archive.grid == GRID
    for hours in np.s_[:, 1:2, 2:29, -2:, 5:9, 40:, ::3, ::-2]:
        assert_array_equal(archive.series(rows, columns, hours), array.series(rows, columns, hours))
        for window in np.s_[:, :], np.s_[30:35, 31:], np.s_[3:39:4, ::-3], np.s_[5:5, :]:
            assert_array_equal(archive.maps(hours, *window), array.maps(hours, *window))


def test_a_radar_without_scans_has_no_archive(radar):
    assert Archive.current(radar) is None


def test_a_set_of_days_keeps_its_numbers_after_a_rebuild(radar):
    before = load(radar, [make_scan(60, 2, "depth", period=HOUR)])
    after = load(radar, [make_scan(60, 5, "depth", period=HOUR)])
    assert (Archive(before.days).maps(slice(None)) == 2).all()
    assert (after.maps(slice(None)) == 5).all()


def test_a_lost_file_is_named_and_never_read_as_dry(both):
    archive, _ = both
    default_storage.delete(archive.days[0].file.name)
    with pytest.raises(InputError, match="2024-07-01 cannot be read"):
        archive.maps(slice(0, 1))


def test_steady_rain_gives_its_rate_for_the_hour(radar):
    archive = load(radar, [make_scan(minute, 6.0) for minute in range(0, 61, 10)])
    assert list(archive.hour_ends) == [MIDNIGHT + HOUR]
    assert archive.maps(slice(None)) == pytest.approx(6.0)
