"""Encodings, separators, workbooks, NetCDF and limits."""

import contextlib
import io
import zipfile
from datetime import date, datetime, time, timedelta

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from citizen import tables
from citizen.tables import limits
from groundwork.errors import InputError
from tests.citizen.tables.samples import file_of, gauges, readings, workbook

HEADINGS = ["station", "date", "rain"]
ONE = [("R", "2024-07-01 07:00", 1.5)]


def names(encoding, *stations, named=None):
    text = "station,date,rain\n" + "".join(f"{station},2024-07-01,1\n" for station in stations)
    return {row[0] for row in readings(text.encode(encoding), encoding=named)}


@pytest.mark.parametrize(
    ("encoding", "stations"),
    [
        *[
            (e, ["บ้านค่าย", "Järn"])
            for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ],
        ("cp874", ["บ้านค่าย", "รร.วัดทับมา", "อบต.หนองละลอก"]),
        ("cp874", ["ฝาง"]),
        ("cp850", ["Järn", "Mölndal"]),
        ("cp1252", ["Järn", "São João", "Évora", "Å"]),
        ("mac_roman", ["Järn", "Mölndal", "Forêt"]),
    ],
)
def test_names_survive_the_usual_encodings(encoding, stations):
    assert names(encoding, *stations) == set(stations)


@pytest.mark.parametrize(
    ("encoding", "stations"),
    [
        ("cp1251", ["Москва", "Нижний Новгород"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη"]),
        ("cp949", ["서울", "부산 해운대"]),
        ("gbk", ["北京", "上海浦东"]),
        ("cp932", ["東京", "さいたま"]),
    ],
)
def test_other_code_pages_are_read_rightly_or_asked_for(encoding, stations):
    assert names(encoding, *stations, named=encoding) == set(stations)
    try:
        found = names(encoding, *stations)
    except InputError as error:
        found = "--encoding" in str(error)
    assert found in (True, set(stations))


def test_a_stray_byte_in_utf8_is_named():
    with pytest.raises(InputError, match=r"row 3: .*another encoding"):
        readings("date,Järn,Mölndal,Forêt,note\n2024-07-01,1,1,1\n".encode() + b"2024-07-02,1,1,1,\xe9")


@pytest.mark.parametrize("separator", [";", "\t", "|", " ; "])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_separator_is_found_among_decimal_commas(separator, line_end):
    lines = ["Rain, by day, in July", separator.join(HEADINGS), separator.join(["R", "2024-07-01", "1,5"])]
    assert readings(line_end.join(lines)) == ONE


def test_an_open_quotation_mark_does_not_swallow_the_rows_after_it():
    with pytest.raises(InputError, match="row 2: A quotation mark is never closed"):
        readings('station,date,rain,note\nR,2024-07-01,1,"wet\nR,2024-07-02,1,\n')
    with pytest.raises(InputError, match="row 2: A quoted cell"):
        readings('station,date,rain,note\nR,2024-07-01,1,"wet\nR,2024-07-02,1,\nR,2024-07-03,1,"dry\n')


def test_a_workbooks_own_dates_times_and_numbers_are_read():
    data = workbook(
        ["Hourly rain"],
        [],
        [None, "date", "time", "A"],
        [None, date(2024, 7, 1), time(22), 1.234],
        [None, datetime(2567, 7, 1), "23.00", "0,5"],  # noqa: DTZ001
        [None, date(2024, 7, 1), timedelta(hours=24), 0],
    )
    assert gauges(data) == [
        ("A", "07-01 22:00", 60, 1.234),
        ("A", "07-01 23:00", 60, 0.5),
        ("A", "07-02 00:00", 60, 0),
    ]


def test_a_merged_id_holds_for_each_row_and_a_merged_amount_does_not():
    def merge(sheet):
        sheet.merge_cells("A2:A4")
        sheet.merge_cells("C3:C4")

    rows = [101, "2024-07-01", 1], [None, "2024-07-02", 2], [None, "2024-07-03", None]
    assert [(row[0], row[2]) for row in readings(workbook(HEADINGS, *rows, change=merge))] == [
        ("101", 1),
        ("101", 2),
    ]


def test_a_formula_that_was_never_worked_out_is_not_taken_as_missing():
    with pytest.raises(InputError, match=r"row 3.*no saved result"):
        readings(workbook(HEADINGS, ["R", "2024-07-01", 1], ["R", "2024-07-02", "=1+1"]))


def test_the_sheet_that_fits_is_chosen_and_two_need_the_option():
    rain = [HEADINGS, ["R", "2024-07-01", 1.5]]
    assert readings(workbook(["id", "lat", "lon"], ["R", 1, 2], July=rain)) == ONE
    with pytest.raises(InputError, match=r"“July”, “August”.*--sheet"):
        readings(workbook(July=rain, August=rain))
    assert readings(workbook(July=rain, August=rain), sheet="August") == ONE


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_refused():
    out = io.BytesIO(workbook(HEADINGS))
    with zipfile.ZipFile(out, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="unpacks to 30 MB"):
        readings(out.getvalue())


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS", "MAX_VALUES"])
def test_a_table_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="more than 2 "):
        readings("date,A,B\n2024-07-01,1,2\n2024-07-02,1,2")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x89HDF cut short", "cannot be read as OpenSense"),
        (b"\x89PNG\r\n" + bytes(range(256)), "not a table"),
    ],
)
def test_other_files_are_refused_by_their_content(data, cause):
    with pytest.raises(InputError, match=cause):
        gauges(data)


