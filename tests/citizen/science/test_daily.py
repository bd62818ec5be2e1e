import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from citizen.science import daily
from citizen.science.history import History
from citizen.science.neighbours import Neighbours, places_km
from citizen.science.settings import QCSettings
from radar.science.grid import Grid
from radar.science.hourly import RainArray

LIMITS = QCSettings()
NAN = np.nan
FRONTAL, SHOWERY = 0.5, 2.0


def surroundings(rain_mm, radar_mm=NAN, scatter=FRONTAL, radar_scatter=1.1):
    """Stations 1.1 km apart. Station 0 is the one judged."""
    rain_mm = np.array(rain_mm, float)
    places = places_km(np.arange(len(rain_mm)) / 100, np.zeros(len(rain_mm)))
    radar = daily.RadarTotals(*[np.broadcast_to(np.array(radar_mm, float), rain_mm.shape)] * 3)
    neighbours = Neighbours.find(places, rain_mm, LIMITS)
    return daily.Surroundings(rain_mm, neighbours, radar, scatter, radar_scatter, LIMITS)


def flag(rain_mm, *others, before=None, after=None, **options):
    finding = daily.check(0, rain_mm[0], surroundings(rain_mm, *others, **options), before, after)
    return finding and finding.name


@pytest.mark.parametrize(
    ("rain_mm", "name"),
    [
        ([0, 14, 22, 17, 18, 16], "false_zero"),
        ([0, 14, 0, 17, 18, 16], "false_zero"),  # one neighbour is blocked too
        ([0, 0, 0, 17, 18, 16], None),  # the edge of the rain
        ([0, 2, 2.5, 2, 2], None),
        ([65, 6, 7, 5, 6], "outlier"),
        ([1.8, 14, 22, 17, 18], "outlier"),
        ([0.7, 14, 22, 17, 18], "outlier"),  # inches
        ([8, 0, 0, 0, 0], None),  # a small shower
        ([40, 18, 20, 22, 19], None),
        ([0, 20, 22], None),  # too few to tell
    ],
)
def test_a_reading_against_its_neighbours(rain_mm, name):
    assert flag(rain_mm) == name


@pytest.mark.parametrize(
    ("rain_mm", "radar_mm", "name"),
    [
        ([60, 2, 1, 3, 2], [25, 1, 1, 2, 1], None),  # a local storm
        ([60, 2, 1, 3, 2], [2, 1, 1, 2, 1], "outlier"),
        ([0, 14, 22, 17, 18], [0.3, 9, 12, 8, 10], None),  # the rain passed it by
        ([0, 14, 22, 17, 18], [0, 0, 0, 0, 0], "false_zero"),  # a blocked beam backs nobody
        ([0, 0, 0, 0, 0], [30, 0, 0, 0, 0], None),  # clutter
        ([0], [25], "false_zero"),
        ([0, 0], [25, 25], None),
        ([70], [25], None),
        ([70], [3], "outlier"),
    ],
)
def test_a_reading_against_neighbours_and_radar(rain_mm, radar_mm, name):
    assert flag(rain_mm, radar_mm) == name


def test_showers_widen_the_tolerance_and_a_good_radar_narrows_it_again():
    rain_mm = [0, 8, 12, 7, 10]
    assert flag(rain_mm, scatter=FRONTAL) == "false_zero"
    assert flag(rain_mm, scatter=SHOWERY) is None
    assert flag(rain_mm, [5, 4, 6, 3, 5], scatter=SHOWERY, radar_scatter=0.6) == "false_zero"


@pytest.mark.parametrize(("own_mm", "name"), [(NAN, "wrong_day"), (0, "wrong_day"), (24, "outlier")])
def test_yesterdays_rain_is_a_wrong_day_unless_it_was_reported_yesterday_too(own_mm, name):
    assert flag([25, 0, 0, 1, 0], before=surroundings([own_mm, 22, 27, 25, 21])) == name


@given(st.lists(st.floats(0, 500), min_size=3, max_size=8), st.floats(0, 500))
def test_the_neighbours_median_is_never_flagged_whatever_the_radar_says(others_mm, radar_mm):
    assert flag([np.median(others_mm), *others_mm], [radar_mm] + [5] * len(others_mm)) is None


@pytest.mark.parametrize("spread", [0.4, 1.5])
def test_the_scatter_is_learnt_from_the_season_at_hand(spread):
    reference_mm = np.full((200, 30), 49.0)
    noise = np.random.default_rng(1).normal(0, np.repeat([0.8, spread], 100)[:, None], (200, 30))
    history = History(
        np.arange(200), (7 + noise) ** 2, reference_mm, reference_mm * 0 + 10, reference_mm * NAN
    )
    assert daily.Scatter(history).around(170) == pytest.approx(spread, rel=0.1)


def test_neighbours_are_the_nearest_that_reported_even_across_the_date_line():
    places = places_km([0, 0, 0, 0, 0], [179.99, -179.99, 179.99, 179.995, 170])
    found = Neighbours.find(places, np.array([1, 2, 3, NAN, 5]), LIMITS)
    assert found.index[0, :3].tolist() == [2, 1, -1]
    assert found.km[0, :2] == pytest.approx([0, 2.224], abs=0.001)
    assert found.count.tolist() == [2, 2, 2, 3, 0]


def test_a_radar_day_with_an_outage_or_outside_the_grid_is_missing():
    hours = pd.date_range("2024-07-01T01:00Z", periods=48, freq="h")
    rain_mm = np.tile(np.arange(9, dtype=np.float32).reshape(3, 3), (48, 1, 1))
    rain_mm[30:36] = NAN
    radar = RainArray(Grid("EPSG:4326", 0, 3, 1, 1, 3, 3), hours, rain_mm)
    pixels, start = (np.array([0, -1]), np.array([1, -1])), hours[0] - pd.Timedelta(hours=1)
    totals = daily.radar_totals(radar, *pixels, start, hours[23])
    np.testing.assert_equal(list(vars(totals).values()), [[24, NAN], [0, NAN], [120, NAN]])
    assert np.isnan(daily.radar_totals(radar, *pixels, hours[23], hours[47]).most_mm).all()
