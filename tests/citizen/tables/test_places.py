import pytest

from citizen import tables
from groundwork.errors import InputError
from tests.citizen.tables.samples import file_of, workbook


def stations(content, *columns):
    frame = tables.read_stations(file_of(content)).frame
    return frame[list(columns or ("id", "latitude", "longitude"))].to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        "id,latitude,longitude\n007,12.75,-101.25",
        "Lng;Lat;Station ID\n-101,250;12,750;007",
        "รหัสสถานี,ละติจูด (องศา),ลองจิจูด\n007,๑๒.๗๕,258.75",
        "name\tLatitude (°N)\tLongitude\n007\t12°45'00\"N\tW 101° 15.0′",
        'point,X,Y\n="007",101.25 W,12.75',
        workbook(
            ["id", "lat", "lon"],
            [7, 12.75, -101.25],
            change=lambda s: setattr(s["A2"], "number_format", "000"),
        ),
    ],
    ids=range(6),
)
def test_one_place_is_read_in_every_usual_spelling(content):
    assert stations(content) == [["007", 12.75, -101.25]]
    assert tables.read_points(file_of(content)).frame.to_numpy().tolist() == [["007", 12.75, -101.25]]


@pytest.mark.parametrize("headings", ["id,station", "code,station", "station,name", "รหัส,สถานี"])
def test_ids_are_told_from_names(headings):
    assert stations(f"{headings},lat,lon\nR1,School,1,2", "id", "name") == [["R1", "School"]]


def test_kinds_and_capacities_are_read_in_usual_words_and_units():
    text = "id,lat,lon,type,capacity (in)\nA,1,2,โทรมาตร,2\nB,1,2,Volunteer,10"
    assert stations(text, "kind", "capacity_mm") == [["automatic", 50.8], ["citizen", 254]]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,101.2,12.7", "swapped"),
        ("B,101.2 E,12.7 N", "swapped"),
        ("B,1405000,739000", "UTM"),
        ("B,0,0", "no fix"),
        ("B,,101.2", "latitude is empty"),
        ("B,12 75 0,101", "impossible minutes"),
        ("A,12.8,101.2", "also in row 2"),
    ],
)
def test_a_place_that_cannot_be_right_is_named(row, cause):
    with pytest.raises(InputError, match=f"in.csv, row 3: .*{cause}"):
        stations(f"id,lat,lon\nA,12.7,101.2\n{row}")