WORDS = (
    "station date time start year month day minute rain rain_1h lat lon name id unit tz note kind Total mm"
)
CELLS = [
    *WORDS.split(),
    "A",
    "",
    "1",
    "7",
    "31",
    "1,5",
    "T",
    "-",
    "2024",
    "2024-07-01",
    "1/2/24 2:00",
    "24:00",
]


@given(st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=4), max_size=6), max_size=5))
def test_any_table_is_read_or_refused_with_a_message(rows):
    text = "\n".join(map(";".join, rows))
    for read in (readings, gauges, lambda text: tables.read_stations(file_of(text))):
        with contextlib.suppress(InputError):
            read(text)


def opensense(ids=("a", "b"), values=((0.1, np.nan, 0.3), (0, 1, 2)), units="mm"):
    return xr.Dataset(
        {"rainfall_amount": (("id", "time"), np.float32(values), {"units": units})},
        {
            "id": list(ids),
            "time": pd.date_range("2024-07-01 00:05", periods=3, freq="5min"),
            "lat": ("id", [52.3] * len(ids)),
            "lon": ("id", [4.9] * len(ids)),
        },
    )


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "transposed", "groups"])
def test_opensense_gauges_are_in_utc_whatever_the_network(form, tmp_path):
    path, data = tmp_path / "pws.nc", opensense()
    if form == "groups":
        for number, code in enumerate("ab"):
            data.sel(id=code).to_netcdf(path, mode="a" if number else "w", group=code)
    else:
        data.transpose().to_netcdf(path) if form == "transposed" else data.to_netcdf(path, format=form)
    found = gauges(path.read_bytes(), "Europe/Amsterdam")
    assert found[:3] == [
        ("a", "07-01 00:05", 5, 0.1),
        ("a", "07-01 00:15", 5, 0.3),
        ("b", "07-01 00:05", 5, 0),
    ]
    places = tables.read_stations(path).frame
    assert places[["id", "latitude", "kind"]].to_numpy().tolist() == [[c, 52.3, "automatic"] for c in "ab"]


def test_an_unknown_unit_in_netcdf_is_asked_for(tmp_path):
    opensense(units="tips").to_netcdf(tmp_path / "pws.nc")
    with pytest.raises(InputError, match=r"“tips”.*--unit"):
        gauges((tmp_path / "pws.nc").read_bytes())


@pytest.mark.parametrize("fault", ["link", "size"])
def test_netcdf_that_reaches_outside_itself_or_unpacks_to_too_much_is_refused(fault, tmp_path):
    opensense().to_netcdf(tmp_path / "pws.nc")
    opensense().to_netcdf(tmp_path / "other.nc")
    with h5py.File(tmp_path / "pws.nc", "a") as file:
        if fault == "link":
            file["more"] = h5py.ExternalLink(str(tmp_path / "other.nc"), "rainfall_amount")
        else:
            file.create_dataset("more", (10**5, 10**5), "f4", chunks=(100, 100))
    with pytest.raises(InputError, match=r"“more” (is a link|unpacks to too much)"):
        gauges((tmp_path / "pws.nc").read_bytes())
