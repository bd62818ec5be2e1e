import argparse
import json
from dataclasses import fields
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundwork.errors import InputError
from radar.formats import ReadOptions, add_read_arguments
from radar.formats.times import time_in_name
from radar.formats.units import parse_unit
from tests.radar.formats.writers import NOON


def test_every_option_has_a_flag_and_survives_json():
    parser = argparse.ArgumentParser()
    add_read_arguments(parser)
    parsed = vars(parser.parse_args(["--units", "dBZ", "--cappi-height-km", "0", "--missing-is-dry"]))
    assert set(parsed) == {field.name for field in fields(ReadOptions)}
    stored = json.loads(json.dumps(ReadOptions.from_dict(parsed).as_dict()))
    assert stored == {"units": "dBZ", "cappi_height_km": 0, "missing_is_dry": True}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"units": "knots"}, "'knots' is not known"),
        ({"time": "2024-07-01 12:00"}, "no zone"),
        ({"time": "yesterday"}, "not understood"),
        ({"time_pattern": "%H%M"}, "a year"),
        ({"time_pattern": "%Y%m%d%H%m"}, "once each"),
        ({"time": "2024-07-01T12:00Z", "time_pattern": "%Y%j%H"}, "not both"),
        ({"name_timezone": "Bangkok"}, "no time zone"),
        ({"crs": "EPSG:1"}, "not understood"),
        ({"cappi_height_km": 2500}, "from 0 to 20"),
        ({"cappi_spacing_km": float("nan")}, "--cappi-spacing-km"),
    ],
)
def test_an_option_that_makes_no_sense_is_refused_before_any_file_is_read(options, cause):
    with pytest.raises(InputError, match=cause):
        ReadOptions(**options)


@pytest.mark.parametrize(
    ("spellings", "quantity", "factor"),
    [
        (["dBZ", "DBZ", "dBz", "dB(Z)", "dBZe"], "reflectivity", 1),
        (["mm/h", "mm h-1", "mm hr^-1", "mm/hour", "mm.h-1", "mmh-1", "mm h⁻¹", "[mm/hr]"], "rate", 1),
        (["millimeters_per_hour", "kg m-2 h-1", "kg/m2/h", "mm h**-1"], "rate", 1),
        (["kg m-2 s-1", "kg/m^2/s", "mm/s"], "rate", 3600),
        (["m s-1"], "rate", 3_600_000),
        (["mm/day", "mm d-1"], "rate", 1 / 24),
        (["in/hr", "inches per hour"], "rate", 25.4),
        (["mm", "kg m-2", "kg/m²", "Millimetres", "l/m2", "mm/10min"], "depth", 1),
        (["0.01 mm", "1/100 mm", "1e-2 kg m-2"], "depth", 0.01),
    ],
)
def test_the_spellings_of_a_unit_agree(spellings, quantity, factor):
    units = [parse_unit(spelling) for spelling in spellings]
    assert [(unit.quantity, unit.factor) for unit in units] == [(quantity, pytest.approx(factor))] * len(
        units
    )


@pytest.mark.parametrize(
    "text", ["", "1", "dB", "dBR", "log(mm/h)", "mm h", "kg m-3", "mm/month", "mm*10", "0 mm"]
)
def test_a_unit_is_not_half_understood(text):
    assert parse_unit(text) is None


@pytest.mark.parametrize(
    ("name", "pattern", "zone"),
    [
        ("PHS240@202407011200.uf.bz2", "%Y%m%d%H%M", "UTC"),
        ("66_20240701_120000.prcp-c10.nc", "%Y%m%d_%H%M%S", "UTC"),
        ("RZC241831200VL.801", "RZC%y%j%H%M", "UTC"),
        ("ฝน 01-07-2567 19.00.tif", "%d-%m-%Y %H.%M", "Asia/Bangkok"),
        ("2024070124.tif", "%Y%m%d%H", "Pacific/Auckland"),
        ("2024070111_to_2024070112.tif", "to_%Y%m%d%H", "UTC"),
    ],
)
def test_the_time_is_found_in_a_name(name, pattern, zone):
    assert time_in_name(name, pattern, zone) == NOON


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("latest.tif", "no time that fits"),
        ("2024070111_2024070112.tif", "several times"),
        ("2024133012.tif", "month"),
        ("2024102702.tif", "clock change"),
        ("2024033102.tif", "clock change"),
    ],
)
def test_a_name_with_no_single_time_says_why(name, cause):
    with pytest.raises(InputError, match=cause):
        time_in_name(name, "%Y%m%d%H", "Europe/Stockholm")


@given(
    st.integers(0, 60 * 365 * 86_400),
    st.sampled_from(["%Y%m%d%H%M%S", "r%y%j.%H%M%S", "(%d+%m+%Y %H-%M-%S)"]),
)
def test_any_time_written_by_a_pattern_is_read_back(seconds, pattern):
    time = datetime(1990, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    assert time_in_name(f"radar7_{time:{pattern}}.h5", pattern, "UTC") == time
