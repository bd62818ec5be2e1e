from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from citizen import flagging, moderation, photos
from citizen.dossier import Dossier
from citizen.models import GaugeHour, Reading, Token
from citizen.science.checks import Finding
from groundwork.models import Job
from tests.factories import DAY, make_member, make_network, make_photo, make_reading, make_station
from tests.radar.scenes import load, make_scan

pytestmark = pytest.mark.django_db
HOUR, NEXT = timedelta(hours=1), DAY + timedelta(days=1)


@pytest.fixture
def network():
    return make_network()


@pytest.fixture
def station(network):
    return make_station(network)


@pytest.fixture
def moderator(network, client):
    person = make_member(network, "moderator")
    client.force_login(person)
    return person


def url(name, *arguments):
    return reverse(name, args=["tubma", *arguments])


def queued(client, **filters):
    return client.get(url("queue_batch"), filters).json()["ids"]


def decide(client, reading, action, **values):
    return client.post(url("decide", reading.pk), {"action": action, "version": reading.version, **values})


def add_gauge(network, code, hours, **place):
    gauge = make_station(network, code, kind="automatic", **place)
    start = network.calendar.span(DAY)[0]
    GaugeHour.objects.bulk_create(
        GaugeHour(station=gauge, hour_end=start + n * HOUR, rain_mm=0.5) for n in range(1, hours + 1)
    )


def three_hours_of_radar(network):
    """6 mm/h from 00:00 to 03:00 UTC on 1 July: the first hours of Bangkok's 2 July."""
    network.radar.settings = {"accumulation": "linear"}
    network.radar.save()
    return load(network.radar, [make_scan(minute) for minute in range(0, 181, 30)])


def test_the_most_doubtful_comes_first_and_filters_narrow_the_queue(client, network, station, moderator):
    plain, odd = make_reading(station), make_reading(station, 150, NEXT)
    other = make_reading(make_station(network, "R2"))
    for reading, doubt in ((plain, 0.1), (odd, 3), (other, 0.5)):
        Reading.objects.filter(pk=reading.pk).update(doubt=doubt)
    plain, odd, other = (str(reading.pk) for reading in (plain, odd, other))
    assert queued(client) == [odd, other, plain]
    assert queued(client, day=DAY) == queued(client, flag="none") == [other, plain]
    assert queued(client, station="R1") == [odd, plain]
    assert queued(client, flag="over_capacity") == [odd]
    assert client.get(url("queue"), {"day": DAY, "flag": "none"}).context["filters"].in_words() == [
        "1 Jul 2024",
        "No flag",
    ]
    assert "There is no station “R9”" in client.get(url("queue"), {"station": "R9"}).text


def test_a_moderators_own_reading_is_left_for_another(client, station, moderator):
    own, theirs = make_reading(station, author=moderator, source="form"), make_reading(station, day=NEXT)
    assert client.get(url("queue_batch")).json() == {"ids": [str(theirs.pk)], "count": 1, "own": 1}
    assert "another moderator" in decide(client, own, "approve", flags="clock").json()["error"]


def test_only_the_networks_moderators_get_in(client, network, station, moderator):
    reading = moderation.approve(make_reading(station), moderator)
    decision = reading.decisions.get().pk
    names = [
        "queue",
        "queue_batch",
        "contact_sheet",
        "days",
        "correction_state",
        "api_queue",
        "api_day_approvals",
    ]
    addresses = [
        *map(url, names),
        *(url(name, reading.pk) for name in ("review", "review_card", "decide", "api_review")),
        *(url(name, decision) for name in ("undo", "api_undo")),
        url("day", DAY),
    ]
    elsewhere = make_member(make_network("other"), "moderator")
    for person, refusal in ((make_member(network, "volunteer", station), 403), (elsewhere, 404)):
        client.force_login(person)
        for address in addresses:
            assert {client.get(address).status_code, client.post(address).status_code} - {405} == {refusal}
    assert client.get(reverse("review", args=["other", reading.pk])).status_code == 404
    assert client.post(reverse("undo", args=["other", decision])).status_code == 404


def test_neighbours_are_the_nearest_with_a_whole_days_total(network, station, moderator):
    reading = make_reading(station)
    make_reading(make_station(network, "near", latitude=12.76), 7)
    make_reading(make_station(network, "far", latitude=14), 8)
    make_station(network, "silent", latitude=12.751)
    moderation.reject(make_reading(make_station(network, "wrong", latitude=12.752)), moderator, reason="No")
    add_gauge(network, "whole", 24, latitude=12.85)
    add_gauge(network, "gappy", 23)
    found = [
        (n.station.code, round(n.distance_km, 1), n.rain_mm) for n in Dossier(reading, moderator).neighbours
    ]
    assert found == [("near", 1.1, 7), ("whole", 11.1, 12)]  # a degree of latitude is 110.6 km there


