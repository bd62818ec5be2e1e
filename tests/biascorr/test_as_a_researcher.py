"""The manual's examples and the downloads page, against a live server."""

import re
import shlex
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import shapely
import xarray as xr
from axe_playwright_python.sync_playwright import Axe
from django.core.management import call_command
from playwright.sync_api import expect

from biascorr.downloads import export, preparing
from biascorr.models import Download
from citizen.models import Role, Token
from tests.biascorr.networks import store_basin
from tests.factories import make_member
from tests.sites import ROOT, require_program

BASIN = shapely.to_geojson(shapely.box(101.02, 12.95, 101.05, 12.98))


@pytest.fixture
def person(live_server, monkeypatch):
    """A researcher, for whom every grid counts as large."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread
    monkeypatch.setattr(export, "QUICK_VALUES", 0)
    return make_member(store_basin(2)[0], Role.RESEARCHER)


def test_the_examples_in_the_manual_work(person, live_server, tmp_path, monkeypatch):
    def request_and_prepare(*arguments):
        download = request(*arguments)
        preparing.prepare(download.pk)
        return download

    require_program("curl")
    request = preparing.request
    monkeypatch.setattr(preparing, "request", request_and_prepare)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("API", f"{live_server.url}/api/v1/networks/tubma")
    monkeypatch.setenv("TOKEN", Token.issue(person=person))
    Path("basin.geojson").write_text(BASIN)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/downloads.md").read_text(), re.S):
        if language == "python":
            exec(code, names)
        elif code.startswith("rainwitness"):
            for line in code.splitlines():
                call_command(*shlex.split(line)[1:])
        else:
            subprocess.run(["sh", "-ec", code], check=True)
    total_mm = names["hourly"]["C0"].sum()
    assert total_mm > 20
    for file in ("rain.csv", "daily.csv", "cited.csv"):
        assert pd.read_csv(file).groupby("point").rain_mm.sum()["C0"] == pytest.approx(total_mm, rel=1e-5)
    assert names["total_mm"][2, 10] == pytest.approx(total_mm, rel=1e-5)
    assert xr.load_dataset("rain.nc").rain_mm[:, 2, 10].sum() == pytest.approx(total_mm, rel=1e-5)
    by_hour, by_day = pd.read_csv("basin.csv"), pd.read_excel("basin.xlsx")
    assert by_hour.rain_mm.sum() == pytest.approx(by_day.rain_mm.sum(), rel=1e-5)
    assert Download.objects.count() == 1


def test_the_page_gives_a_basins_series_and_follows_a_large_grid(person, live_server, client, browser):
    def saved_by(control):
        with page.expect_download() as download:
            control.click()
        return download.value.path()

    client.force_login(person)
    page = browser.new_page()
    page.context.add_cookies(
        [{"name": "sessionid", "value": client.session.session_key, "url": live_server.url}]
    )
    page.goto(f"{live_server.url}/n/tubma/downloads/?what=area&start=2024-07-03")
    assert Axe().run(page).response["violations"] == []
    page.get_by_label("Basins").set_input_files(
        {"name": "b.json", "mimeType": "text/plain", "buffer": BASIN.encode()}
    )
    page.get_by_label("Step").select_option("day")
    assert pd.read_csv(saved_by(page.get_by_role("button", name="Download"))).day.tolist() == ["2024-07-03"]

    page.get_by_role("link", name="Grids").click()
    page.get_by_role("button", name="Download").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    Download.objects.update(percent=40)
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "40", timeout=30_000)
    preparing.prepare(Download.objects.get().pk)
    grid = xr.load_dataset(saved_by(page.get_by_role("link", name="Save the file")), engine="netcdf4")
    assert grid.rain_mm.shape == (24, 12, 15)
