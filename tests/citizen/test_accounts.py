import io
import json
import re
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command

from citizen import moderation
from citizen.models import Member, Person, Photo, Reading, Token
from groundwork import jobs
from groundwork.storage import walk
from tests.factories import jpeg_bytes, make_member, make_network, make_photo, make_reading, make_station

pytestmark = pytest.mark.django_db

NEW = {"new_password1": "dry-season-2568", "new_password2": "dry-season-2568"}


@pytest.fixture
def network():
    return make_network()


@pytest.fixture
def moderator(network):
    person = make_member(network, "moderator")
    person.set_password("wet-season-2567")
    person.email = "moderator@example.org"
    person.save()
    return person


def sign_in(client, person, password, **extra):
    return client.post("/sign-in/", {"username": person.username, "password": password}, **extra).status_code


def choose_password(client, link):
    return client.post(client.get(link).url, NEW)


def test_guessing_is_throttled_without_locking_the_owner_out_elsewhere(client, moderator):
    assert [sign_in(client, moderator, f"guess {n}") for n in range(9)][-3:] == [200, 429, 429]
    assert sign_in(client, moderator, "wet-season-2567") == 429
    assert sign_in(client, moderator, "wet-season-2567", REMOTE_ADDR="127.0.0.2") == 302


def test_a_coordinators_reset_link_works_once(client, network, moderator):
    client.force_login(make_member(network, "coordinator"))
    link = client.post(f"/n/tubma/members/{moderator.pk}/", {"action": "password"}).context["link"]
    client.logout()
    choose_password(client, link)
    assert sign_in(client, moderator, "dry-season-2568") == 302
    assert b"no longer works" in client.get(link).content


def test_a_coordinator_cannot_take_over_or_erase_an_account_that_reaches_elsewhere(
    client, network, moderator
):
    Member.objects.create(network=make_network("other"), person=moderator, role="coordinator")
    client.force_login(make_member(network, "coordinator"))
    assert "link" not in client.post(f"/n/tubma/members/{moderator.pk}/", {"action": "password"}).context
    client.post(f"/n/tubma/members/{moderator.pk}/", {"action": "erase", "sure": "on"})
    assert Person.objects.filter(pk=moderator.pk).exists()


def test_a_reset_link_comes_by_mail_and_only_once_in_a_while(client, settings, moderator, mailoutbox):
    settings.MAIL = {"host": "127.0.0.1"}
    for _ in range(3):
        client.post("/password/", {"email": moderator.email})
    (mail,) = mailoutbox
    choose_password(client, re.search(r"http\S+", mail.body)[0])
    assert sign_in(client, moderator, "dry-season-2568") == 302


def test_the_command_line_resets_a_password(client, moderator):
    call_command("reset_password", moderator.username, stdout=(out := io.StringIO()))
    choose_password(client, out.getvalue().strip().removeprefix("http://127.0.0.1:8000"))
    assert sign_in(client, moderator, "dry-season-2568") == 302


def test_removing_every_role_shuts_a_member_out(client, network, moderator):
    client.force_login(make_member(network, "coordinator"))
    client.post(f"/n/tubma/members/{moderator.pk}/", {"action": "roles"})
    client.force_login(moderator)
    assert client.get("/n/tubma/queue/").status_code == 404


def test_the_last_coordinator_can_neither_step_down_nor_be_erased(client, network):
    client.force_login(coordinator := make_member(network, "coordinator"))
    client.post(f"/n/tubma/members/{coordinator.pk}/", {"action": "roles", "roles": "moderator"})
    assert b"no coordinator" in client.post("/account/erase/", {"sure": "on"}, follow=True).content
    assert "coordinator" in coordinator.roles(network)


@pytest.fixture
def volunteer(client, network):
    station = make_station(network)
    person = make_member(network, "volunteer", station)
    person.picture = jpeg_bytes()
    with jobs.inline():
        place = {"latitude": 12.7512, "longitude": 101.2034}
        reading = make_reading(station, author=person, photo=make_photo(person.picture), note="ที่บ้าน", **place)
    moderation.approve(reading, None)
    Token.issue(person=person)
    client.force_login(person)
    return person


def test_a_volunteer_can_take_their_readings_and_photos(client, network, volunteer):
    make_reading(make_station(network, "R2"), 99, photo=make_photo())
    archive = zipfile.ZipFile(io.BytesIO(client.get("/account/data.zip").getvalue()))
    (reading,) = json.loads(archive.read("readings.json"))
    assert (reading["rain_mm"], reading["note"], reading["latitude"]) == (12.5, "ที่บ้าน", 12.7512)
    assert archive.read(f"photos/{reading['id']}.jpg") == volunteer.picture
    row = archive.read("readings.csv").decode("utf-8-sig").splitlines()[1]
    assert row == '"R1","2024-07-01","2024-07-01T07:00:00+07:00",12.5,False,False,"approved"'
    assert len(archive.namelist()) == 4


def test_erasure_leaves_only_the_anonymous_reading(client, volunteer, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        client.post("/account/erase/", {"sure": "on"})
    reading = Reading.objects.get()
    assert (reading.rain_mm, reading.status) == (12.5, "approved")
    assert (reading.author, reading.note, reading.latitude) == (None, "", None)
    assert [model.objects.count() for model in (Person, Token, Photo)] == [0, 0, 0]
    assert list(walk(default_storage)) == []
    assert client.get("/account/").status_code == 302


def test_erasure_spares_a_file_that_another_reading_shares(
    client, network, volunteer, django_capture_on_commit_callbacks
):
    other = make_reading(make_station(network, "R2"), photo=make_photo(volunteer.picture))
    with django_capture_on_commit_callbacks(execute=True):
        client.post("/account/erase/", {"sure": "on"})
    assert other.photo.original.read() == volunteer.picture


def test_a_token_may_be_sent_as_a_bearer(client):
    secret = Token.issue(person=make_member(make_network("bearers"), "volunteer"))
    for key, status in ((secret, 200), ("wrong", 401)):
        assert (
            client.get("/api/v1/readings/", headers={"Authorization": f"Bearer {key}"}).status_code == status
        )


def test_a_reset_on_a_site_with_no_coordinator_says_so():
    with pytest.raises(CommandError, match="Coordinators: none yet"):
        call_command("reset_password", "som")
