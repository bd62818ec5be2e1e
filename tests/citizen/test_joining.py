from datetime import timedelta

import pytest
from django.utils import timezone

from citizen import invitations
from citizen.models import Invitation, Person
from tests.factories import make_member, make_network, make_station

pytestmark = pytest.mark.django_db

ACCOUNT = {"username": "first", "password1": "wet-season-2567", "password2": "wet-season-2567"}


@pytest.fixture
def link():
    station = make_station(make_network())
    return invitations.invite(station.network, "volunteer", "", station=station)


def test_a_link_preview_does_not_use_the_invitation_up(client, link):
    assert client.get(link).status_code == 200
    assert client.post(link, follow=True).request["PATH_INFO"] == "/n/tubma/report/"
    volunteer = Person.objects.get()
    assert [station.code for station in volunteer.stations.all()] == ["R1"]
    assert not volunteer.has_usable_password()


def test_a_link_can_be_pasted_into_an_installed_app(client, link):
    assert client.post("/join/", {"link": f"Your link: https://rain.example{link}?lang=th"}).url == link
    assert "Copy all of it" in client.post("/join/", {"link": "R1"}, follow=True).text


def test_a_link_works_once(client, link):
    client.post(link)
    client.logout()
    assert client.post(link).status_code == 410
    assert Person.objects.count() == 1


def test_a_link_expires(client, link):
    Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert client.post(link).status_code == 410


def test_the_first_coordinator_is_made_once_and_gets_the_networks_that_have_none(client):
    network = make_network()
    stale, fresh = invitations.first_coordinator_link(""), invitations.first_coordinator_link("")
    assert client.post(stale, ACCOUNT).status_code == 410
    assert client.post(fresh, ACCOUNT).status_code == 302
    assert "coordinator" in Person.objects.get().roles(network)
    assert invitations.first_coordinator_link("") is None


def test_the_first_coordinator_of_an_empty_site_goes_on_to_make_a_network(client):
    page = client.post(invitations.first_coordinator_link(""), ACCOUNT, follow=True).request["PATH_INFO"]
    values = {"name": "Bagmati", "slug": "bagmati", "timezone": "Asia/Kathmandu", "observation_time": "08:45"}
    assert client.post(page, values | {"unit": "mm"}).url == "/n/bagmati/stations/"


def test_a_used_card_opens_the_report_page_for_its_keeper_alone(client, link):
    client.post(link)
    assert client.get(link).url == "/n/tubma/report/"
    client.force_login(make_member(Invitation.objects.get().network, "volunteer"))
    assert client.get(link).status_code == 410


def test_the_account_page_keeps_the_way_back_to_a_persons_only_network(client, link):
    client.post(link)
    assert 'href="/n/tubma/report/"' in client.get("/account/").text


def test_a_visitor_finds_a_public_network_and_no_other(client):
    make_network("open", public=True)
    make_network("closed")
    front = client.get("/", follow=True).text
    assert ("/n/open/" in front, "/n/closed/" in front) == (True, False)
    assert client.get("/n/open/").url == "/n/open/rain/"
    assert client.get("/n/closed/").url.startswith("/sign-in/")
