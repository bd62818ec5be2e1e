from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from citizen.flags import sentence
from citizen.science import checks
from citizen.science.days import RainDays
from citizen.science.settings import QCSettings
from groundwork.errors import InputError


def timing(zone, emptied, read, **options):
    """Both times are local."""
    calendar = RainDays(ZoneInfo(zone))
    emptied, read = (
        datetime.fromisoformat(text).replace(tzinfo=calendar.zone).astimezone(UTC) for text in (emptied, read)
    )
    return checks.timing(read, emptied, calendar, **options)


def test_a_gauge_below_its_capacity_is_not_flagged():
    assert checks.over_capacity(99.9, 100) is None
    assert checks.over_capacity(250, 280) is None


@pytest.mark.parametrize(
    ("rain_mm", "overflowed", "excludes", "text"),
    [
        (100.1, False, True, "100.1 mm is more than the gauge holds (100 mm)."),
        (100, False, False, "100 mm fills the gauge exactly, so it may have overflowed."),
        (95, True, True, "The gauge overflowed, so more than 95 mm fell."),
    ],
)
def test_a_full_gauge_is_suspect_and_an_overfull_one_excluded(rain_mm, overflowed, excludes, text):
    finding = checks.over_capacity(rain_mm, 100, overflowed=overflowed)
    assert (finding.excludes, sentence(finding.name, finding.evidence)) == (excludes, text)


@pytest.mark.parametrize(
    ("zone", "eve", "day"),
    [
        ("Asia/Bangkok", "2024-06-30", "2024-07-01"),
        ("Asia/Kathmandu", "2024-06-30", "2024-07-01"),
        ("Europe/Stockholm", "2024-03-30", "2024-03-31"),
        ("Europe/Stockholm", "2024-10-26", "2024-10-27"),
        ("America/Chicago", "2024-03-09", "2024-03-10"),
        ("America/Chicago", "2024-11-02", "2024-11-03"),
    ],
)
def test_both_ends_of_a_total_may_be_an_hour_off_by_the_local_clock(zone, eve, day):
    assert timing(zone, f"{eve} 06:00", f"{day} 08:00") is None
    assert timing(zone, f"{eve} 08:00", f"{day} 06:00") is None
    for emptied, read, text in [
        ("07:00", "08:01", "Read at 08:01, 61 minutes from 07:00."),
        ("07:00", "05:59", "Read at 05:59, 61 minutes from 07:00."),
        ("08:30", "07:00", "Last emptied at 08:30, 90 minutes from 07:00 the day before."),
    ]:
        finding = timing(zone, f"{eve} {emptied}", f"{day} {read}")
        assert finding.excludes
        assert sentence(finding.name, finding.evidence) == text


def test_a_total_over_several_days_counts_its_true_hours():
    finding = timing("Europe/Stockholm", "2024-10-25 07:00", "2024-10-28 07:00")
    assert (finding.excludes, finding.evidence) == (True, {"case": "days", "hours": 73})


def test_the_timing_tolerance_can_be_widened():
    assert timing("Asia/Bangkok", "2024-06-30 07:00", "2024-07-01 09:00", tolerance_minutes=120) is None


def test_a_clock_in_the_future_or_far_past_is_suspect_but_an_archive_may_be_old():
    now, old = datetime(2024, 7, 1, tzinfo=UTC), datetime(1980, 1, 6, tzinfo=UTC)
    assert checks.clock(now + timedelta(minutes=15), now) is None
    assert checks.clock(now + timedelta(hours=3), now).evidence == {"case": "future", "minutes": 180}
    assert not checks.clock(old, now).excludes
    assert checks.clock(old, now, behind_days=None) is None


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"radius": 5}, "“radius” is not a QC setting"),
        ({"radius_km": -1}, "radius_km must be a number from 0.1 to 500"),
        ({"radius_km": "5"}, "radius_km must be a number"),
        ({"radius_km": float("nan")}, "radius_km must be a number"),
        ({"neighbours": 4.5}, "neighbours must be a whole number"),
        ({"neighbours": 3, "min_neighbours": 4}, "cannot be more than neighbours"),
    ],
)
def test_a_bad_threshold_is_refused_by_name(values, cause):
    with pytest.raises(InputError, match=cause):
        QCSettings.from_dict(values)
