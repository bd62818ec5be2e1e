"""Dates, numbers, headings and units."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundwork.errors import InputError
from tests.citizen.tables.samples import gauges, readings


def when(*stamps, **options):
    text = "station\ttime\train\n" + "".join(f"R\t{stamp}\t1\n" for stamp in stamps)
    return [row[1] for row in readings(text, **options)]


def amounts(*cells, heading="rain", **options):
    rows = "".join(f"R\t2024-07-{day:02}\t{cell}\n" for day, cell in enumerate(cells, 1))
    return [row[2] for row in readings(f"station\tdate\t{heading}\n{rows}", **options)]


@pytest.mark.parametrize(
    "stamp",
    [
        *("2024-02-29T19:05", "2024/2/29 19:05:00.000", "2024-03-01T02:05+07:00", "2024-02-29 14:05 -0500"),
        *(
            "2024-03-01 02:05 GMT+7",
            "2024-02-29 19:05:00 UTC",
            "202402291905",
            "2024-02-29 20:05:00 CET",
            "20240229T190500Z",
        ),
        *("29/02/2024 19.05", "29.2.24 19:05", "2/29/2024 7:05 PM", "2/29/24, 7:05:00\u202fp.m."),
        *(
            "29 Feb 2024 19:05",
            "29-FEB-24 19h05",
            "Thursday, February 29th, 2024 at 7:05pm",
            "19:05 29/2/2024",
        ),
        *("29/02/2567 19:05", "๒๙/๐๒/๒๕๖๗ ๑๙.๐๕ น.", "29 ก.พ. 67 19:05", "2567-02-29 19:05", "29/2/67 19:05"),
        *("วันพฤหัสบดีที่ 29 กุมภาพันธ์ พ.ศ. 2567 เวลา 19.05 น.", "2024年2月29日 19:05"),
        *("45351.795139", "1709233500", "1709233500000"),
    ],
)
def test_one_moment_is_read_in_every_usual_spelling(stamp):
    assert when(stamp) == ["2024-02-29 19:05"]


@pytest.mark.parametrize(
    "stamp",
    ["29/02/2023", "2024-13-01", "13/7 07:00", "13 Jul 07:00", "240713", "2024-07-13 25:00", "Jul 2024"],
)
def test_what_is_no_whole_date_is_refused_with_its_row(stamp):
    with pytest.raises(InputError, match=f"in.csv, row 2: The time “{stamp}”"):
        when(stamp)


@given(
    st.datetimes(datetime(2001, 1, 1), datetime(2025, 12, 31)).filter(lambda m: m.hour or m.minute),  # noqa: DTZ001
    st.sampled_from(
        ["%d/%m/%Y %H:%M", "%m-%d-%Y %I:%M %p", "%d %B %Y %H.%M", "%b %d, %Y %H:%M", "%Y%m%d%H%M"]
    ),
)
def test_any_moment_comes_back_from_strftime(moment, form):
    telling = datetime(2000, 1, 31, 7)  # noqa: DTZ001
    assert when(f"{telling:{form}}", f"{moment:{form}}")[1] == f"{moment:%Y-%m-%d %H:%M}"


def test_dates_that_fit_both_orders_need_the_option():
    with pytest.raises(InputError, match=r"row 2.*2024-02-01 or 2024-01-02.*--date-order dmy"):
        when("01/02/2024", "03/02/2024")
    assert when("01/02/2024", date_order="mdy") == ["2024-01-02 07:00"]
    assert when("01/02/2024", "13/02/2024")[0] == "2024-02-01 07:00"
    assert readings("Date (dd/mm/yyyy),R\n01/02/2024,1")[0][1] == "2024-02-01 07:00"


def test_dates_in_two_orders_are_refused():
    with pytest.raises(InputError, match=r"row 4.*does not exist, read day first"):
        when("13/02/2024", "14/02/2024", "02/15/2024")


def test_two_digit_years_that_may_come_first_need_the_option():
    with pytest.raises(InputError, match="--date-order ymd"):
        when("24/07/13", "24/07/14", "24/07/15")


def test_dates_that_a_spreadsheet_has_half_converted_are_refused():
    with pytest.raises(InputError, match=r"row 2.*swapped its day and month"):
        when(date(2024, 11, 7), date(2024, 12, 7), "13/07/2024")


@pytest.mark.parametrize("clock", ["7:10", "07.10", "0710", "710", "7.10 น.", "7:10 am", "0.298611"])
def test_a_time_of_day_may_have_its_own_column(clock):
    assert readings(f"station,date,time,rain\nR,2024-07-01,{clock},1") == [("R", "2024-07-01 07:10", 1)]


def test_a_time_that_may_be_decimal_hours_is_refused():
    with pytest.raises(InputError, match=r"“7\.5”"):
        readings("station,date,time,rain\nR,2024-07-01,7.5,1")


@pytest.mark.parametrize(
    "cell", ["12.5", "12,5", "๑๒.๕", "１２．５", " 12.50 ", "1.25E+01", "12.5 mm", "1,25 cm"]
)
def test_one_amount_is_read_in_every_usual_spelling(cell):
    assert amounts(cell) == [12.5]


@pytest.mark.parametrize("cell", ["", "-", "NA", "null", "NaN", "#N/A", "-999", "-9999.0", "999999"])
def test_a_missing_amount_is_never_zero(cell):
    assert amounts(cell, "1") == [1]


@pytest.mark.parametrize("cell", ["-1", "inf", "1_0", "#DIV/0!", "about 3", "1.2.3", "3-4", "1e9"])
def test_what_is_no_amount_is_refused_with_its_row(cell):
    with pytest.raises(InputError, match="row 3"):
        amounts("1", cell)


def test_a_files_own_mark_for_missing_can_be_named():
    assert amounts("-1", "x", "2", missing=["-1", "x"]) == [2]


def test_a_mark_before_three_digits_is_settled_by_the_other_amounts_or_the_option():
    assert amounts("1,234", "0,5") == [1.234, 0.5]
    assert amounts("1.234") == [1.234]
    assert amounts("1,234.5", "1.234,5") == [1234.5, 1234.5]
    assert amounts("1,234", decimal="point") == [1234]
    for cells in (["1,234"], ["1,234", "0.5"]):
        with pytest.raises(InputError, match="--decimal"):
            amounts(*cells)


@pytest.mark.parametrize(
    ("heading", "mm"),
    [
        *[(heading, 2) for heading in ("Rainfall [mm]", "rain in mm", "ปริมาณน้ำฝน (มม.)", "ฝน (Rain)", "mm")],
        *[(heading, 2) for heading in ("Daily Precipitation", "rain_24h", "ฝน 24 ชม.", "Rain (in gauge)")],
        *[
            (heading, 50.8)
            for heading in ("Rain (in)", "precip_in", "Rain in inches", "rainInches", "ฝน (นิ้ว)")
        ],
        ("rain_cm", 20),
        ("RR (0.1 mm)", 0.2),
        ("Precip (0.01 in)", 0.508),
        ("rain (m)", 2000),
    ],
)
def test_a_heading_gives_the_unit(heading, mm):
    assert amounts("2", heading=heading) == [mm]


@pytest.mark.parametrize(
    ("text", "mm"),
    [
        ("Units: inches\ndate,R\n2024-07-01,2", 50.8),
        ("date,R\n,in\n2024-07-01,2", 50.8),
        ("date,R (in)\n2024-07-01,2", 50.8),
        ("station,date,value,unit\nR,2024-07-01,2,inch", 50.8),
        ("Rain (in Rayong) from an 8 inch gauge\ndate,R\n2024-07-01,2", 2),
        ("date,CM01\n2024-07-01,2", 2),
        ("date,CM\n2024-07-01,2", 2),
    ],
)
def test_a_unit_elsewhere_counts_and_a_lookalike_does_not(text, mm):
    assert readings(text)[0][2] == mm


def test_the_option_overrides_a_headings_unit():
    assert amounts("2", heading="rain_mm", unit="in") == [50.8]


def test_a_rate_is_turned_into_the_depth_of_its_step():
    text = "station,time,rain (mm/h)\nA,2024-07-01 00:15,8\nA,2024-07-01 00:30,2"
    assert [row[3] for row in gauges(text)] == [2, 0.5]


def test_columns_that_compete_are_settled_by_period_or_by_the_option():
    text = "station,time,rain_1h,rain_24h\nA,2024-07-01 07:00,1,9"
    assert (gauges(text)[0][3], readings(text)[0][2]) == (1, 9)
    text = "station,date,rain,precipitation\nA,2024-07-01,1,9"
    with pytest.raises(InputError, match="--column rain=NAME"):
        readings(text)
    assert readings(text, column=["rain=Precipitation"])[0][2] == 9
