"""From a phone to a download, in a real browser, through a real worker."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.citizen.phones import steps
from tests.factories import jpeg_bytes
from tests.rainwitness.mornings import write_radar
from tests.sites import Site, wait_for


def load_inputs(site, due):
    """The radar saw 12 mm today. A neighbour caught twice that."""
    write_radar(site.folder / "radar.nc", due)
    (site.folder / "stations.csv").write_text(
        "id,latitude,longitude,kind\nR1,12.75,101.15,citizen\nR2,12.8,101.2,citizen"
    )
    (site.folder / "readings.csv").write_text(
        f"station,observed_at,rain_mm\nR1,{due - timedelta(days=1)},0\nR2,{due},24"
    )
    site.run("import_stations", "tubma", "stations.csv")
    site.run("import_radar", "tubma", "radar.nc")
    site.run("import_readings", "tubma", "readings.csv")


def download_series(page, site):
    page.goto(f"{site.url}/n/tubma/downloads/")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    return pd.read_csv(download.value.path()).query("point == 'R1'")


@pytest.mark.parametrize("broker", ["embedded", "redis"])
def test_a_reading_from_a_phone_changes_the_series_that_is_downloaded(tmp_path, browser, request, broker):
    variables = {"REDIS_URL": request.getfixturevalue("redis_server").url} if broker == "redis" else {}
    site = Site(tmp_path, **variables)
    site.env["RAINWITNESS_URL"] = site.url
    request.addfinalizer(site.stop)
    now = datetime.now(UTC)
    due = now.replace(minute=0, second=0, microsecond=0)
    site.run("init")
    site.run("add_network", "tubma", "--timezone", "UTC", "--observation-time", f"{due:%H:%M}")
    load_inputs(site, due)
    site.serve()

    office = browser.new_page()
    office.goto(next(word for word in site.log.read_text().split() if "/join/" in word))
    office.get_by_label("Username").fill("coordinator")
    for box in office.locator("[type=password]").all():
        box.fill("wet-season-2567")
    office.get_by_role("button", name="Join").click()
    office.wait_for_url("**/n/tubma/**")
    before = download_series(office, site)
    assert (before.radar_mm.sum(), set(before.status)) == (12, {"provisional"})

    phone = browser.new_page(viewport={"width": 360, "height": 640}, is_mobile=True)
    phone.goto(site.run("invite", "tubma", "R1").strip())
    phone.get_by_role("button", name="Join").click()
    phone.locator("form summary").first.click()
    phone.locator("[name=observed_at]").fill(f"{due:%Y-%m-%dT%H:%M}")
    steps.send(phone, "24,0", jpeg_bytes())
    steps.expect_arrived(phone, "24")

    def status():
        return office.request.get(f"{site.url}/api/v1/networks/tubma/status/").json()

    wait_for(lambda: not status()["backlog"], "the photo and the checks")
    office.goto(f"{site.url}/n/tubma/queue/?station=R1&day={due:%Y-%m-%d}")
    expect(office.locator(".photo img")).to_have_js_property("naturalWidth", 320)
    for station, waiting in (("R1", 2), ("R2", 1)):
        office.goto(f"{site.url}/n/tubma/queue/?station={station}&day={due:%Y-%m-%d}")
        office.get_by_role("button", name="Approve").click()
        wait_for(lambda waiting=waiting: status()["readings_waiting"] == waiting, "the approval")
    office.goto(f"{site.url}/n/tubma/days/{due:%Y-%m-%d}/")
    office.get_by_role("button", name="Approve the day").click()
    expect(office.get_by_role("button", name="Reopen")).to_be_visible()
    # Asking for the status computes nothing, so only the worker can have made this run.
    wait_for(lambda: (seen := status())["run_is_current"] and not seen["backlog"], "the worker")

    after = download_series(office, site)
    assert set(after.status) == {"final"}
    assert before.rain_mm.sum() < 17
    assert after.rain_mm.sum() == pytest.approx(24, rel=0.01)
