import io
import json

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from PIL import Image

from tests.radar.formats.writers import LATITUDE, LONGITUDE, MAP, cf_map, save


@pytest.fixture
def path(tmp_path):
    rain = np.where(MAP == 20, np.nan, np.where(MAP < 24, 0, MAP))
    return save(cf_map(values=rain, units="mm/10min"), tmp_path / "scan.nc")


def inspect(*arguments):
    """With no `db` fixture, any use of the database would fail."""
    output = io.StringIO()
    call_command("inspect_radar", *map(str, arguments), stdout=output)
    return output.getvalue()


def at(row, column):
    return "--lon", LONGITUDE[row, column], "--lat", LATITUDE[row, column]


def test_json_gives_time_quantity_max_and_the_value_at_a_place(path):
    facts = json.loads(inspect(path, "--json", *at(1, 2)))
    expected = {"time": "2024-07-01T12:00:00+00:00", "quantity": "depth", "max": 31, "value": 26}
    assert facts.items() >= expected.items()


@pytest.mark.parametrize(
    ("place", "words"), [(at(0, 0), "missing"), (("--lon", -3, "--lat", 50), "outside the grid")]
)
def test_a_missing_value_and_a_place_outside_are_null_but_told_apart(path, place, words):
    assert json.loads(inspect(path, "--json", *place))["value"] is None
    assert f"At the place  {words}" in inspect(path, *place)


def test_a_scan_with_nothing_in_it_has_no_maximum(tmp_path):
    path = save(cf_map(values=MAP * np.nan), tmp_path / "outage.nc")
    assert json.loads(inspect(path, "--json"))["max"] is None
    assert "100% missing" in inspect(path)


def test_words_say_what_was_understood_and_what_was_overridden(path):
    words = inspect(path, "--time", "2024-07-02T07:00+07:00")
    for phrase in (
        "scan.nc: NetCDF",
        "rain, read as depth in mm over 10 min",
        "2024-07-02 00:00:00 UTC",
        "3 rows × 4 columns of 2 km",
        "UTM zone 47N",
        "up to 31 mm; 25% dry, 8% missing",
        "overrides the file's own, 2024-07-01 12:00:00 UTC",
    ):
        assert phrase in words


def test_the_picture_has_north_at_the_top_and_missing_in_grey(path, tmp_path):
    inspect(path, "--plot", tmp_path / "map.png", *at(2, 2))
    pixels = np.asarray(Image.open(tmp_path / "map.png").convert("RGB"))
    rows, columns = np.nonzero((pixels == 0xC9).all(axis=2))
    assert np.median(rows) < 0.45 * pixels.shape[0]
    assert np.median(columns) < 0.25 * pixels.shape[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--lon", 100), "both --lon and --lat"),
        (("--lon", 12, "--lat", 100), "swapped"),
        (("--plot", "map.doc"), r"\.png"),
        (("--variable", "snow"), r"scan\.nc: There is no variable 'snow'"),
    ],
)
def test_a_mistake_is_named(path, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        inspect(path, *arguments)
