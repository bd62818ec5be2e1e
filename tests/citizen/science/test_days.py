from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from citizen.science.days import DAY, HOUR, RainDays

ZONES = ["Asia/Bangkok", "Europe/Stockholm", "Asia/Kathmandu", "America/Chicago", "Asia/Kolkata"]
calendars = st.builds(RainDays, st.sampled_from(ZONES).map(ZoneInfo), st.builds(time, st.integers(0, 23)))
days = st.dates(date(2015, 1, 1), date(2030, 1, 1))


@pytest.mark.parametrize(
    ("zone", "day", "end", "hours"),
    [
        ("Asia/Bangkok", date(2024, 7, 1), 0, 24),
        ("Europe/Stockholm", date(2024, 3, 31), 5, 23),
        ("Europe/Stockholm", date(2024, 10, 27), 6, 25),
        ("America/Chicago", date(2024, 3, 10), 12, 23),
        ("America/Chicago", date(2024, 11, 3), 13, 25),
        ("Asia/Kathmandu", date(2024, 7, 1), 1, 24),  # 01:15Z
        ("Asia/Kolkata", date(2024, 7, 1), 2, 24),  # 01:30Z
    ],
)
def test_a_rain_day_ends_on_the_utc_hour_nearest_to_seven_local(zone, day, end, hours):
    end = datetime.combine(day, time(end), UTC)
    assert RainDays(ZoneInfo(zone)).span(day) == (end - hours * HOUR, end)


@pytest.mark.parametrize(
    ("zone", "due", "moment", "day"),
    [
        ("Asia/Bangkok", 7, "2024-06-30T23:50Z", date(2024, 7, 1)),
        ("America/Chicago", 7, "2024-07-02T01:00Z", date(2024, 7, 1)),
        ("Europe/Stockholm", 0, "2024-06-30T23:50+02:00", date(2024, 7, 1)),
        ("Asia/Kathmandu", 23, "2024-07-02T00:10+05:45", date(2024, 7, 1)),
    ],
)
def test_a_reading_belongs_to_the_local_day_it_was_meant_for(zone, due, moment, day):
    assert RainDays(ZoneInfo(zone), time(due)).of_reading(datetime.fromisoformat(moment)) == day


@given(calendars, days)
def test_every_hour_is_in_exactly_one_day(calendar, day):
    start, end = calendar.span(day)
    assert start == calendar.span(day - DAY)[1]
    assert [calendar.of_hour(hour) for hour in (start, start + HOUR, end)] == [day - DAY, day, day]


@given(calendars, days, st.integers(-300, 300))
def test_a_reading_within_five_hours_of_its_time_is_that_days(calendar, day, minutes):
    assert calendar.of_reading(calendar.due(day) + timedelta(minutes=minutes)) == day
