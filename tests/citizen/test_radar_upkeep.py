import base64
import io
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from numpy.testing import assert_array_equal
from PIL import Image
from playwright.sync_api import expect

from groundwork import jobs
from groundwork.models import Job
from radar import clutter, configuration, tidying
from tests.factories import make_member, make_network
from tests.radar.scenes import HOUR, hours_of, load, make_scan, write_scans
from tests.radar.test_clutter import HILLS, showers

CLUTTER, REMOVE = "/n/tubma/radar/clutter/", "/n/tubma/radar/remove/"


@pytest.fixture
def radar(db, client):
    """Three wet hours, which end at 08:00, 09:00 and 10:00 in the network's zone."""
    network = make_network()
    client.force_login(make_member(network, "coordinator"))
    load(network.radar, [make_scan(minute, 3, "depth", period=HOUR) for minute in (60, 120, 180)])
    return network.radar


def post(client, address, **fields):
    with jobs.inline():
        client.post(address, fields)
    return client.get(address)


def propose(client, mask):
    return post(client, CLUTTER, action="file", file=SimpleUploadedFile("<b>.png", clutter.as_png(mask)))


def use(client, page):
    return post(client, CLUTTER, action="use", proposal=page.context["proposal"].pk)


def test_found_clutter_is_shown_first_and_changes_the_hours_only_once_it_is_used(client, radar, monkeypatch):
    assert "at least 100 scans" in post(client, CLUTTER, action="find", excess=0.2).text
    load(radar, [make_scan(60 * n, mm, "depth", period=HOUR) for n, mm in enumerate(showers(120), 1)])
    page = post(client, CLUTTER, action="find", excess=0.2)
    assert_array_equal(
        np.asarray(Image.open(io.BytesIO(base64.b64decode(page.context["proposed"]["png"])))) > 0, HILLS
    )
    assert np.isfinite(hours_of(radar)).all()
    monkeypatch.setattr(tidying, "ORPHANED_FOR", timedelta(0))
    tidying.tidy(radar.pk)
    assert "73 of 2,000 pixels" in use(client, page).text
    assert (np.isnan(hours_of(radar)) == HILLS).all()
    post(client, CLUTTER, action="remove")
    assert np.isfinite(hours_of(radar)).all()


def test_a_supplied_grid_becomes_the_map(client, radar, tmp_path):
    with write_scans(tmp_path / "map.nc", [0], HILLS, units=None).open("rb") as file:
        use(client, post(client, CLUTTER, action="file", file=file))
    assert (np.isnan(hours_of(radar)) == HILLS).all()


def test_a_map_that_cannot_be_right_is_explained(client, radar):
    assert "wrong way round" in propose(client, ~HILLS).text
    assert "&lt;b&gt;.png is 40 wide" in propose(client, HILLS.T).text
    notes = SimpleUploadedFile("notes.txt", b"no map here" * 9)
    assert "notes.txt: This is not" in post(client, CLUTTER, action="file", file=notes).text
    assert "Proposed" not in post(client, CLUTTER, action="discard").text


def test_only_the_map_that_was_looked_at_is_used_and_only_on_its_grid(client, radar):
    seen, newer = propose(client, HILLS), propose(client, HILLS[::-1])
    assert "replaced meanwhile" in use(client, seen).text
    configuration.configure(radar, {"area": configuration.parse_area("101.055 12.605 101.495 12.975")})
    assert "area has changed" in use(client, newer).text
    radar.refresh_from_db()
    assert not radar.clutter


def test_scans_are_counted_in_the_networks_zone_and_then_removed(client, radar):
    address = f"{REMOVE}?first=2024-07-01T09:00&last="
    page = client.get(address)
    assert "Remove 2 scans" in page.text
    assert "nothing was removed" in client.post(address, {"last_id": 0}).text
    post(client, address, last_id=page.context["found"]["last_id"])
    assert hours_of(radar).shape[0] == radar.scans.count() == 1
    assert "after the last" in client.get(f"{address}2024-06-01T00:00").text
    assert "Give years" in client.get(f"{address}9999-12-31T23:59").text


def test_a_removal_that_runs_late_spares_scans_imported_meanwhile(client, radar):
    address = f"{REMOVE}?first=&last="
    page = client.get(address)
    assert "That is every scan" in page.text
    assert "waiting to be removed" in client.post(address, page.context["found"], follow=True).text
    load(radar, [make_scan(120, 7, "depth", period=HOUR)])
    with jobs.inline():
        jobs.run(Job.objects.get(kind="radar-removal").pk)
    assert np.unique(hours_of(radar)).tolist() == [7]


def test_rebuilding_replaces_a_lost_file_of_hours(client, radar):
    default_storage.delete(str(radar.grid_days.get(current=True).file))
    post(client, "/n/tubma/radar/rebuild/")
    assert (hours_of(radar) == 3).all()


def test_the_page_follows_a_worker_and_leaves_the_forms_alone(live_server, client, radar, browser):
    page = browser.new_page()
    page.context.add_cookies(
        [{"name": "sessionid", "value": client.session.session_key, "url": live_server.url}]
    )
    page.goto(live_server.url + CLUTTER)
    file = {"name": "hills.png", "mimeType": "image/png", "buffer": clutter.as_png(HILLS)}
    page.get_by_label("Map").set_input_files(file)
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_text("It is being made")).to_be_visible()
    page.get_by_label("Threshold").fill("0.3")
    jobs.run(Job.objects.get(kind="radar-clutter").pk)
    expect(page.get_by_role("img", name="white at clutter")).to_have_js_property("naturalWidth", 50)
    expect(page.get_by_label("Threshold")).to_have_value("0.3")
    page.get_by_role("button", name="Use this map").click()
    expect(page.get_by_text("The map is in use")).to_be_visible()
