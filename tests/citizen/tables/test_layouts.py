from zoneinfo import ZoneInfo

import pytest

from citizen import tables
from groundwork.errors import InputError
from tests.citizen.tables.samples import gauges, readings

TWO_DAYS = [("X", "2024-02-28 07:00", 1.5), ("X", "2024-02-29 07:00", 0), ("Y", "2024-02-29 07:00", 3)]
BANGKOK = ZoneInfo("Asia/Bangkok")


@pytest.mark.parametrize(
    "text",
    [
        "rain,Date,Gauge\n1.5,2024-02-28,X\n0,2024-02-29,X\n3,2024-02-29,Y",
        "id,station,date,rain\n1,X,2024-02-28 00:00:00,1.5\n2,X,2024-02-29 00:00:00,0\n3,Y,2024-02-29,3",
        "สถานี,ปี,เดือน,วันที่,ฝน\nX,2567,ก.พ.,28,1.5\nX,2567,ก.พ.,29,0\nY,2567,กุมภาพันธ์,29,3",
        "No.,Date,X,Y,Total,Remarks\n1,2024-02-28,1.5,,1.5,wind\n2,2024-02-29,0,3,3\n,Total,1.5,3,4.5",
        "Rain, February\nDate:,2024-03-01\n\nDate,X,Y\n-,mm,-\n2024-02-28,1.5\n"
        "2024-02-29,0,3\nSource: RID, 2024",
        "date,X,Y\n2024-02-28,1.5,\ndate,X,Y\n2024-02-28,1.5,\n2024-02-29,0,3\nรวม,1.5,3\n* read by pupils",
        "Station,28/2/2024,29/2/2024,Sum\nX,1.5,0,1.5\nY,,3,3\nAverage,1.5,1.5,",
        f"station,year,month,{','.join(map(str, range(1, 32)))}\n"
        f"X,24,2{',' * 28}1.5,0,,\nY,24,2{',' * 29}3,-,-",
        "year,month,day,X,Y\n2024,2,28,'1.5',\n2024,2,29,0,3\n2024,2,30,,",
        "date  X  Y\n2024-02-28  1.5  NA\n2024-02-29  0  3",
    ],
)
def test_every_layout_gives_the_same_readings(text):
    assert readings(text) == TWO_DAYS


def test_a_station_whose_name_starts_like_a_total_is_kept():
    assert readings("station,date,rain\nMean Chey,2024-07-01,1")[0][0] == "Mean Chey"
    assert readings("date,Max Farm\n2024-07-01,1")[0][0] == "Max Farm"
    assert readings("station,2024-07-01\nMean Chey,1")[0][0] == "Mean Chey"


def test_hours_may_run_across_the_page():
    assert gauges("station,date,22:00,23:00,00:00\nA,2024-07-01,1,2,3")[-1] == ("A", "07-02 00:00", 60, 3)


def test_a_file_of_one_station_takes_it_from_the_option_the_title_or_its_name():
    text = "date,time,rain\n2024-07-01,01:00:00,1\n2024-07-01,02:00:00,2"
    assert gauges(text, name="TB01.csv")[0][0] == "TB01"
    assert gauges(f"Station:,TB02\n{text}", name="TB01.csv")[0][0] == "TB02"
    assert gauges(text, station="TB03")[0][0] == "TB03"


def test_a_file_with_no_headings_loses_no_row():
    text = "X,2024-02-28,1.5\nX,2024-02-29,0\nY,2024-02-29,3"
    assert readings(text, column=["station=1", "date=2", "rain=3"]) == TWO_DAYS
    with pytest.raises(InputError, match="--column"):
        readings(text)


def test_dates_may_mark_the_day_on_which_the_rain_began():
    assert readings("date,R\n2024-06-30,1", stamp="start") == [("R", "2024-07-01 07:00", 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,date,rain\nR,2024-07-01,12,5", "row 2: It has more cells"),
        ("station,date,rain,note\nR,2024-07-01,12,5", "row 2: “12,5” could be one number"),
        ("date,A,B\n2024-07-01,1,2\n2024-07-02,12,5,", "row 3: “12,5” could be one number"),
        ("station,date,rain\nR,2024-07-01,1\n,2024-07-02,2", "row 3: The station is empty"),
        ("station,date,rain\nR,2024-07-01,1\nR,,2", "row 3: The date is empty"),
        ("station,date,rain\nR,2024-07-01,1\nR,2024-07-01,2", "row 3: .*2 mm here, and 1 mm in row 2"),
        ("date,A,,C\n2024-07-01,1,2,3", "Column 3 has values but no heading"),
        ("station,date,temperature\nR,2024-07-01,30", "No column is known as the rain"),
        ("station,time,rainfall_1h\nR,2024-07-01 07:00,3", "not a day's total"),
        ("Timestamp,station,date,rain\n2024-07-03 09:12,R,2024-07-01,3", "on different days"),
        ("station,date,rain\n", "no rows of data"),
        ("", "empty"),
    ],
)
def test_a_table_that_leaves_doubt_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        readings(text)


def test_a_cocorahs_export_is_in_inches_and_brings_its_stations(real_data):
    table = tables.read_readings(real_data / "tables/cocorahs_daily.csv", ZoneInfo("America/Chicago"))
    frame = table.frame.set_index("row")
    assert (len(frame), len(table.stations), set(table.stations.capacity_mm)) == (27, 15, {287})
    assert (frame.rain_mm[2], f"{frame.observed_at[2]:%F %R}") == (18.288, "2025-07-05 12:00")
    assert frame.rain_mm[frame.trace].to_dict() == {22: 0}


def test_a_thai_spreadsheet_is_read_with_no_options(real_data):
    table = tables.read_readings(real_data / "tables/thai_spreadsheet.csv", BANGKOK)
    assert [
        (f"{r.observed_at.astimezone(BANGKOK):%F %R}", r.rain_mm, r.trace) for r in table.frame.itertuples()
    ] == [
        ("2024-02-28 07:00", 12.5, False),
        ("2024-02-29 07:10", 3.5, False),
        ("2024-03-01 06:55", 0, True),
    ]
    assert table.facts["Years"] == "Buddhist: 2567 is 2024"


def test_an_hii_export_is_in_local_time_with_gaps_left_missing(real_data):
    assert gauges((real_data / "tables/hii_hourly.csv").read_bytes(), "Asia/Bangkok") == [
        ("TB01", "09-01 00:00", 60, 0),
        ("TB01", "09-01 01:00", 60, 4.2),
        ("TB01", "09-01 04:00", 60, 0.6),
    ]


def test_a_wide_table_of_dates_is_read_at_the_observation_time(real_data):
    found = readings((real_data / "tables/wide_semicolon.csv").read_bytes(), "Europe/Stockholm")
    assert (len(found), found[0]) == (5, ("Järn", "2015-07-23 05:00", 3.4))


def test_a_marked_trace_needs_no_amount(tmp_path):
    text = "station,date,rain,trace\nA,2024-07-01,,yes\nB,2024-07-01,,\nC,2024-07-01,-999,yes\n"
    (path := tmp_path / "in.csv").write_text(text)
    table = tables.read_readings(path, BANGKOK)
    assert table.frame[["station", "rain_mm", "trace"]].to_numpy().tolist() == [["A", 0, True]]
    assert (table.facts["Traces"], table.facts["Missing values"]) == ("1, taken as 0 mm", "2")
