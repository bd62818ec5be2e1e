import json

from django.contrib.sessions.models import Session
from django.utils import timezone
from playwright.sync_api import expect

from citizen.models import Person, Photo
from citizen.science.days import DAY
from tests.citizen.phones.steps import (
    expect_arrived,
    expect_unsent,
    press,
    send,
    sent_readings,
    wait_until_stored,
)
from tests.factories import jpeg_bytes, make_reading
from tests.sites import wait_for


def test_three_days_recorded_offline_outlast_the_browser_and_arrive_once(server, phone, station, join):
    network = station.network
    days = [network.today() - n * DAY for n in (5, 4, 3)]
    make_reading(station, 0, days[0] - DAY)
    wait_until_stored(join(phone.open()))
    server.signal = False
    page = phone.open()
    for count, (day, amount) in enumerate(zip(days, ("12,5", "๓.๕", " 7 "), strict=True), 1):
        page.clock.set_fixed_time(network.calendar.due(day))
        page.goto(server.url)
        send(page, amount, jpeg_bytes())
        expect_unsent(page, count)

    page = phone.open()
    page.goto(f"{server.url}/n/tubma/report/")
    expect_unsent(page, 3)
    expect(page.get_by_text("No connection")).to_be_visible()
    assert not sent_readings()

    server.signal = True
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(page.locator("#unsent")).to_be_hidden()
    arrived = [(r.day, r.rain_mm, r.flags.count()) for r in sent_readings()]
    assert arrived == [(days[0], 12.5, 0), (days[1], 3.5, 0), (days[2], 7, 0)]
    assert Photo.objects.values("sha256").distinct().count() == 3


def test_a_reading_whose_answer_was_lost_is_sent_again_and_stored_once(server, phone, join):
    page = join(phone.open(service_workers="block"))
    server.answers_to_lose = 1
    send(page, "12.5", jpeg_bytes())
    expect(page.get_by_text("No connection")).to_be_visible()
    expect_unsent(page, 1)
    assert sent_readings().count() == 1

    press(page, "Send now")
    expect_arrived(page, "12.5 mm")
    assert server.posts == 3
    assert sent_readings().get().photo


def test_the_service_worker_sends_when_no_page_is_open(server, phone, join):
    page = join(phone.open())
    wait_until_stored(page)
    server.signal = False
    send(page, "4", jpeg_bytes())
    expect_unsent(page, 1)
    page.goto("about:blank")
    server.signal = True
    tools, registrations = phone.context.new_cdp_session(page), []
    tools.on("ServiceWorker.workerRegistrationUpdated", lambda e: registrations.extend(e["registrations"]))
    tools.send("ServiceWorker.enable")
    wait_for(lambda: page.evaluate("0") or registrations, "the worker to be listed")
    event = {"origin": server.url, "registrationId": registrations[0]["registrationId"], "tag": "outbox"}
    tools.send("ServiceWorker.dispatchSyncEvent", event | {"lastChance": False})
    wait_for(Photo.objects.exists, "the photo")
    assert sent_readings().get().rain_mm == 4


def test_after_a_sign_in_has_expired_a_reading_waits_for_its_own_author(server, phone, join):
    page = join(phone.open())
    wait_until_stored(page)
    author = Person.objects.get()
    secrets = [cookie["value"] for cookie in phone.context.cookies()]
    Session.objects.update(expire_date=timezone.now() - DAY)
    page.reload()
    send(page, "12.5")
    expect(page.get_by_text("You are signed out")).to_be_visible()
    expect_unsent(page, 1)
    queue = json.dumps(page.evaluate("outbox.all()"))
    assert "12.5" in queue
    assert not any(secret in queue for secret in secrets)

    join(page, name="Volunteer B")
    expect(page.get_by_text("Readings by Volunteer A that are waiting on this phone: 1")).to_be_visible()
    wait_until_stored(page)
    assert not sent_readings()

    join(page, person=author)
    expect_arrived(page, "12.5 mm")
    assert sent_readings().get().author == author


def test_signing_out_takes_the_stored_page_off_the_phone(server, phone, join):
    page = join(phone.open())
    wait_until_stored(page)
    page.get_by_role("link", name="Account").click()
    press(page, "Sign out")
    page.wait_for_url("**/sign-in/")
    page.goto(f"{server.url}/n/tubma/report/")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_over_plain_http_a_refused_reading_stays_in_view_until_it_is_taken(server, phone, station, join):
    page = join(phone.open(), server.lan_url)
    assert page.evaluate("[isSecureContext, !!navigator.serviceWorker, !!crypto.randomUUID]") == [False] * 3
    station.keepers.clear()
    send(page, "12.5", jpeg_bytes())
    expect(page.get_by_text("The site did not take it: You keep no citizen gauge")).to_be_visible()

    station.keepers.add(Person.objects.get())
    press(page, "Send now")
    expect_arrived(page, "12.5 mm")
    assert sent_readings().get().photo


def test_with_no_storage_a_reading_stays_in_the_form_until_the_server_has_it(server, phone, join):
    page = phone.open()
    page.add_init_script("IDBFactory.prototype.open = () => { throw new DOMException('', 'SecurityError') }")
    wait_until_stored(join(page))
    server.signal = False
    send(page, "12.5", jpeg_bytes())
    expect(page.get_by_text("Not saved!")).to_be_visible()

    server.signal = True
    press(page, "Send")
    expect_arrived(page, "12.5 mm")
    assert sent_readings().get().photo
