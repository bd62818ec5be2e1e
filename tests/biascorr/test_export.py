"""The `export` command's tables."""

import json
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from biascorr.downloads import readings, series, tables
from biascorr.science.methods import correct
from citizen import moderation
from tests.biascorr.basins import FIRST_DAY, make_basin
from tests.biascorr.networks import store_basin, store_radar
from tests.factories import make_network, make_reading, make_station

pytestmark = pytest.mark.django_db


def points_file(folder, *rows):
    (path := folder / "points.csv").write_text("\n".join(["id,latitude,longitude", *rows]))
    return path


def test_points_are_the_radar_at_their_pixel_times_the_factor(basin, export, monkeypatch):
    network, radar, evidence = basin
    monkeypatch.setattr(series, "BLOCK_ROWS", 1)
    table, bias = export("points"), export("bias")
    assert len(table) == 7 * 48
    own, factor = table[table.point == "C0"], correct("ckf-rp", radar, evidence).bias.factor
    assert own.time.tolist() == bias.time.tolist() == [end.isoformat() for end in radar.hour_ends]
    assert own.radar_mm.to_numpy() == pytest.approx(radar.rain_mm[:, 2, 10], rel=1e-5)
    assert own.rain_mm.to_numpy() == pytest.approx(radar.rain_mm[:, 2, 10] * factor, rel=1e-4)
    assert bias.factor.to_numpy() == pytest.approx(factor, rel=1e-4)
    assert set(table.run) == set(bias.run) == {network.runs.first().name}


def test_a_stale_run_is_computed_before_it_is_exported(network, export):
    assert set(export("bias").status) == {"final"}
    moderation.reopen_day(network, FIRST_DAY, None)
    assert export("bias").status.tolist() == ["provisional"] * 24 + ["final"] * 24


def test_raw_rain_needs_no_stations_and_a_gap_is_empty_not_zero(export, tmp_path):
    radar = make_basin(2)[0]
    radar.rain_mm[7] = np.nan
    store_radar(make_network(), radar)
    with pytest.raises(CommandError, match="no stations, so give the points"):
        export("points", "--method", "raw")
    options = "--method", "raw", "--points", points_file(tmp_path, "007,12.95,101.05")
    line = export("points", *options, raw=True).read_text().splitlines()[8]
    assert line.startswith("007,2024-07-01T08:00:00+00:00,2024-07-02,,,provisional,radar_missing,raw-")
    assert export("points", *options, "--step", "day").rain_mm.isna().tolist() == [True, False]


def test_the_command_says_when_days_are_provisional(network, export, capsys):
    export("points")
    assert capsys.readouterr().err == ""
    network.days.filter(date=FIRST_DAY).update(approved=False)
    network.mark_changed()
    export("points")
    assert "not yet approved: 1 of 2" in capsys.readouterr().err


def test_a_point_outside_the_radar_is_named_and_left_empty(network, export, tmp_path, capsys):
    table = export("points", "--points", points_file(tmp_path, "in,12.95,101.05", "Bangkok,13.75,100.5"))
    assert "Outside the radar, so left empty: Bangkok" in capsys.readouterr().err
    assert table.groupby("point").rain_mm.count().to_dict() == {"Bangkok": 0, "in": 48}
    assert set(table.reason.dropna()) == {"outside_radar"}
    with pytest.raises(CommandError, match="Outside the radar: Bangkok"):
        export("points", "--points", points_file(tmp_path, "Bangkok,13.75,100.5"))
    assert len(pd.read_csv(tmp_path / "out.csv")) == 96


def test_a_rain_day_sums_its_23_hours_when_clocks_change(export):
    _, radar, _ = store_basin(2, zone="Europe/Stockholm", first_day=date(2024, 3, 30))
    table = export("points", "--step", "day", "--station", "A0", "--local-time")
    assert table.time.tolist() == ["2024-03-30T07:00:00+01:00", "2024-03-31T07:00:00+02:00"]
    assert len(radar.hour_ends) == 47
    at_gauge = radar.rain_mm[:, 1, 1]
    assert table.radar_mm.tolist() == pytest.approx([at_gauge[:24].sum(), at_gauge[24:].sum()], rel=1e-5)


def test_a_period_is_given_in_rain_days_or_times_and_includes_both_ends(network, export):
    def ends(*options):
        return export("bias", *options).time.str[5:13].iloc[[0, -1]].tolist()

    assert ends("--start", "2024-07-03", "--end", "2024-07-03") == ["07-02T01", "07-03T00"]
    assert ends("--start", "2024-07-01 12:00", "--end", "2024-07-01T09:00Z") == ["07-01T05", "07-01T09"]
    assert set(export("readings", "--start", "2024-07-03").day) == {"2024-07-03"}
    assert export("readings", "--start", "2025-01-01").empty


