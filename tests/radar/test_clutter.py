from dataclasses import replace

import numpy as np
import pytest
from django.core.management import CommandError
from numpy.testing import assert_array_equal
from PIL import Image

from radar.formats import read_scans
from radar.science.clutter import find_clutter
from tests.radar.scenes import GRID, HOUR, hours_of, load, make_scan, run, storm, write_scans

HILLS = np.zeros(GRID.shape, bool)
HILLS[:8, :9] = HILLS[30, 40] = True


def showers(count, seed=0):
    """Showers everywhere, and hills that echo in half of the scans."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        rate = storm(*random.uniform(-10, 60, 2), radius=2)
        yield np.maximum(rate, HILLS * 20 * (random.random() < 0.5))


@pytest.fixture
def wet_hour(radar):
    load(radar, [make_scan(60, 3, "depth", period=HOUR)])


def test_clutter_found_in_the_archive_is_missing_until_the_map_is_removed(radar, tmp_path):
    load(radar, [make_scan(60 * n, mm, "depth", period=HOUR) for n, mm in enumerate(showers(120), 1)])
    assert "73 of 2,000" in run(
        "radar_clutter", "tubma", "--find", "--dry-run", "--out", tmp_path / "map.png"
    )
    assert_array_equal(np.asarray(Image.open(tmp_path / "map.png")) > 0, HILLS)
    assert np.isfinite(hours_of(radar)).all()
    run("radar_clutter", "tubma", "--find")
    assert (np.isnan(hours_of(radar)) == HILLS).all()
    run("radar_clutter", "tubma", "--remove")
    assert np.isfinite(hours_of(radar)).all()


def test_a_wet_week_is_not_clutter(real_data):
    rates = [scan.values for scan in read_scans(real_data / "gothenburg/radar.nc")]
    assert not find_clutter(rates).any()


def test_a_short_archive_is_not_enough(wet_hour):
    with pytest.raises(CommandError, match="at least 100 scans over 3 days"):
        run("radar_clutter", "tubma", "--find")


def test_a_drawn_map_stays_in_place_when_the_area_changes(radar, wet_hour, tmp_path):
    Image.fromarray(HILLS).save(tmp_path / "map.png")
    run("radar_clutter", "tubma", "--file", tmp_path / "map.png")
    run("set_radar", "tubma", "--area", 101.055, 12.605, 101.495, 12.975)
    assert_array_equal(np.isnan(hours_of(radar)[0]), HILLS[2:, 5:])


def test_a_map_on_another_grid_is_put_in_its_place(radar, wet_hour, tmp_path):
    fine = replace(GRID, dx=0.01 / 3, dy=0.01 / 3, rows=120, columns=150)
    path = write_scans(tmp_path / "map.nc", [0], HILLS.repeat(3, 0).repeat(3, 1), units=None, grid=fine)
    run("radar_clutter", "tubma", "--file", path)
    assert_array_equal(np.isnan(hours_of(radar)[0]), HILLS)


@pytest.mark.parametrize(("mask", "cause"), [(~HILLS, "wrong way round"), (HILLS.T, "40 wide and 50 high")])
def test_a_map_that_cannot_be_right_is_refused(wet_hour, tmp_path, mask, cause):
    Image.fromarray(mask).save(tmp_path / "map.png")
    with pytest.raises(CommandError, match=cause):
        run("radar_clutter", "tubma", "--file", tmp_path / "map.png")
