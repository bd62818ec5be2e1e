import re

import pytest
from django.test import Client

from citizen.models import Network, Person, Station, Token
from tests.factories import flag_names, make_member, make_network, make_reading, make_station
from tests.radar.scenes import load, make_scan

pytestmark = pytest.mark.django_db
VALUES = {"code": "R1", "kind": "citizen", "capacity_mm": 100, "latitude": "12.75", "longitude": "101.2"}
REPORT = "/n/tubma/report/"


@pytest.fixture
def station(client):
    station = make_station(make_network())
    client.force_login(make_member(station.network, "coordinator"))
    return station


def page(station, rest):
    return f"/n/tubma/stations/{station.pk}/{rest}"


def card_link(client, station, **values):
    return client.post(page(station, "invite/"), values).context["link"]


def scan(link):
    phone = Client(headers={"User-Agent": "Mozilla/5.0 (Linux; Android 11)"})
    phone.post(link)
    return phone


def test_a_station_is_added_from_coordinates_as_people_type_them(client, station):
    client.post("/n/tubma/stations/new/", VALUES | {"code": "R2", "latitude": "๑๒,๕°", "longitude": " −3.4"})
    assert Station.objects.values_list("latitude", "longitude").get(code="R2") == (12.5, -3.4)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({}, "Another station has this id"),
        ({"latitude": "101.2", "longitude": "12.75"}, "swapped"),
        ({"latitude": "12°45'"}, "decimal degrees"),
        ({"longitude": "200"}, "less than or equal to 180"),
    ],
)
def test_a_bad_station_is_refused_with_the_cause(client, station, values, cause):
    assert cause in client.post("/n/tubma/stations/new/", VALUES | values).text
    assert Station.objects.count() == 1


def test_a_new_capacity_checks_the_readings_again_and_outdates_the_correction(client, station):
    reading = make_reading(station, 130)
    revision = Network.objects.get().revision
    client.post(page(station, "edit/"), VALUES | {"capacity_mm": 250})
    assert flag_names(reading) == []
    assert Network.objects.get().revision > revision


def test_a_station_in_use_keeps_its_id_and_kind(client, station):
    make_reading(station, author=make_member(station.network, "volunteer", station))
    client.post(page(station, "edit/"), VALUES | {"code": "R9", "kind": "automatic", "name": "Temple"})
    assert Station.objects.values_list("code", "kind", "name").get() == ("R1", "citizen", "Temple")


def test_stations_are_found_by_id_name_or_volunteer(client, station):
    keeper = make_member(station.network, "volunteer", make_station(station.network, "R2", name="วัดเนิน"))
    Person.objects.filter(pk=keeper.pk).update(name="Teacher")
    for words, codes in (("r1", ["R1"]), ("เนิน", ["R2"]), ("teach", ["R2"]), ("%", [])):
        found = client.get("/n/tubma/stations/", {"q": words}).context["page"]
        assert [station.code for station in found] == codes


def test_a_lost_phone_is_cut_off_and_a_new_card_keeps_the_same_person(client, station):
    lost = scan(card_link(client, station))
    keeper = station.keepers.get()
    new = scan(card_link(client, station, person=keeper.pk))
    assert client.get(page(station, "keepers/")).text.count("Android") == 2

    client.post(page(station, f"keepers/{keeper.pk}/"), {"phone": keeper.phones.first().pk})
    assert lost.get(REPORT).status_code == 302
    assert new.get(REPORT).context["user"] == station.keepers.get() == keeper


def test_a_token_is_revoked_and_a_keeper_removed(client, station):
    keeper = make_member(station.network, "volunteer", station)
    Token.issue(person=keeper, label="ODK Collect")
    unused = card_link(client, station, person=keeper.pk)
    client.post(page(station, f"keepers/{keeper.pk}/"), {"token": keeper.tokens.get().pk})
    assert not Token.objects.exists()
    client.post(page(station, f"keepers/{keeper.pk}/"), {"remove": "1"})
    scan(unused)
    assert not station.keepers.exists()


def test_a_mislaid_card_can_be_cancelled(client, station):
    link = card_link(client, station)
    client.post(page(station, "keepers/"))
    assert Client().get(link).status_code == 410


