import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radar.science.cappi import EFFECTIVE_RADIUS_M, Sweep, beam_height_m, cappi, radar_grid, slant_range_m

SITE = 12.65, 100.96
DEGREES = np.arange(0.5, 360)


def sweep(elevation_deg, value, *, reach_km=240, azimuth_deg=DEGREES):
    values = np.broadcast_to(np.float32(value), (len(azimuth_deg), reach_km))
    return Sweep(elevation_deg, azimuth_deg, np.arange(500.0, reach_km * 1000, 1000), values)


def cut(sweeps, distance_km, bearing_deg=90, site=SITE):
    grid = radar_grid(*site, spacing_m=1000, range_m=1000 * (max(np.ravel(distance_km)) + 10))
    bearing_deg, distance_m = np.broadcast_arrays(np.float64(bearing_deg), 1000 * np.float64(distance_km))
    here = [np.full(distance_m.shape, degrees) for degrees in site[::-1]]
    longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(*here, bearing_deg, distance_m)
    return cappi(sweeps, *site, grid, height_m=2500)[grid.locate(latitude, longitude)]


def test_a_half_degree_beam_at_100_km_is_1460_m_up():
    assert beam_height_m(100_000, 0.5) == pytest.approx(1460, abs=5)


@given(st.floats(100, 400_000), st.floats(-1, 60))
def test_height_and_slant_range_satisfy_doviak_and_zrnic(ground_m, elevation_deg):
    slant, radius = slant_range_m(ground_m, elevation_deg), EFFECTIVE_RADIUS_M
    height = np.sqrt(slant**2 + radius**2 + 2 * slant * radius * np.sin(np.radians(elevation_deg))) - radius
    assert beam_height_m(ground_m, elevation_deg) == pytest.approx(height, abs=0.01)


def test_values_are_interpolated_between_the_beams_around_the_height():
    # At 100 km the 0.5° and 1.5° beams are 1.46 and 3.21 km up, so 2.5 km is 59% of the way.
    assert cut([sweep(1.5, 200), sweep(9, 9000), sweep(0.5, 100)], 100) == pytest.approx(159.4, abs=2)


def test_the_lowest_beam_is_used_far_out_and_the_highest_close_in():
    assert cut([sweep(0.5, 1), sweep(1.5, 2), sweep(9, 3)], [150, 230, 5]).tolist() == [1, 1, 3]


def test_a_beam_is_used_only_as_far_as_it_reaches():
    sweeps = [sweep(0.5, 1, reach_km=120), sweep(1.0, 2, reach_km=180)]
    np.testing.assert_array_equal(cut(sweeps, [170, 190]), [2, np.nan])


def test_a_beam_far_above_the_rain_does_not_report_it_dry():
    np.testing.assert_array_equal(cut([sweep(12, 0)], [20, 100]), [0, np.nan])


def test_a_gap_in_one_beam_is_filled_by_the_other_only_if_that_is_near():
    assert cut([sweep(0.5, np.nan), sweep(1.5, 7)], 100) == pytest.approx(7)
    assert np.isnan(cut([sweep(0.5, np.nan), sweep(4, 0)], 100))


def test_one_lost_ray_is_bridged_but_a_lost_sector_is_missing():
    rays = np.delete(DEGREES, [40, *range(100, 120)])
    np.testing.assert_array_equal(cut([sweep(1, 5, azimuth_deg=rays)], 100, [40.5, 110, 0]), [5, np.nan, 5])


@pytest.mark.parametrize("site", [SITE, (69.04, 27.049), (-17.7, 179.98)])
def test_bearings_are_true_however_the_rays_are_ordered(site):
    rays = np.random.default_rng(0).permutation(np.r_[DEGREES, DEGREES[:90] + 360.01])
    bearings = np.array([0.5, 90.5, 200.5, 359.5])
    found = cut([sweep(0.5, rays[:, None] % 360, azimuth_deg=rays)], 200, bearings, site)
    np.testing.assert_allclose(found, bearings, atol=0.02)
