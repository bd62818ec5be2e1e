from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from biascorr.science.days import day_spans
from biascorr.science.downscaling import downscale, mean_pattern
from biascorr.science.observations import observe
from biascorr.science.reasons import Reason
from biascorr.science.settings import CorrectionSettings
from citizen.science.days import RainDays
from groundwork.errors import InputError


def spans(first_end, hours, zone="Asia/Bangkok"):
    return day_spans(RainDays(ZoneInfo(zone)), pd.date_range(first_end, periods=hours, freq="h", tz="UTC"))


TWO_DAYS = spans("2024-07-01 01:00", 48)


@pytest.mark.parametrize(
    ("zone", "first_end", "day", "start", "length"),
    [
        ("Asia/Bangkok", "2024-07-01 00:00", date(2024, 7, 2), 1, 24),
        ("Asia/Kathmandu", "2024-07-01 00:00", date(2024, 7, 2), 2, 24),  # 01:15Z rounds down
        ("Asia/Kolkata", "2024-07-01 00:00", date(2024, 7, 2), 3, 24),  # 01:30Z rounds up
        ("Europe/Stockholm", "2024-03-30 00:00", date(2024, 3, 31), 7, 23),
        ("America/Chicago", "2024-11-02 00:00", date(2024, 11, 3), 13, 25),
    ],
)
def test_a_rain_day_has_the_hours_between_two_observation_times(zone, first_end, day, start, length):
    days = spans(first_end, 40, zone)
    assert (days.dates[1], days.starts[1], days.lengths[1]) == (day, start, length)
    assert days.totals(np.ones(40)) == pytest.approx([np.nan, length, np.nan], nan_ok=True)


@given(
    arrays(float, (2, 3), elements=st.floats(0, 500)),
    arrays(np.float32, (49, 3), elements=st.floats(0, 100, width=32)),
)
def test_downscaling_conserves_rain(daily_mm, pattern):
    hourly_mm, reasons = downscale(daily_mm, pattern, spans("2024-11-02 13:00", 49, "America/Chicago"))
    totals = np.array([hourly_mm[:25].sum(axis=0), hourly_mm[25:].sum(axis=0)])
    wet = np.array([pattern[:25].any(axis=0), pattern[25:].any(axis=0)])
    assert totals == pytest.approx(np.where(wet, daily_mm, np.nan), nan_ok=True)
    assert ((reasons == Reason.USED) == wet).all()


def test_a_pattern_that_is_dry_or_has_a_gap_spreads_nothing_and_says_why():
    pattern = np.zeros((48, 2))
    pattern[[3, 4]], pattern[20, 1] = [[1], [3]], np.nan
    hourly_mm, reasons = downscale(np.full((2, 2), 10.0), pattern, TWO_DAYS)
    assert hourly_mm[2:5, 0].tolist() == [0, 2.5, 7.5]
    assert np.isfinite(hourly_mm).sum() == 24
    assert reasons.tolist() == [[Reason.USED, Reason.PATTERN_MISSING], [Reason.PATTERN_DRY] * 2]


def test_a_gauge_with_a_gap_is_left_out_of_the_whole_of_that_days_mean():
    series = np.tile([1.0, 5.0], (48, 1))
    series[30, 1] = np.nan
    assert mean_pattern(series, TWO_DAYS)[:, 0].tolist() == [3] * 24 + [1] * 24


def test_observations_by_hand():
    nan, five_tips = np.nan, 0.6 - 0.1 - 1e-12
    gauge = np.array([[10, 1, 0.4], [five_tips, 1, nan], [3, 3, 3], [nan, nan, nan], [2, 2, nan]])
    radar = np.array([[1, 1, 9.0], [0.5, 1, 1], [1, 0.49, 0], [1, 1, 1], [nan, nan, 1]], np.float32)
    seen = observe(gauge, radar, CorrectionSettings())
    assert seen.value == pytest.approx([np.log10(11 / 2), 0, nan, nan, nan], nan_ok=True)
    assert seen.variance == pytest.approx([0.5 / 2, 0.001 / 2, nan, nan, nan], nan_ok=True)
    assert seen.count.tolist() == [2, 2, 1, 0, 0]
    assert seen.reason[2:].tolist() == [
        Reason.TOO_FEW_WET_PAIRS,
        Reason.NO_GAUGE_VALUES,
        Reason.RADAR_MISSING,
    ]


@pytest.mark.parametrize(
    "values",
    [{"wet_mm": 0}, {"min_pairs": 2.5}, {"radius_km": "9"}, {"r1": 0.5}, {"radius": 9}, {"wet_mm": np.nan}],
)
def test_a_bad_setting_is_named(values):
    with pytest.raises(InputError, match=next(iter(values))):
        CorrectionSettings.from_dict(values)