def test_radar_hours_sit_in_their_rain_day_and_missing_ones_are_not_zero(client, network, station, moderator):
    three_hours_of_radar(network)
    reading = make_reading(station, day=NEXT)
    dossier = Dossier(reading, moderator)
    day = [hour.rain_mm for hour in dossier.radar_hours if hour.in_day]
    assert (day[:3], day[3:]) == (pytest.approx([6, 6, 6], abs=0.01), [None] * 21)
    assert [row.radar_mm for row in dossier.recent] == [None] * 8
    page = client.get(url("review", reading.pk)).text
    assert "uncorrected: 18 mm" in page
    assert "Hours missing: 21" in page


def test_a_lost_radar_file_does_not_stop_the_review(client, network, station, moderator):
    default_storage.delete(three_hours_of_radar(network).days[0].file.name)
    for address in (url("review", make_reading(station, day=NEXT).pk), url("day", NEXT)):
        assert "cannot be read" in client.get(address).text


@pytest.mark.parametrize(
    ("latitude", "accuracy_m", "shown"), [(12.85, 20, True), (12.751, 20, False), (12.85, 15000, False)]
)
def test_the_phones_distance_shows_only_when_it_is_surely_far(
    client, station, moderator, latitude, accuracy_m, shown
):
    reading = make_reading(station, latitude=latitude, longitude=101.2, accuracy_m=accuracy_m)
    assert ("km from the station" in client.get(url("review", reading.pk)).text) == shown


def test_an_inch_network_is_shown_and_corrected_in_inches(client, network, station, moderator):
    network.unit = "in"
    network.save()
    reading = make_reading(station, 12.5)
    assert "0.49 inches" in client.get(url("review", reading.pk)).text
    assert "Nothing was changed" in decide(client, reading, "correct", amount="0.49").json()["error"]
    decide(client, reading, "correct", amount="๐,๗๒")
    assert Reading.objects.get().rain_mm == 18.288


def test_corrected_times_are_on_the_networks_clock(client, network, station, moderator):
    reading = make_reading(station)
    decide(client, reading, "correct", observed_at="2024-07-02T07:00", emptied_at="2024-07-01T07:00")
    reading.refresh_from_db()
    assert (reading.observed_at, reading.covers_from) == (
        network.calendar.due(NEXT),
        network.calendar.due(DAY),
    )
    assert "read 1 Jul 2024 07:00 → 2 Jul 2024 07:00" in client.get(url("review", reading.pk)).text


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"amount": "1e2"}, "not a number"),
        ({"observed_at": "0001-01-01T00:00"}, "cannot be right|interpreted"),
        ({"observed_at": "2424-07-01T07:00"}, "cannot be right"),
        ({"emptied_at": "2024-07-03T07:00"}, "emptied before"),
        ({"amount": "1", "replaces": "x"}, "UUID"),
        ({}, "Nothing was changed"),
    ],
)
def test_a_bad_correction_is_refused_with_its_cause(client, station, moderator, values, cause):
    response = decide(client, make_reading(station), "correct", **values)
    assert response.status_code == 400
    assert any(words in response.json()["error"] for words in cause.split("|"))
    assert Reading.objects.get().status == "pending"


def pictured(station, day=DAY, rain_mm=5):
    reading = make_reading(station, rain_mm, day, photo=make_photo())
    photos.prepare(str(reading.pk))
    station.network.unscreened.all().delete()
    return reading


def test_the_contact_sheet_approves_what_is_still_unflagged_and_can_be_undone(
    client, network, station, moderator
):
    good, turned = pictured(station), pictured(station, NEXT)
    pictured(make_station(network, "R2"), rain_mm=150)
    make_reading(make_station(network, "R3"))
    assert set(client.get(url("contact_sheet")).context["page"]) == {good, turned}
    flagging.store(network, ["photo"], {turned.pk: [Finding("photo", {"case": "unreadable"})]})
    page = client.post(
        url("contact_sheet"), dict.fromkeys(["shown", "reading"], (good.pk, turned.pk)), follow=True
    ).text
    assert "decided meanwhile: 1" in page
    assert Reading.objects.get(status="approved") == good
    client.post(url("contact_sheet"), {"undo": "1"})
    assert Reading.objects.waiting().count() == 4


def test_an_unticked_photo_stays_in_the_queue_and_off_the_next_sheet(client, station, moderator):
    good, doubted = pictured(station), pictured(station, NEXT)
    after = client.post(
        url("contact_sheet"), {"shown": [good.pk, doubted.pk], "reading": good.pk}, follow=True
    )
    assert not after.context["page"].object_list
    assert queued(client) == [str(doubted.pk)]


def test_readings_with_no_photo_are_approved_sheet_by_sheet(client, network, moderator, monkeypatch):
    monkeypatch.setattr("citizen.views.contact_sheet.READINGS", 2)
    for n, rain_mm in enumerate([0, 0, 0, 150]):
        make_reading(make_station(network, f"S{n}"), rain_mm)
    make_reading(make_station(network, "undecoded"), photo=make_photo())
    network.unscreened.all().delete()
    sheets = []
    for _ in range(3):
        sheet = client.get(url("contact_sheet")).context
        sheets.append((sheet["count"], sheet["more"]))
        ids = [reading.pk for reading in sheet["plain"]]
        client.post(url("contact_sheet"), {"shown": ids, "reading": ids})
    assert sheets == [(2, True), (1, False), (0, False)]
    assert {reading.station.code for reading in Reading.objects.waiting()} == {"S3", "undecoded"}


