"""What an earlier version stored must open whole.

A new format's sample, a simulated site, is written once, by calling `write_sample` in `manage.py shell`.
"""

import hashlib
import json
import zipfile
from pathlib import Path

import pytest

from groundwork.data_format import FORMAT
from tests.rainwitness import mornings
from tests.sites import Site

STORED = Path(__file__).with_name("stored")
RELEASES = {"paper": "ckf-rp", "local": "local"}


def observe(morning):
    routes = [f"{what}.csv?release={name}" for name in RELEASES for what in ("points", "bias")]
    routes += ["points.csv?release=local&step=day"]
    routes += ["readings.csv?release=paper", "readings.csv", "stations.csv"]
    tables = {route: morning.read_csv(route).to_dict("list") for route in routes}
    tables["radar"] = {"radar_mm": morning.table("points").radar_mm.tolist()}
    photos = (file for file in (morning.site.home / "files/photos").rglob("*") if file.is_file())
    tables["photos"] = {"sha256": sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in photos)}
    return json.loads(json.dumps(tables).replace("NaN", "null"))


def write_sample(folder):
    site = Site(folder)
    morning = mornings.prepare(site, "tubma")["tubma"]
    try:
        site.serve()
        morning.play()
        morning.settle()
        for name, method in RELEASES.items():
            morning.call("releases/", {"name": name, "method": method}).raise_for_status()
        morning.settle()
        site.run("backup", STORED / f"format-{FORMAT}.zip")
        expected = {"tokens": morning.tokens, "tables": observe(morning)}
        (STORED / f"format-{FORMAT}.json").write_text(json.dumps(expected) + "\n")
    finally:
        site.stop()


def unpack_as_data_folder(backup, home):
    with zipfile.ZipFile(backup) as archive:
        archive.extractall(home)
    (home / "database.sqlite3").rename(home / "rainwitness.sqlite3")


@pytest.mark.parametrize("way", ["restored", "upgraded in place"])
@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_site_opens_with_the_same_numbers(tmp_path, request, version, way):
    site = Site(tmp_path) if way == "restored" else Site(tmp_path, DATABASE_URL="")
    backup = STORED / f"format-{version}.zip"
    expected = json.loads(backup.with_suffix(".json").read_text())
    request.addfinalizer(site.stop)
    if way == "restored":
        site.run("restore", backup)
    else:
        unpack_as_data_folder(backup, site.home)
        site.run("init")
        site.run("rebuild_radar", "tubma")  # from the stored scans
    site.serve()
    found = observe(mornings.Morning(site, "tubma", expected["tokens"]))
    for name, table in expected["tables"].items():
        for column, values in table.items():  # later versions may add columns
            same = [pytest.approx(v, rel=1e-4, abs=1e-6) if isinstance(v, float) else v for v in values]
            assert found[name][column] == same, (name, column)
