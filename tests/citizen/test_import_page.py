import re

import numpy as np
import pytest
import xarray as xr
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from citizen.forms import tables
from citizen.models import Reading, Station
from tests.factories import make_member, make_network, make_station

PAGE = "/n/tubma/import/"
READINGS = b"date,R1\n01/07/2567,2\n"


@pytest.fixture
def network(db, client):
    network = make_network()
    client.force_login(make_member(network, "coordinator"))
    return network


def send(client, data, **fields):
    return client.post(PAGE, {"holds": "stations", "file": SimpleUploadedFile("in.csv", data), **fields})


def test_only_what_was_previewed_is_stored(client, network):
    data = b"id,lat,lon\n<b>R1,12.7,101.2"
    preview = send(client, data)
    assert "&lt;b&gt;R1" in preview.text
    confirm = preview.context["fingerprint"]
    send(client, data + b"5", confirm=confirm)
    send(client, data, confirm=confirm, kind="automatic")
    assert not Station.objects.exists()
    send(client, data, confirm=confirm)
    assert Station.objects.get().longitude == 101.2


def test_faults_are_shown_in_the_pages_own_words(client, network, monkeypatch):
    assert "“Date order” dmy" in send(client, READINGS, holds="readings").text
    assert "not a time zone" in send(client, READINGS, holds="readings", timezone="Mars").text
    monkeypatch.setattr("citizen.views.tables.MAX_READINGS", 0)
    assert "more than 0 values" in send(client, READINGS, holds="readings", date_order="dmy").text
    monkeypatch.setattr(tables, "MAX_UPLOAD_BYTES", 5)
    assert "too large" in send(client, READINGS).text


def test_the_page_is_for_coordinators(client, network):
    client.force_login(make_member(network, "moderator"))
    assert send(client, READINGS).status_code == 403


def test_a_coordinator_previews_overrides_and_imports_without_choosing_the_file_again(
    live_server, client, browser, monkeypatch
):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread
    network = make_network()
    make_station(network)
    client.force_login(make_member(network, "coordinator"))
    page = browser.new_page()
    page.context.add_cookies(
        [{"name": name, "value": c.value, "url": live_server.url} for name, c in client.cookies.items()]
    )
    page.goto(live_server.url + PAGE)
    page.get_by_label("Volunteers' daily readings").check()
    page.get_by_label("File", exact=True).set_input_files(
        {"name": "july.csv", "mimeType": "text/csv", "buffer": READINGS}
    )
    outcome = page.locator("#outcome")
    expect(outcome).to_contain_text("fits both", timeout=30_000)
    page.get_by_label("Date order").select_option("dmy")
    expect(outcome).to_contain_text("mm (assumed", timeout=30_000)
    page.get_by_label("Unit").select_option("in")
    expect(outcome).to_contain_text("50.8", timeout=30_000)
    assert not Reading.objects.exists()
    page.get_by_role("button", name="Import").click()
    expect(outcome).to_contain_text("july.csv is imported", timeout=30_000)
    assert Reading.objects.get().rain_mm == 50.8


@pytest.mark.parametrize(
    ("holds", "data", "advice"),
    [
        ("stations", b"station,time,rain_mm\nR1,2024-07-01 07:00,2", "If this is a table of rain"),
        ("readings", b"id,lat,lon\nR1,12.7,101.2", "If this is a table of stations"),
    ],
)
def test_a_table_of_the_other_kind_is_recognised(client, network, holds, data, advice):
    assert advice in send(client, data, holds=holds).text


def test_a_radar_grid_is_sent_on_to_the_radar(client, network):
    grids = xr.Dataset({"R": (("time", "y", "x"), np.zeros((1, 2, 2)))}, {"time": [0]})
    assert "Import it as radar" in send(client, bytes(grids.to_netcdf(engine="scipy")), holds="gauges").text


def test_the_examples_on_the_page_can_be_imported(client, network):
    examples = re.findall(r'data-for="(\w+)"><pre>([^<]+)', client.get(PAGE).text)
    for holds, text in examples:
        confirm = send(client, text.encode(), holds=holds).context["fingerprint"]
        answer = send(client, text.encode(), holds=holds, confirm=confirm).text
        assert "is imported" in answer
        assert ("They correct nothing until" in answer) == (holds == "readings")
    assert (len(examples), Station.objects.count(), Reading.objects.count()) == (3, 2, 2)
