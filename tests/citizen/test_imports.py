"""The import commands."""

import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from citizen.models import GaugeHour, GaugeValue, Reading, Station
from tests.factories import flag_names, make_network, make_reading, make_station

STATIONS = (
    "id,latitude,longitude,kind\nR1,57.70,11.95,citizen\nR2,57.72,12.03,citizen\nA1,57.75,12.07,automatic\n"
)
READINGS = "station,date,rain\nR1,2024-07-01,12.5\nR2,2024-07-01,130\n"
GRID = {"crs": "EPSG:4326", "west": 11, "north": 58, "dx": 0.1, "dy": 0.1, "rows": 10, "columns": 20}


@pytest.fixture
def network(db):
    return make_network(timezone="Europe/Stockholm")


@pytest.fixture
def load(network, tmp_path):
    def load(what, text, *options):
        (tmp_path / "in.csv").write_text(text, "utf-8")
        out = io.StringIO()
        call_command(f"import_{what}", network.slug, tmp_path / "in.csv", *options, stdout=out)
        return out.getvalue()

    return load


def statuses():
    return sorted(Reading.objects.values_list("rain_mm", "status"))


def test_stations_are_added_once_and_changes_are_named(load):
    assert "3 new" in load("stations", STATIONS)
    said = load("stations", "id,lat,lon,name\nR1,57.71,11.95,School\nA1,57.75,12.07,\n")
    assert "R1 name from none to School, latitude from 57.7 to 57.71" in said
    assert (Station.objects.count(), Station.objects.get(code="A1").kind) == (3, "automatic")


def test_a_larger_capacity_lifts_the_flag_that_the_smaller_raised(load, network):
    reading = make_reading(make_station(network, "R1", 57.7, 11.95), 130)
    load("stations", "id,lat,lon,capacity_mm\nR1,57.7,11.95,200")
    assert flag_names(reading) == []


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("R1,57.7,11.95,automatic", "its kind cannot change"),
        ("r1,57.7,11.95,citizen", "differ only in letter case"),
        ("R" * 65 + ",57.7,11.95,citizen", "at most 64 characters"),
        ("R4,11.95,57.7,citizen", "swapped"),
    ],
)
def test_one_faulty_station_stops_them_all(load, network, row, cause):
    make_reading(make_station(network, "R1", 57.7, 11.95))
    with pytest.raises(CommandError, match=f"in.csv, row 3: .*{cause}"):
        load("stations", f"id,lat,lon,kind\nR3,57.6,11.9,citizen\n{row}")
    assert Station.objects.count() == 1


def test_with_a_radar_swapped_stations_are_refused_and_distant_ones_named(load, network):
    network.radar.source_grid = GRID
    network.radar.save()
    with pytest.raises(CommandError, match=r"row 2: .*swapped.*inside the radar"):
        load("stations", "id,lat,lon\nR1,11.95,57.7")
    assert "Outside the radar's grid, so not used in corrections: Far." in load(
        "stations", STATIONS + "Far,58.01,12"
    )


def test_with_no_radar_a_wholly_swapped_file_is_noticed_by_the_time_zone(load):
    assert "swapped" in load("stations", STATIONS.replace("latitude,longitude", "longitude,latitude"))


def test_a_file_of_readings_counts_once_however_it_is_spelt(load):
    load("stations", STATIONS)
    said = load("readings", READINGS)
    assert "Unit: mm (assumed" in said
    assert "read at 07:00 in Europe/Stockholm" in said
    assert "0 new, 2 already stored" in load("readings", "time;r1;R2.\n2024-07-01T05:00Z;12,5;130")
    assert statuses() == [(12.5, "pending"), (130, "pending")]


def test_a_reading_that_came_by_phone_is_not_imported_again(load, network):
    make_reading(make_station(network, "007", name="School"), 12.5, source="form")
    for name in ("7", "school"):
        assert "0 new, 1 already stored" in load("readings", f"date,{name}\n2024-07-01,12.5")


def test_approving_leaves_flagged_readings_and_unfinished_days_waiting(load, network):
    load("stations", STATIONS)
    load("readings", READINGS + "R1,2199-01-01,1", "--approve")
    assert statuses() == [(1, "pending"), (12.5, "approved"), (130, "pending")]
    assert [day.date for day in network.days.filter(approved=True)] == [date(2024, 7, 1)]


