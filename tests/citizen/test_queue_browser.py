"""The review screen in a real browser."""

import re
from datetime import timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from citizen import flagging, moderation, photos
from citizen.models import Reading
from citizen.science.checks import Finding
from groundwork.models import Job
from tests.factories import DAY, jpeg_bytes, make_member, make_network, make_photo, make_reading, make_station
from tests.radar.scenes import load, make_scan


@pytest.fixture
def network(transactional_db, monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread
    return make_network()


@pytest.fixture
def visit(network, live_server, browser, client):
    client.force_login(make_member(network, "moderator"))
    faults = []

    def open_page(path, **options):
        context = browser.new_context(**options)
        context.add_cookies(
            [{"name": "sessionid", "value": client.session.session_key, "url": live_server.url}]
        )
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.goto(f"{live_server.url}/n/tubma/{path}")
        return page

    yield open_page
    assert not faults


def fill_queue(network, count):
    """R1 comes first, then R2."""
    readings = []
    for n in range(1, count + 1):
        reading = make_reading(make_station(network, f"R{n}"), n, photo=make_photo(jpeg_bytes((300, 400))))
        photos.prepare(str(reading.pk))
        Reading.objects.filter(pk=reading.pk).update(doubt=0.9 / n)
        readings.append(reading)
    return readings


def showing(page, code):
    expect(page.locator("#stage:not([aria-busy=true]) h2")).to_contain_text(code)


def outcomes():
    return list(Reading.objects.order_by("station__code").values_list("status", "rain_mm"))


def test_a_queue_is_cleared_by_keyboard_alone(network, visit):
    fill_queue(network, 6)
    page = visit("queue/")
    keys = page.keyboard
    devtools = page.context.new_cdp_session(page)

    def thai(letter, code):
        devtools.send(
            "Input.dispatchKeyEvent", {"type": "keyDown", "key": letter, "code": code, "text": letter}
        )

    keys.press("z")
    expect(page.locator(".photo img")).to_have_attribute("style", re.compile(r"scale\(3\)"))
    keys.down("a")
    showing(page, "R2")
    keys.down("a")  # still held
    keys.up("a")
    keys.press("s")
    showing(page, "R3")
    keys.press("r")
    keys.press("2")
    showing(page, "R4")
    keys.press("u")
    showing(page, "R3")
    keys.press("c")
    keys.type("3x\n")
    expect(page.get_by_text("is not a number")).to_be_visible()
    keys.press("Backspace")
    keys.type(",5\n")
    showing(page, "R4")
    thai("แ", "KeyC")
    for letter, code in (("ๅ", "Digit1"), ("-", "Digit3"), ("ใ", "Period"), ("/", "Digit2")):
        thai(letter, code)
    keys.press("Enter")
    showing(page, "R5")
    keys.type("roA cat drank it\n")
    showing(page, "R6")
    keys.press("t")
    keys.press("ArrowRight")  # from the month to the day
    keys.press("ArrowUp")
    keys.press("Enter")
    expect(page.get_by_text("Some readings are still waiting")).to_be_visible()
    keys.press("Enter")
    showing(page, "R2")
    thai("ฟ", "KeyA")
    expect(page.get_by_text("Nothing is waiting")).to_be_visible()
    expect(page.locator("#count")).to_have_text("0")

    kept = [("approved", rain_mm) for rain_mm in (1, 2, 3.5, 13.2)]
    assert outcomes() == [*kept, ("rejected", 5), ("approved", 6)]
    assert Reading.objects.get(rain_mm=5).decisions.get().reason == "A cat drank it"
    assert Reading.objects.get(rain_mm=6).day == DAY + timedelta(days=1)


def test_what_changed_behind_the_moderators_back_is_not_decided_unseen(network, visit):
    first, second, _third = fill_queue(network, 3)
    page = visit("queue/")
    page.wait_for_load_state("networkidle")
    flagging.store(network, ["photo"], {first.pk: [Finding("photo", {"case": "unreadable"})]})
    moderation.reject(second, make_member(network, "moderator"), reason="Blurred")

    for cause, following in (("new flag", "R2"), ("Someone else", "R1")):
        page.keyboard.press("a")
        expect(page.locator("#problems")).to_contain_text(cause)
        showing(page, following)
    expect(page.locator("#stage")).to_contain_text("The photo is damaged")
    assert outcomes() == [("pending", 1), ("rejected", 2), ("pending", 3)]
    page.keyboard.press("a")
    showing(page, "R3")

    page.context.set_offline(True)
    page.keyboard.press("a")
    expect(page.locator("#problems")).to_contain_text("R3, 1 Jul 2024 The server did not answer")
    expect(page.get_by_text("Some readings are still waiting")).to_be_visible()
    page.context.set_offline(False)
    page.get_by_role("button", name="Go through them again").click()
    showing(page, "R3")
    assert outcomes() == [("approved", 1), ("rejected", 2), ("pending", 3)]


def test_on_a_phone_a_decided_reading_is_pinched_and_decided_again_and_its_day_approved(network, visit):
    (reading,) = fill_queue(network, 1)
    moderation.reject(reading, None, reason="Blurred")
    page = visit(
        f"queue/{reading.pk}/", viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    box = page.locator(".photo").bounding_box()
    devtools = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 30), ("touchMove", 60), ("touchMove", 120)):
        fingers = [{"x": 180 + side * apart, "y": box["y"] + 100} for side in (-1, 1)]
        devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    devtools.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator(".photo img")).to_have_attribute("style", re.compile(r"scale\(4\)"))

    page.get_by_role("button", name="Approve").tap()
    expect(page.locator("h2 .badge")).to_have_text("Approved")
    page.get_by_role("link", name="1 Jul 2024 07:00").tap()
    Job.objects.get_or_create(kind="correct", scope="tubma")
    page.get_by_role("button", name="Approve the day").tap()
    expect(page.locator("#correction")).to_contain_text("Waiting to correct")
    Job.objects.filter(kind="correct").delete()
    expect(page.locator("#correction")).to_contain_text("no radar to correct")
    assert Reading.objects.with_used().get().used


def test_axe_finds_nothing_serious(network, visit):
    network.radar.settings = {"accumulation": "linear"}
    network.radar.save()
    first, _second = fill_queue(network, 2)
    load(network.radar, [make_scan(minute) for minute in (-120, -90, -60)])
    moderation.approve(
        make_reading(first.station, 3, observed_at=first.observed_at - timedelta(hours=2)), None
    )
    flagging.store(network, ["photo"], {first.pk: [Finding("photo", {"case": "unreadable"})]})
    network.unscreened.all().delete()

    def serious(page):
        found = Axe().run(page).response["violations"]
        return [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]

    page = visit("queue/")
    page.keyboard.press("c")
    assert serious(page) == []
    page.emulate_media(color_scheme="dark")
    page.get_by_role("button", name="Reject").click()
    assert serious(page) == []
    for path in ("queue/photos/?flag=none", "days/", f"days/{DAY}/"):
        page.goto(page.url.split("/n/")[0] + f"/n/tubma/{path}")
        assert serious(page) == []
