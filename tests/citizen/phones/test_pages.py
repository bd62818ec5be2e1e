import io

import cv2
import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from citizen import invitations
from citizen.models import Station
from tests.citizen.phones.steps import press
from tests.factories import make_member


def faults(page):
    """What axe-core finds serious, and whether the page is wider than the phone."""
    found = Axe().run(page).response["violations"]
    serious = [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]
    return serious + ["too wide"] * (page.evaluate("document.documentElement.scrollWidth") > 360)


def sign_in_as_coordinator(page, server, network):
    page.goto(
        invitations.sign_in_link(make_member(network, "coordinator"), network, "coordinator", server.url)
    )
    page.locator("button.primary").click()


@pytest.mark.parametrize(("language", "scheme"), [("th", "light"), ("en", "dark")])
def test_from_the_printed_card_to_my_readings_no_page_has_a_serious_fault(
    server, phone, station, language, scheme
):
    page = phone.open(color_scheme=scheme, service_workers="block")
    sign_in_as_coordinator(page, server, station.network)
    assert faults(page) == []
    page.get_by_role("link", name="Invite a volunteer").click()
    assert faults(page) == []
    page.get_by_label("The card's language").select_option(language)
    press(page, "Make a card")
    assert faults(page) == []
    code = Image.open(io.BytesIO(page.locator(".sheet img").screenshot())).convert("L").resize((800, 800))
    link, *_ = cv2.QRCodeDetector().detectAndDecode(np.asarray(code))
    assert link == page.locator("#link").text_content()

    phone.context.clear_cookies()
    page.goto(link)
    assert faults(page) == []
    page.locator("button.primary").click()
    page.wait_for_url("**/report/")
    year = station.network.today().year
    expect(page.locator("#today")).to_contain_text(str(year + 543 if language == "th" else year))
    page.locator("#amount").fill("125")
    page.locator(".send").click()
    expect(page.locator("#question button").first).to_be_enabled()
    assert faults(page) == []
    server.signal = False
    page.locator("#question button").first.click()
    expect(page.locator("#offline")).to_be_visible()
    page.locator("summary").click()
    assert faults(page) == []
    server.signal = True
    page.locator("#send-now").click()
    expect(page.locator("#arrived")).to_be_visible()
    page.locator("a[href$='/mine/']").click()
    assert faults(page) == []


def test_a_station_is_placed_by_the_phone_or_by_a_tap_on_a_map_with_no_tiles(server, phone, station):
    page = phone.open(
        geolocation={"latitude": 12.8, "longitude": 101.25, "accuracy": 7}, permissions=["geolocation"]
    )
    sign_in_as_coordinator(page, server, station.network)
    page.get_by_role("link", name="Add a station").click()
    page.get_by_label("Id", exact=True).fill("R2")
    page.get_by_role("button", name="I am at the gauge").click()
    expect(page.get_by_text("Found, to within 7 m")).to_be_visible()
    expect(page.get_by_label("Latitude")).to_have_value("12.80000")
    assert faults(page) == []

    page.locator("#map").click(position={"x": 250, "y": 40})  # north-east of the middle
    press(page, "Save")
    expect(page.get_by_text("Saved R2.")).to_be_visible()
    added = Station.objects.get(code="R2")
    assert 12.8 < added.latitude < 12.9
    assert 101.25 < added.longitude < 101.35
