"""The rain page, in a browser."""

import io
import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pyproj
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from biascorr import runs
from citizen import moderation
from citizen.models import Network
from radar.science.grid import Grid
from radar.science.hourly import RainArray
from tests.biascorr.basins import FIRST_DAY
from tests.biascorr.networks import store_basin, store_radar
from tests.factories import make_network

HEAVIEST = 0x3A, 0x0F, 0x55
GROUND = 0xFB, 0xFA, 0xF6
SCREEN_PIXEL_M = 40_075_016.686 / 256 / 2**10  # in Web Mercator, at zoom 10


@pytest.fixture
def page(live_server, browser, monkeypatch):
    """A visitor's. It fails the test on any script error or breach of the content security policy."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread
    page, faults = browser.new_page(base_url=live_server.url, viewport={"width": 1300, "height": 900}), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    yield page
    page.wait_for_load_state("networkidle")
    page.close()
    assert faults == []


def shows(page, selector, text):
    expect(page.locator(selector)).to_contain_text(text, timeout=30_000)


def test_a_wet_pixel_is_drawn_and_clicked_at_its_true_place_after_a_zoom_and_a_pan(page):
    # Its columns run 37 degrees off north here, so a picture stretched between corners would be far out.
    crs = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=-25 +ellps=WGS84"
    grid = Grid(crs, 1_900_000, -2_500_000, 2000, 2000, 150, 200)
    rain_mm = np.zeros((1, *grid.shape), "f4")
    rain_mm[0, 20, 170], rain_mm[0, 22:25, 168:171] = 50, np.nan
    network = make_network(timezone="Europe/Stockholm", public=True, default_method="raw")
    store_radar(network, RainArray(grid, pd.date_range("2024-07-01T12:00Z", periods=1), rain_mm))
    to_web = pyproj.Transformer.from_crs(crs, "EPSG:3857", always_xy=True).transform
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    longitude, latitude = to_degrees(grid.west + 167 * 2000, grid.north - 19 * 2000)
    middle = np.array(to_web(grid.west + 167 * 2000, grid.north - 19 * 2000))
    page.goto(f"/n/tubma/rain/?view={latitude},{longitude},9")
    shows(page, "#when", "Mon 1 Jul 2024, 13:00–14:00")
    shows(page, "#amounts", "Corrected")
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_url(re.compile(",10$"))
    before = page.url
    page.get_by_role("application").press("ArrowRight")
    page.wait_for_url(lambda url: url != before)
    middle[0] += 80 * SCREEN_PIXEL_M  # Leaflet's step
    box = page.locator("#map").bounding_box()
    picture = np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))

    def on_screen(row, column):
        metres = np.array(to_web(grid.west + column * 2000, grid.north - row * 2000)) - middle
        centre = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
        return centre + metres * [1, -1] / SCREEN_PIXEL_M

    def colours_around(row, column):
        x, y = on_screen(row, column).astype(int)
        return set(map(tuple, picture[y - 4 : y + 4, x - 4 : x + 4].reshape(-1, 3).tolist()))

    y, x = np.nonzero((picture[: int(box["y"] + box["height"])] == HEAVIEST).all(axis=2))
    assert [x.mean() + 0.5, y.mean() + 0.5] == pytest.approx(on_screen(20.5, 170.5), abs=1.5)
    assert len(x) == pytest.approx(np.sum((on_screen(20, 170) - on_screen(21, 170)) ** 2), rel=0.15)
    assert GROUND in colours_around(18.5, 170.5)
    assert GROUND not in colours_around(23.5, 169.5)
    page.mouse.click(*on_screen(20.5, 170.5))
    shows(page, "#amounts", "Corrected50.0 mm")


def test_a_visitor_goes_from_the_map_to_a_download_and_shares_the_view(page):
    network, radar, _ = store_basin(2, approve=False)
    moderation.approve_days(network, [FIRST_DAY], None)
    network.stations.filter(code="A0").update(name="<b>Dam</b>")
    Network.objects.update(public=True)
    runs.current(network)
    page.goto("/n/tubma/rain/")
    shows(page, "#badges", "Updated")  # it opens on rain
    shows(page, "#amounts", "Corrected")
    expect(page.get_by_label("Gauge", exact=True)).to_contain_text("A0 <b>Dam</b>")

    slider = page.get_by_role("slider")
    with page.expect_request(re.compile("/maps/2/")):  # ahead of need
        slider.press("Home")
        slider.press("ArrowRight")
    shows(page, "#when", "Mon 1 Jul 2024, 08:00–09:00")
    shows(page, "#badges", "FinalNot updated")
    shows(page, "#why", "too few gauges were wet")
    slider.press("PageUp")
    shows(page, "#why", "Provisional. Its rain day has not been approved")
    page.get_by_label("Rain day", exact=True).check()
    shows(page, "#when", "Rain day to Wed 3 Jul 2024, 07:00")
    page.get_by_label("Difference").check()
    page.get_by_label("Gauge", exact=True).select_option("A0")
    shows(page, "#where", "Gauge A0")
    page.get_by_role("application").press("Enter")
    expect(page.locator("#where")).not_to_have_text("Gauge A0", timeout=30_000)
    box = page.locator("#map").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2 + 40, box["y"] + box["height"] / 2 - 25)
    page.wait_for_url(re.compile(r"layer=difference&time=2024-07-03&place=(?!12.94,)"))  # off the centre
    latitude, longitude = map(float, re.search(r"place=([\d.]+),([\d.]+)", page.url).groups())
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV", exact=True).click()
    day = pd.read_csv(download.value.path()).iloc[1]
    under = radar.rain_mm[24:, int((13 - latitude) * 100), int((longitude - 101) * 100)]
    assert (day.radar_mm, day.status) == (pytest.approx(under.sum(), rel=1e-4), "provisional")
    amounts = f"Corrected{day.rain_mm:.1f} mmUncorrected{day.radar_mm:.1f} mm"
    shows(page, "#amounts", amounts)
    grids = page.request.get(page.get_by_role("link", name="Download grids").get_attribute("href"))
    assert '<option value="ckf-rp" selected>' in grids.text()
    page.get_by_text("as a table").click()
    shows(page, "#gauge-list", "7 in view")
    assert Axe().run(page).response["violations"] == []

    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme="dark")
    page.reload()
    shows(page, "#amounts", amounts)
    shows(page, "#when", "Rain day to Wed 3 Jul")
    expect(page.get_by_label("Difference")).to_be_checked()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert Axe().run(page).response["violations"] == []

    page.get_by_label("Method").select_option("raw")
    shows(page, "#amounts", f"Corrected{day.radar_mm:.1f} mm")
    expect(page.get_by_role("link", name="Bias (CSV)")).to_have_attribute("href", re.compile("method=raw$"))
    page.get_by_label("Hour", exact=True).check()
    shows(page, "#amounts", f"Corrected{under.max():.1f} mm")  # the day's wettest hour


def test_the_page_explains_an_outage_survives_a_lost_connection_and_follows_a_new_run(page):
    network, radar, _ = store_basin(1, approve=False)
    store_radar(network, RainArray(radar.grid, radar.hour_ends[-1:] + timedelta(hours=3), radar.rain_mm[6:7]))
    Network.objects.update(public=True)
    runs.current(network)
    moderation.approve_days(network, [FIRST_DAY], None)  # and no worker has yet taken that up
    page.goto("/n/tubma/rain/?time=2024-07-02T01:00Z&station=A0&layer=snow&view=x&span=")
    shows(page, "#why", "Missing. The radar has no scans of this hour")
    shows(page, "#amounts", "CorrectedMissing")
    expect(page.locator("#updating")).to_be_visible()

    page.route("**/maps/**", lambda route: route.abort())
    page.get_by_role("slider").press("Home")
    shows(page, "#problem", "The server cannot be reached.")
    page.unroute("**/maps/**")
    page.get_by_role("button", name="Try again").click()
    shows(page, "#when", "07:00–08:00")
    shows(page, "#badges", "Provisional")
    runs.current(network)
    shows(page, "#badges", "Final")
    expect(page.locator("#updating")).to_be_hidden()
    page.get_by_role("button", name="Play").click()
    page.wait_for_url(re.compile("time=2024-07-01T0[3-9]"))
    page.get_by_role("button", name="Play").click()
    page.get_by_label("Method").select_option("local")
    shows(page, "#amounts", "90% interval")