def test_a_card_is_no_way_into_another_network(client, station):
    keeper = make_member(make_network("other"), "moderator", station)
    assert client.post(page(station, "invite/"), {"person": keeper.pk}).status_code == 403
    assert client.post(page(station, f"keepers/{keeper.pk}/"), {"phone": 1}).status_code == 403


def test_one_person_may_keep_several_gauges_and_several_people_one(client, station):
    second = make_station(station.network, "R2")
    phone = scan(card_link(client, station))
    phone.post(card_link(client, second))
    scan(card_link(client, station))
    assert [gauge.code for gauge in phone.get(REPORT).context["gauges"]] == ["R1", "R2"]
    assert station.keepers.count() == 2


def test_only_a_coordinator_manages_stations(client, station):
    client.force_login(make_member(station.network, "moderator"))
    for address in ("/n/tubma/stations/new/", *(page(station, p) for p in ("edit/", "keepers/", "invite/"))):
        assert client.post(address, VALUES).status_code == 403


def listed(client):
    return [row.code for row in client.get("/n/tubma/stations/").context["page"]]


def test_stations_are_listed_as_people_count(client, station):
    for code in ("R10", "r3", "R2"):
        make_station(station.network, code)
    assert listed(client) == ["R1", "R2", "r3", "R10"]


def test_a_new_network_is_shown_which_first_steps_are_done(client, station):
    def done():
        return re.findall(r"<li><b>(\w+)[^\n]*>Done<", client.get("/n/tubma/stations/").text)

    assert done() == ["Stations"]
    make_reading(station)
    assert done() == ["Stations", "Readings"]


def test_cards_are_made_together_for_gauges_with_no_keeper_and_no_card(client, station):
    network = station.network
    make_member(network, "volunteer", make_station(network, "kept"))
    card_link(client, make_station(network, "invited"))
    make_station(network, "A1", kind="automatic")
    second = make_station(network, "R2")
    cards = client.post("/n/tubma/stations/cards/").context["cards"]
    assert [gauge for gauge, _link, _code in cards] == [station, second]
    scan(cards[1][1])
    assert (station.keepers.count(), second.keepers.count()) == (0, 1)
    assert "a card already" in client.post("/n/tubma/stations/cards/", follow=True).text
    client.post("/n/tubma/stations/cards/", {"cancel": "1"})
    assert Client().post(cards[0][1]).status_code == 410


@pytest.mark.parametrize(
    ("address", "warned"), [("http://127.0.0.1:8000", True), ("https://a.example", False)]
)
def test_a_card_that_no_phone_could_open_says_so(client, station, settings, address, warned):
    settings.SITE_URL = address
    assert ("only on this computer" in client.post(page(station, "invite/")).text) == warned


def test_a_capacity_is_typed_in_inches_and_not_rounded_by_another_edit(client, station):
    Network.objects.update(unit="in")
    assert 'value="3.94"' in client.get(page(station, "edit/")).text
    for typed, stored_mm in (("3.94", 100), ("11.3", 287.02)):
        client.post(page(station, "edit/"), VALUES | {"name": typed, "capacity_in": typed})
        assert Station.objects.values_list("name", "capacity_mm").get() == (typed, stored_mm)


def test_a_station_added_by_mistake_can_be_removed_until_it_has_rain_or_a_keeper(client, station):
    read, kept = (make_station(station.network, code) for code in ("read", "kept"))
    make_reading(read)
    make_member(station.network, "volunteer", kept)
    for each in (station, read, kept):
        assert ("Remove this station" in client.get(page(each, "edit/")).text) == (each == station)
        client.post(page(each, "edit/"), {"remove": "1"})
    assert listed(client) == ["kept", "read"]


def test_a_station_outside_the_radar_is_saved_with_a_warning(client, station):
    load(station.network.radar, [make_scan(0)])
    for latitude, outside in (("12.75", False), ("57.7", True)):
        answer = client.post(page(station, "edit/"), VALUES | {"latitude": latitude}, follow=True)
        assert ("outside the radar" in answer.text) == outside
