import io
import re
from datetime import UTC, datetime, time, timedelta

from PIL import ExifTags, Image
from playwright.sync_api import expect

from citizen import photos
from citizen.models import Reading
from citizen.science.amounts import BadAmount, parse_amount
from citizen.science.days import DAY, HOUR
from tests.citizen.phones.steps import choose_photo, expect_arrived, press, send, sent_readings
from tests.citizen.pictures import camera_photo, red_corner
from tests.factories import flag_names, jpeg_bytes, make_reading


def test_joining_and_a_first_reading_take_a_small_download_and_a_small_upload(server, phone, station, join):
    place = {"latitude": 12.7501, "longitude": 101.2, "accuracy": 9}
    page = join(phone.open(geolocation=place, permissions=["geolocation"]))
    expect(page.get_by_role("heading", name="R1 Ban Khai school")).to_be_visible()
    loaded = page.evaluate("performance.getEntries().reduce((sum, e) => sum + (e.encodedBodySize ?? 0), 0)")
    assert 10_000 < loaded < 100_000
    expect(page.get_by_role("button", name="No rain")).to_be_in_viewport(ratio=1)

    page.get_by_label("Rain in the gauge").fill("12.5")
    page.reload()  # as Android may on the way back from the camera
    expect(page.get_by_label("Rain in the gauge")).to_have_value("12.5")
    choose_photo(page, camera_photo((4000, 3000), orientation=6, taken="2024:07:01 07:02:00"), "From gallery")
    press(page, "Send")
    expect_arrived(page, "12.5 mm")
    expect(page.get_by_label("Rain in the gauge")).to_have_value("")

    reading = sent_readings().get()
    assert (str(reading.author), reading.latitude, reading.accuracy_m) == ("Volunteer A", 12.7501, 9)
    assert reading.photo.original.size < 330_000
    upload = Image.open(io.BytesIO(reading.photo.original.read()))
    assert (upload.size, red_corner(upload)) == ((1536, 2048), "top right")
    assert dict(upload.getexif()) == {ExifTags.Base.DateTime: "2024:07:01 07:02:00"}
    photos.prepare(str(reading.pk))
    assert [flag.sentence for flag in reading.flags.all()] == ["The photo was taken on 1 Jul 2024."]


def test_no_rain_is_one_tap_and_a_second_reading_of_the_day_may_replace_it(phone, join):
    page = join(phone.open())
    press(page, "No rain")
    expect_arrived(page, "No rain")
    press(page, re.compile("^A trace"))
    press(page, "It takes its place: A trace")
    expect_arrived(page, "A trace")
    dry, trace = sent_readings()
    assert (dry.status, trace.mends, trace.trace, trace.observed_at) == (
        "superseded",
        dry,
        True,
        dry.observed_at,
    )

    page.get_by_role("link", name="My readings").click()
    page.get_by_role("link", name="Mend").first.click()
    expect(page.get_by_text("You are mending a reading")).to_be_visible()
    page.get_by_label("The gauge overflowed").check()
    press(page, "Send")
    expect_arrived(page, "100 mm")
    assert [(r.rain_mm, r.overflowed, r.mends) for r in sent_readings().live()] == [(100, True, dry)]


def test_a_slip_a_late_hour_and_a_missed_day_are_queried_but_never_refused(phone, station, join):
    network = station.network
    network.unit, network.observation_time = "in", time(7)
    network.save()
    Reading.objects.all().delete()
    day = network.today() - 2 * DAY
    last = make_reading(station, 0, day - 3 * DAY)
    page = phone.open(service_workers="block")
    page.clock.set_fixed_time(network.calendar.due(day) + 3 * HOUR)
    join(page)
    expect(page.get_by_text("This phone's clock is wrong")).to_be_visible()

    send(page, "1e2")
    expect(page.get_by_role("alert")).to_have_text("“1e2” is not a number such as 12.5.")
    send(page, "72")
    expect(page.get_by_text("72 inches is more than this gauge holds (3.94 inches)")).to_be_visible()
    press(page, "Change it")
    expect(page.get_by_label("Rain in the gauge")).to_be_focused()
    send(page, "2.5")
    press(page, "2.5 inches is right")
    expect(page.get_by_text("It is 10:00 now, and gauges are read at 07:00")).to_be_visible()
    press(page, "At 07:00")
    press(page, re.compile("^At its last reading"))
    expect(page.get_by_label("Rain in the gauge")).to_have_value("")
    expect(page.locator("#unsent")).to_be_hidden()

    reading = sent_readings().get()
    assert (reading.rain_mm, reading.observed_at) == (63.5, network.calendar.due(day))
    assert reading.emptied_at == last.observed_at
    assert flag_names(reading) == ["clock", "timing"]


def test_the_form_works_without_javascript(phone, join):
    page = join(phone.open(java_script_enabled=False))
    page.get_by_label("Rain in the gauge").fill("12,5")
    photo = {"name": "gauge.jpg", "mimeType": "image/jpeg", "buffer": jpeg_bytes()}
    page.get_by_label("Photo of the gauge").set_input_files(photo)
    page.get_by_label("Rain in the gauge").press("Enter")
    expect(page.get_by_text("Your reading has arrived: 12.5 mm")).to_be_visible()
    assert sent_readings().get().photo


TYPED = [
    "12,5",
    "๑๒.๕",
    " 12.5 ",
    "१२.५",
    "１２",
    "١٢٫٥",
    "𝟙𝟚",
    ".5",
    "5.",
    "007",
    "1e2",
    "1_0",
    "NaN",
    "-1",
    "−1",
]
TYPED += ["1.2.3", "1 2", "12mm", "0x10", "²", ".", "100001"]


def on_the_server(text):
    try:
        return parse_amount(text)
    except BadAmount:
        return None


def test_the_phone_and_the_server_agree_on_amounts_and_rain_days(phone, station, join):
    network = station.network
    network.timezone, network.observation_time = "Europe/Stockholm", time(4)
    network.save()
    page = join(phone.open())
    parse = """async (texts) => {
        const { parseMm } = await import("/static/js/report/amounts.js");
        return texts.map((text) => { try { return parseMm(text) } catch { return null } });
    }"""
    assert page.evaluate(parse, TYPED) == [on_the_server(text) for text in TYPED]

    calendar = network.calendar
    clock_changes = [datetime(2024, 3, 30, tzinfo=UTC), datetime(2024, 10, 26, tzinfo=UTC)]
    moments = [start + n * timedelta(minutes=50) for start in clock_changes for n in range(90)]
    days = """async (moments) => {
        const { due, rainDay } = await import("/static/js/report/days.js");
        return moments.map((moment) => [rainDay(moment), due(rainDay(moment)) / 1000]);
    }"""
    expected = [[str(day), calendar.due(day).timestamp()] for day in map(calendar.of_reading, moments)]
    assert page.evaluate(days, moments) == expected
