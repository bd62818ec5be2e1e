"""Zones, clock changes and steps."""

import pandas as pd
import pytest

from groundwork.errors import InputError
from tests.citizen.tables.samples import gauges, readings

STOCKHOLM = "Europe/Stockholm"


def table(day, *clocks, heading="time"):
    rows = (f"A,{day} {clock},{number}" for number, clock in enumerate(clocks, 1))
    return "\n".join([f"station,{heading},rain", *rows])


def ends(*arguments, **options):
    return [(end[-5:], rain_mm) for _, end, _, rain_mm in gauges(*arguments, **options)]


@pytest.mark.parametrize(
    ("zone", "utc"), [("Asia/Bangkok", "00:00"), ("Asia/Kathmandu", "01:15"), ("America/Chicago", "12:00")]
)
def test_a_time_with_no_offset_is_in_the_networks_zone(zone, utc):
    assert readings(table("2024-07-01", "07:00"), zone) == [("A", f"2024-07-01 {utc}", 1)]


@pytest.mark.parametrize("heading", ["time_utc", "Time (UTC)", "Date/Time [GMT+0]", "time (+00:00)"])
def test_a_heading_gives_the_zone_and_the_option_overrides_it(heading):
    text = table("2024-07-01", "07:00", heading=heading)
    assert readings(text, STOCKHOLM)[0][1] == "2024-07-01 07:00"
    assert readings(text, STOCKHOLM, timezone="+05:30")[0][1] == "2024-07-01 01:30"


def test_a_title_or_a_column_gives_the_zone():
    assert readings("Time zone: UTC+7\n" + table("2024-07-01", "07:00"))[0][1] == "2024-07-01 00:00"
    assert readings("station,time,tz,rain\nA,2024-07-01 07:00,Asia/Bangkok,1")[0][1] == "2024-07-01 00:00"


@pytest.mark.parametrize("midnight", ["24:00", "00:00"])
def test_a_midnight_that_closes_a_date_is_the_next_days(midnight):
    assert gauges(table("2024-12-31", "22:00", "23:00", midnight))[-1] == ("A", "01-01 00:00", 60, 3)


def test_newest_first_a_midnight_opens_its_date():
    assert gauges(table("2024-12-31", "02:00", "01:00", "00:00"))[0] == ("A", "12-31 00:00", 60, 3)


def test_a_date_that_runs_on_past_midnight_is_refused():
    with pytest.raises(InputError, match=r"row 4.*starts again"):
        gauges(table("2024-12-31", "22:00", "23:00", "00:00", "01:00"))


def test_a_repeated_hour_is_settled_by_the_order_of_the_rows():
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    utc = ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]
    assert ends(table("2024-10-27", *clocks), STOCKHOLM) == list(zip(utc, [1, 2, 3, 4, 5, 6], strict=True))
    assert ends(table("2024-10-27", *clocks[::-1]), STOCKHOLM) == list(
        zip(utc, [6, 5, 4, 3, 2, 1], strict=True)
    )
    assert ends(table("2024-10-27", *sorted(clocks)), STOCKHOLM) == list(
        zip(utc, [1, 2, 4, 3, 5, 6], strict=True)
    )


def test_a_repeated_hour_that_comes_only_once_is_named():
    text = table("2024-10-27", "01:00", "02:00", "03:00")
    with pytest.raises(InputError, match=r"row 3: 2024-10-27 02:00 came twice.*--repeated-time"):
        gauges(text, STOCKHOLM)
    assert ends(text, STOCKHOLM, repeated_time="later") == [("23:00", 1), ("01:00", 2), ("02:00", 3)]


def test_a_skipped_hour_is_named_unless_its_row_is_empty():
    text = table("2024-03-31", "01:00", "02:00", "03:00")
    with pytest.raises(InputError, match="row 3: 2024-03-31 02:00 never came"):
        gauges(text, STOCKHOLM)
    assert ends(text.replace(",2\n", ",\n"), STOCKHOLM) == [("00:00", 1), ("01:00", 3)]
    assert len(gauges(text, STOCKHOLM, timezone="+01:00")) == 3


def test_a_gap_does_not_lengthen_the_value_after_it():
    assert {row[2] for row in gauges(table("2024-07-01", "00:15", "00:30", "01:00", "01:30", "02:00"))} == {
        15
    }


def test_a_logger_may_change_its_step():
    hourly = pd.date_range("2024-07-01", periods=30, freq="h")
    stamps = hourly.append(pd.date_range(hourly[-1], periods=41, freq="10min")[1:])
    text = "time,A\n" + "".join(f"{stamp},0\n" for stamp in stamps)
    assert [row[2] for row in gauges(text)] == [60] * 30 + [10] * 40
    assert [row[2] for row in gauges(text, stamp="start")] == [60] * 29 + [10] * 41


def test_times_may_mark_the_start():
    assert ends(table("2024-07-01", "00:00", "00:30", heading="Start time")) == [("00:30", 1), ("01:00", 2)]
    text = "date,start,end,A\n2024-07-01,22:00,23:00,1\n2024-07-01,23:00,00:00,2"
    assert gauges(text)[-1] == ("A", "07-02 00:00", 60, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("2024-07-01", "01:00"), "--step-minutes"),
        (table("2024-07-01", "03:00", "06:00", "09:00"), "3 hours apart"),
        (table("2024-07-01", "00:15", "00:30", "00:37", "00:45", "01:00", "01:15"), "regular step"),
        ("station,time,rain_1h\nA,2024-07-01 00:10,1\nA,2024-07-01 00:20,1", "each covers 60"),
        ("date,A\n2024-07-01,1\n2024-07-02,1", "as readings"),
    ],
)
def test_a_step_that_is_not_clear_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        gauges(text)
