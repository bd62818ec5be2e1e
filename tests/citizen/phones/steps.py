"""What a volunteer does on the report page."""

from playwright.sync_api import expect

from citizen.models import Reading
from tests.sites import wait_for


def wait_until_stored(page):
    stored = """async () =>
        !!navigator.serviceWorker.controller && !!await caches.match(location.href, { ignoreVary: true })"""
    wait_for(lambda: page.evaluate(stored), "the page to store itself")


def press(page, words):
    page.get_by_role("button", name=words, exact=isinstance(words, str)).click()


def choose_photo(page, data, button="Take a photo"):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files({"name": "gauge.jpg", "mimeType": "image/jpeg", "buffer": data})


def send(page, amount, photo=None):
    page.get_by_label("Rain in the gauge").fill(amount)
    if photo:
        choose_photo(page, photo)
    press(page, "Send")


def expect_arrived(page, words):
    expect(page.locator("#arrived")).to_contain_text(words)
    expect(page.locator("#unsent")).to_be_hidden()


def expect_unsent(page, count):
    expect(page.get_by_text(f"not yet sent: {count}")).to_be_visible()


def sent_readings():
    return Reading.objects.filter(source="form").order_by("received_at")