def test_a_changed_amount_is_reported_and_never_overrules_an_approval(load):
    load("stations", STATIONS)
    load("readings", READINGS, "--approve")
    said = load("readings", READINGS.replace("12.5", "14").replace("130", "13"), "--approve")
    assert "R1 on 2024-07-01, 12.5 mm stored, 14 mm in row 2 (a moderator chooses)" in said
    assert statuses() == [(12.5, "approved"), (13, "approved"), (14, "pending"), (130, "superseded")]
    assert "replaced earlier, and stays so" in load("readings", READINGS)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("R9,2024-07-01,1,", "no station “R9”"),
        ("A1,2024-07-01,1,", "is automatic, not citizen"),
        ("r1,2024-07-01,1,", "under another spelling"),
        ("R2,2024-07-01,1,2024-07-02", "emptied before it was read"),
    ],
)
def test_one_faulty_reading_stops_them_all(load, row, cause):
    load("stations", STATIONS)
    with pytest.raises(CommandError, match=f"in.csv, row 3: .*{cause}"):
        load("readings", f"station,date,rain,emptied_at\nR1,2024-07-01,2,\n{row}")
    assert not Reading.objects.exists()


def test_unknown_stations_can_be_left_out(load):
    load("stations", STATIONS)
    assert "citizen gauges: R9." in load("readings", READINGS + "R9,2024-07-01,1", "--skip-unknown")
    assert Reading.objects.count() == 2


def test_a_file_that_places_its_stations_adds_them_unless_it_is_a_dry_run(load):
    text = (
        "ObservationDate,ObservationTime,StationNumber,StationName,Latitude,Longitude,TotalPrecipAmt\n"
        "2024-07-01, 07:00 AM, XX-1, Made up, 57.7, 11.9, 5.00\n"
    )
    assert "1 new" in load("readings", text, "--dry-run", "--approve")
    assert not Station.objects.exists()
    load("readings", text, "--approve")
    assert statuses() == [(127, "approved")]


def test_gauges_say_what_was_understood_and_what_has_changed(load):
    load("stations", STATIONS)
    text = "time,A1\n" + "".join(f"2024-07-01 {clock},1\n" for clock in ("07:30", "08:00", "08:30"))
    said = load("gauges", text)
    for fact in ("Europe/Stockholm (assumed", "Step: 30 minutes", "1 complete, 1 incomplete"):
        assert fact in said
    assert "A1 at 2024-07-01 08:00+02:00 from 1 mm to 4 mm" in load(
        "gauges", text.replace("08:00,1", "08:00,4")
    )
    assert [(hour.hour_end.hour, hour.rain_mm) for hour in GaugeHour.objects.all()] == [(6, 5)]
    assert GaugeValue.objects.count() == 3
    assert "from 30 to 60 minutes" in load("gauges", "time,A1\n2024-07-02 01:00,0\n2024-07-02 02:00,0")


def test_a_file_that_places_a_known_station_by_its_name_adds_no_twin(load, network):
    for code, name in (("R1", "School"), ("R2", "Temple")):
        make_station(network, code, 57.7004, 11.9504, name=name)
    make_station(network, "A1", 57.75, 11.95, name="Temple", kind="automatic")
    rows = "School,57.700,11.950,2024-07-01,4\nTemple,57.75,11.95,2024-07-01,6"
    assert "“School” as R1" in load("readings", f"station,lat,lon,date,rain\n{rows}")
    assert sorted(Reading.objects.values_list("station__code", "rain_mm")) == [("R1", 4), ("Temple", 6)]
    assert Station.objects.count() == 4


def test_times_in_the_future_are_noticed(load):
    load("stations", STATIONS)
    assert "future" not in load("readings", READINGS)
    assert "in the future" in load("readings", READINGS.replace("2024", "2199"))
    assert "in the future" in load("gauges", "time,A1\n2199-07-02 01:00,0\n2199-07-02 02:00,0")


def test_a_list_of_tips_is_noticed_but_not_a_short_storm(load):
    load("stations", STATIONS)

    def said(minutes):
        return load("gauges", "time,A1\n" + "".join(f"2024-07-01 07:{at:02},0.2\n" for at in minutes))

    assert "list of tips" not in said(range(0, 60, 5))
    assert "like a list of tips: A1" in said([1, 2, 3, 7, 8, 20, 41])


def test_a_running_total_is_noticed(load):
    load("stations", STATIONS)
    text = "time,A1\n" + "".join(f"2024-07-01 {hour:02}:00,{50 + hour // 4}\n" for hour in range(24))
    assert "like a running total: A1" in load("gauges", text)


def test_thai_names_do_not_stop_a_command_under_an_ascii_locale(site):
    site.env |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    (site.folder / "ฝน.csv").write_text("สถานี,lat,lon,วันที่,ฝน\nทับมา,12.7,101.2,13/7/2567,๕\n", "utf-8")
    assert "Approved: 1 readings" in site.run("import_readings", "tubma", "ฝน.csv", "--approve")


def test_an_offset_west_of_greenwich_is_not_taken_for_an_option(load):
    load("stations", STATIONS)
    load("readings", "station,time,rain\nR1,2024-07-01 07:00,1", "--timezone", "-05:00")
    assert Reading.objects.get().observed_at.isoformat() == "2024-07-01T12:00:00+00:00"
