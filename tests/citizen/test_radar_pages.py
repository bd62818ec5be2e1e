import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from numpy.testing import assert_allclose
from rest_framework.test import APIClient

from citizen.models import Role
from groundwork import jobs
from radar import configuration, uploads
from tests.factories import make_member, make_network
from tests.radar.scenes import hours_of, load, make_scan, write_scans

PAGE = "/n/tubma/radar/"
SETTINGS = "/n/tubma/radar/settings/"
API = "/api/v1/networks/tubma/radar-files/"


@pytest.fixture
def network(db, client):
    network = make_network()
    client.force_login(make_member(network, Role.COORDINATOR))
    return network


@pytest.fixture
def radar_file(tmp_path):
    def make(name="a.nc", **options):
        return SimpleUploadedFile(
            name, write_scans(tmp_path / "scans.nc", [0, 30, 60], **options).read_bytes()
        )

    return make


def post(client, address, **fields):
    with jobs.inline():
        return client.post(address, fields)


def save_settings(client, **changes):
    form = client.get(SETTINGS).context["form"]
    shown = {field.name: field.value() for field in form if field.value() not in (None, False)}
    return post(client, SETTINGS, **shown | changes)


def test_a_file_sent_to_the_api_is_imported_once(client, network, radar_file):
    file = radar_file()
    first = post(client, API, file=file)
    file.seek(0)
    again = post(client, API, file=file)
    assert (first.status_code, first.json()["status"]) == (202, "waiting")
    assert (again.status_code, again.json()["id"]) == (200, first.json()["id"])
    assert client.get(f"{API}{first.json()['id']}/").json()["scans"] == 3
    assert (hours_of(network.radar) == 6).all()


def test_the_api_names_what_is_wrong_with_a_request(client, network, radar_file, monkeypatch):
    assert "file" in post(client, API).json()
    assert "has no zone" in post(client, API, file=radar_file(), time="2024-07-01 10:00").text
    monkeypatch.setattr(uploads, "MAX_BYTES", 10)
    response = post(client, API, file=radar_file())
    assert (response.status_code, network.radar.files.count()) == (400, 0)
    assert "The limit is" in response.text


def test_the_page_shows_what_became_of_each_file(client, network, radar_file):
    assert "No scans yet" in client.get(PAGE).text
    post(client, PAGE, file=[radar_file(), SimpleUploadedFile("<b>notes.txt", b"no radar here")])
    page = client.get(PAGE).text
    for words in "3 scans", "1 file could not be read", "2024-07-01 08:00 +07":
        assert words in page
    assert page.count("&lt;b&gt;notes.txt") == 1
    assert "Rainwitness reads grids" in page
    assert "a.nc" not in client.get(PAGE, {"status": "failed"}).text
    client.post(reverse("clear_failed_radar_files", args=["tubma"]))
    assert [file.name for file in network.radar.files.all()] == ["a.nc"]


def test_a_failed_upload_is_imported_once_the_settings_say_what_it_lacked(client, network, radar_file):
    post(client, PAGE, file=[radar_file(units=None)])
    assert network.radar.files.get().status == "failed"
    save_settings(client, units="mm/h")
    assert (hours_of(network.radar) == 6).all()


def test_saving_settings_rebuilds_the_hours_only_if_they_changed(client, network):
    days = load(network.radar, [make_scan(minute, 40, "reflectivity") for minute in (0, 30, 60)]).days
    assert save_settings(client).status_code == 302
    assert list(network.radar.grid_days.all()) == days
    save_settings(client, zr_a=100, zr_b=2, area="101.105, 12.705, 101.295, 12.895", watched_folder="/srv")
    network.radar.refresh_from_db()
    assert hours_of(network.radar).shape == (1, 20, 20)
    assert_allclose(hours_of(network.radar), 10, rtol=1e-5)
    assert network.radar.watched_folder == ""


def test_the_page_has_every_setting(client, network):
    groups = client.get(SETTINGS).context["form"].groups()
    assert {field.name for *_, fields in groups for field in fields} == set(
        configuration.current(network.radar)
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"area": "Rayong"}, "is not an area"), ({"floor_dbz": 50, "cap_dbz": 40}, "must be below")],
)
def test_a_bad_setting_is_shown_on_the_page(client, network, change, cause):
    assert cause in save_settings(client, **change).text


def test_only_the_networks_coordinators_reach_its_radar(client, network, radar_file):
    sent = post(client, API, file=radar_file()).json()["id"]
    assert APIClient().post(API).status_code == 401
    client.force_login(make_member(network, Role.MODERATOR))
    assert {client.post(address).status_code for address in (PAGE, SETTINGS, API)} == {403}
    client.force_login(make_member(make_network("other"), Role.COORDINATOR))
    assert {client.post(address).status_code for address in (PAGE, SETTINGS, API)} == {404}
    assert client.get(reverse("api_radar_file", args=["other", sent])).status_code == 404