def test_approving_a_day_says_how_many_readings_it_leaves_out(client, station, moderator):
    make_reading(station)
    assert "until they are decided: 1." in client.post(url("days"), {"date": DAY}, follow=True).text


def test_the_board_says_who_reported_and_what_the_radar_and_gauges_cover(client, network, station, moderator):
    three_hours_of_radar(network)
    moderation.approve(make_reading(station), moderator)
    make_reading(make_station(network, "R2"))
    make_member(network, "volunteer", make_station(network, "R3"))
    add_gauge(network, "whole", 24)
    add_gauge(network, "gappy", 23)
    page = client.get(url("day", DAY), {"show": "missing"})
    board = page.context["board"]
    assert (board.reported, board.expected, board.waiting, board.radar.hours_covered) == (2, 3, 1, 0)
    assert [row.code for row in page.context["rows"]] == ["R3"]
    assert [gauge.code for gauge in board.gauges_short] == ["gappy"]
    radar = client.get(url("day", NEXT)).context["board"].radar
    assert [covered for _end, covered in radar.hours] == [True] * 3 + [False] * 21


def test_a_day_is_approved_and_reopened_but_not_before_it_ends(client, network, moderator):
    client.post(url("days"), {"date": [DAY, NEXT]})
    client.post(url("day", DAY), {"date": DAY, "reopen": "1"})
    page = client.post(url("days"), {"date": network.today() + timedelta(days=2)}, follow=True)
    assert "has not ended yet" in page.text
    assert [day.date for day in network.days.filter(approved=True)] == [NEXT]
    assert {client.get(url("day", text)).status_code for text in ("2023-02-29", "0001-01-01", "x")} == {404}


def test_the_list_of_days_is_paged_without_losing_one(client, station, moderator):
    days = [make_reading(station, day=DAY + timedelta(days=2 * n)).day for n in range(33)]
    first = client.get(url("days")).context
    second = client.get(url("days"), {"until": first["earlier"]}).context
    assert [row.date for row in first["rows"] + second["rows"]] == days[::-1]


def test_the_board_follows_the_correction_job(client, network, moderator):
    def line(**fields):
        Job.objects.filter(kind="correct").update(**fields)
        return client.get(url("correction_state")).text

    Job.objects.create(kind="correct", key="elsewhere", scope="other")
    assert "no radar" in line(tries=0)
    three_hours_of_radar(network)
    assert "up to date" in line(tries=0)
    job = Job.objects.create(kind="correct", key="here", scope="tubma")
    assert "Waiting to correct" in line(tries=0)
    assert "radar now" in line(tries=4, claimed_until=job.due_at + HOUR)
    assert "Disk full" in line(claimed_until=None, error="Disk full")


def test_pages_take_no_more_queries_as_the_network_grows(client, network, station, moderator):
    reading = pictured(station)
    addresses = [*map(url, ["queue", "contact_sheet", "days", "api_queue"]), url("day", DAY)]
    addresses += [url("review", reading.pk), url("api_review", reading.pk)]

    def grow(numbers):
        for n in numbers:
            other = make_station(network, f"S{n}", latitude=12.75 + n / 100)
            make_member(network, "volunteer", other)
            pictured(other)
            make_reading(other, 150, DAY - timedelta(days=n))
            add_gauge(network, f"A{n}", 24)
            approved = moderation.approve(Reading.objects.get(pk=reading.pk), moderator)
            moderation.undo(moderation.last_decision(approved), moderator)
        network.unscreened.all().delete()
        counts = []
        for address in addresses:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address, {"flag": "none"}).status_code == 200
            counts.append(len(queries))
        return counts

    assert grow([2]) == grow(range(3, 8))


def test_a_program_lists_decides_and_undoes_with_a_token(client, network, station):
    client.defaults["HTTP_AUTHORIZATION"] = f"Token {Token.issue(person=make_member(network, 'moderator'))}"

    def post(address, **body):
        return client.post(address, body, content_type="application/json")

    make_reading(station, 125)
    (item,) = client.get(url("api_queue"), {"flag": "over_capacity"}).json()["results"]
    address, verdict = (
        url("api_review", item["id"]),
        {"action": "correct", "version": item["version"], "rain_mm": 12.5},
    )
    assert post(address, **verdict).status_code == 409
    assert post(address, **verdict | {"action": "approve"}, seen_flags=["over_capacity"]).status_code == 400
    decided = post(address, **verdict, seen_flags=["over_capacity"]).json()
    assert (decided["status"], decided["rain_mm"], decided["flags"]) == ("approved", 12.5, [])
    assert post(address, **verdict, seen_flags=["over_capacity"]).status_code == 409
    undone = post(url("api_undo", decided["decisions"][-1]["id"])).json()
    assert (undone["status"], undone["rain_mm"]) == ("pending", 125)
    assert post(url("api_day_approvals"), date="2024-07-01", approved=True).status_code == 200
    assert network.days.get().approved