def test_bad_options_are_named(network, export):
    for words, cause in [
        ("points --start 2030-01-01", "run has the rain days 2024-07-02 to 2024-07-03"),
        ("points --start 1/7/2024", "start: “1/7/2024” is not like"),
        ("points --start 2567-07-01 --end 2567-06-01", "ends before it starts"),
        ("points --method best", "no method “best”. Methods: raw"),
        ("points --station Z9", "no station “Z9”"),
        ("points --latitude 12", "both latitude and longitude"),
        ("points --latitude nan --longitude 101", "latitude: Enter a number"),
        ("points --points absent.csv", "absent.csv: No such file"),
        ("points --release none", "no release “none”"),
        ("points --run gone", "no run “gone”"),
        ("bias --step day", "“step” is not an option of bias"),
        ("grid", "Grids come as nc or tif, not csv"),
        ("grid --format nc --bbox 0,0,1,1", "outside the radar"),
        ("grid --format nc --bbox 101,13,102", "four numbers"),
        ("area", "Give a GeoJSON file"),
    ]:
        with pytest.raises(CommandError, match=cause):
            export(*words.split())
    with pytest.raises(CommandError, match="no folder"):
        export("bias", out="absent/out.csv")


def test_json_and_xlsx_hold_the_numbers_of_the_csv_and_name_their_run(network, export, monkeypatch):
    monkeypatch.setattr(series, "BLOCK_ROWS", 1)
    table, run = export("points"), network.runs.first()
    document = json.loads(export("points", out="out.json").read_text())
    assert pd.DataFrame(document["rows"]).drop(columns="reason").equals(table.drop(columns="reason"))
    assert (document["run"]["name"], document["run"]["r1"]) == (run.name, run.r1)
    sheets = pd.read_excel(export("points", "--local-time", out="out.xlsx"), sheet_name=None, header=None)
    assert sheets["Data"][4][1:].tolist() == table.rain_mm.tolist()
    assert sheets["Data"][1][1] == datetime.fromisoformat("2024-07-01T08:00")
    about = dict(sheets["About"].to_numpy())
    assert (about["times are in"], about["run_name"]) == ("Asia/Bangkok", run.name)
    assert json.loads(export("bias", out="out.json").read_text())["rows"][0]["y"] is None
    monkeypatch.setattr(tables, "XLSX_ROWS", 335)
    with pytest.raises(CommandError, match="336 rows, and a sheet holds 335"):
        export("points", out="out.xlsx")


def test_readings_need_no_radar_and_their_text_stays_text(export):
    station = make_station(make_network(simulated=True), name="วัดทับมา")
    assert export("readings").empty
    note = '=HYPERLINK("x"),\nsecond line'
    make_reading(station, note=note)
    path = export("readings", "--excel", raw=True)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfid,")
    row = pd.read_csv(path).iloc[0]
    assert (row.station_name, row.note, row.used, row.reason) == ("วัดทับมา", f"'{note}", False, "pending")
    assert row.simulated
    header, cells = openpyxl.load_workbook(export("readings", out="out.xlsx")).active.rows
    cell = cells[[each.value for each in header].index("note")]
    assert (cell.value, cell.data_type) == (note, "s")


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("+1+1", "'+1+1"),
        ("@a", "'@a"),
        (" =1", "' =1"),
        ("-12.5", "-12.5"),
        ("a;=1", '"a;=1"'),
        ("R-1", "R-1"),
    ],
)
def test_csv_text_cannot_start_a_formula(text, written):
    (chunk,) = tables.csv_chunks([pd.DataFrame({"id": [text], "mm": [1234.56789]})], None, excel=False)
    assert chunk.decode() == f"id,mm\n{written},1234.57\n"


def test_readings_carry_their_flags_decisions_and_why_they_were_not_used(basin, export, monkeypatch):
    network, radar, _ = basin
    monkeypatch.setattr(readings, "BATCH", 3)
    rain_mm = radar.rain_mm.copy()
    rain_mm[3, 2, 10] = np.nan
    store_radar(network, replace(radar, rain_mm=rain_mm))
    first = {each.station.code: each for each in network.readings.filter(day=FIRST_DAY)}
    moderation.correct(first["C1"], None, observed_at=first["C1"].observed_at - timedelta(hours=3))
    moderation.correct(first["C2"], None, rain_mm=150, reason="As in the photo")
    table = export("readings").fillna({"reason": ""})
    assert table.reason[:4].tolist() == ["pattern_missing", "off_time", "excluded", ""]
    assert table.used[:4].tolist() == [True, False, False, True]
    mended = table.iloc[2]
    assert "over_capacity" in mended["flags"].split(";")
    assert (mended.rain_mm, mended.sent_rain_mm) == (
        150,
        pytest.approx(first["C2"].sent["rain_mm"], rel=1e-5),
    )
    assert [entry.split()[1] for entry in mended.decisions.split(";")] == ["approve", "correct"]
    assert mended.decision_reasons == "As in the photo"
    assert "more than the gauge holds" in mended.evidence
    assert len(table) == 8


def test_a_table_can_go_to_standard_output(capsys):
    make_station(make_network(), name="วัดทับมา")
    call_command("export", "tubma", "stations", "--out", "-", "--public")
    assert capsys.readouterr().out.splitlines()[1] == "R1,,citizen,12.775,101.225,True,"
