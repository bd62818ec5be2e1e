import io
import os
from datetime import timedelta

import pandas as pd
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from biascorr import pruning
from biascorr.downloads import export as exporting
from biascorr.downloads import preparing, responses
from biascorr.models import Download
from citizen.models import Network, Reading, Role, Token
from groundwork import jobs
from groundwork.models import Job
from tests.factories import make_member, make_network

pytestmark = pytest.mark.django_db
API, PAGE = "/api/v1/networks/tubma/", "/n/tubma/downloads/"


def table(response):
    assert response.status_code == 200
    return pd.read_csv(io.BytesIO(response.getvalue()))


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(exporting, "QUICK_VALUES", 0)


def test_the_page_the_api_and_the_command_give_the_same_bytes(network, researcher, client, export):
    for what in ("points", "bias", "readings", "stations"):
        written = export(what, raw=True).read_bytes()
        assert client.post(f"{PAGE}?what={what}", {"method": ""}).getvalue() == written
        response = client.get(f"{API}{what}.csv", headers={"Accept": "text/csv"})
        assert response.getvalue() == written
        run = network.runs.first().name
        assert response["Rainwitness-Run"] == run
        assert response["Content-Disposition"] == f'attachment; filename="tubma_{what}_{run}.csv"'
    assert client.get(f"{API}runs/{run}/").json()["revision"] == network.revision


def test_every_page_opens_with_and_without_radar(network, researcher, client):
    researcher.memberships.create(network=make_network("empty"), role=Role.RESEARCHER)
    tabs = [f"downloads/?what={what}" for what in ("points", "area", "grid", "bias", "readings", "stations")]
    for slug in ("tubma", "empty"):
        for page in ["rain/", "releases/", "downloads/tokens/", *tabs]:
            assert client.get(f"/n/{slug}/{page}").status_code == 200
    assert "no radar hours yet" in client.get("/api/v1/networks/empty/points.csv").json()["detail"]


def test_only_researchers_download_from_a_private_network(network, client):
    assert client.get(f"{API}points.csv").status_code == 401
    assert client.get(PAGE).status_code == 302
    for person, status in [
        (make_member(network, Role.VOLUNTEER), 403),
        (make_member(make_network("other"), Role.COORDINATOR), 404),
    ]:
        client.force_login(person)
        for address in (
            f"{API}readings.csv",
            f"{API}releases/",
            PAGE,
            "/n/tubma/releases/",
            f"{PAGE}tokens/",
        ):
            assert client.get(address).status_code == status


def test_the_api_takes_places_by_name_position_or_file_and_names_faults(network, researcher, client):
    assert set(table(client.get(f"{API}points.csv?station=A0&station=C1&excel=0")).point) == {"A0", "C1"}
    one = table(client.get(f"{API}points.csv?latitude=12.95&longitude=101.05&end=2024-07-01T09:00+07:00"))
    assert one.point.tolist() == ["12.95 101.05"] * 2
    file = SimpleUploadedFile("p.csv", "id,latitude,longitude\nดอน,12.95,101.05\nไกล,15,101".encode())
    response = client.post(f"{API}points.csv?step=day", {"points": file})
    assert table(response).point.tolist() == ["ดอน", "ไกล"] * 2
    assert response["Rainwitness-Warning"].startswith("Outside the radar")
    for address, cause in {
        "points.csv?methd=kf": "“methd” is not an option",
        "points.pdf": "not pdf",
        "points.csv?points=a.csv": "as a file",
        "points.csv?release=%00": "Null characters",
    }.items():
        response = client.get(API + address)
        assert (response.status_code, cause in response.json()["detail"]) == (400, True)
    assert b"no rain in that period" in client.post(PAGE, {"start": "2030-01-01"}).content


def test_anyone_may_download_from_a_public_network_but_not_find_a_volunteer(basin, client):
    network, radar, _ = basin
    Network.objects.update(public=True)
    Reading.objects.update(note="Behind my house")
    network.stations.filter(code="C0").update(name="Private name")
    network.mark_changed()
    Job.objects.all().delete()
    stations = table(client.get(f"{API}stations.csv")).set_index("id")
    assert stations.loc["C1", ["latitude", "longitude", "coarsened"]].tolist() == [12.975, 101.025, True]
    assert stations.loc["A0", ["latitude", "longitude", "coarsened"]].tolist() == [12.985, 101.015, False]
    # The series of its true pixel could be matched against the grid.
    series = table(client.get(f"{API}points.csv?station=C1"))
    assert series.radar_mm.to_numpy() == pytest.approx(radar.rain_mm[:, 2, 2], rel=1e-5)
    for address in (
        f"{API}readings.csv",
        f"{API}readings.json",
        f"{API}stations.json",
        PAGE,
        "/n/tubma/rain/",
    ):
        response = client.get(address)
        text = response.getvalue().decode()
        assert response.status_code == 200
        assert not any(secret in text for secret in ("Behind my house", "Private name", "12.955"))
    assert client.post(f"{API}releases/", {"name": "mine"}).status_code in (401, 403)
    assert client.post("/n/tubma/releases/", {"name": "mine"}).status_code == 403
    client.force_login(make_member(network, Role.RESEARCHER))
    assert set(table(client.get(f"{API}readings.csv")).note) == {"Behind my house"}


def test_a_large_file_is_made_by_a_task_for_its_owner_and_kept_a_day(network, researcher, client, all_large):
    assert client.get(f"{API}points.csv").streaming
    started = client.get(f"{API}grid.nc")
    assert (started.status_code, started.json()["state"], started.json()["file"]) == (202, "waiting", None)
    assert client.get(f"{API}grid.nc").json()["id"] == started.json()["id"]
    assert b"<progress" in client.post(f"{PAGE}?what=grid", {"format": "nc"}, follow=True).content
    assert client.get(started["Location"] + "file/").status_code == 404
    for _twice in range(2):
        preparing.prepare(started.json()["id"])
    ready = client.get(started["Location"]).json()
    assert (ready["state"], ready["percent"]) == ("ready", 100)
    assert client.get(ready["file"]).getvalue().startswith(b"\x89HDF")
    client.force_login(make_member(network, Role.RESEARCHER))
    assert client.get(ready["file"]).status_code == 404
    Download.objects.update(created_at=timezone.now() - timedelta(hours=25))
    os.utime(default_storage.path(default_storage.save("downloads/stray.nc", io.BytesIO(b"."))), (0, 0))
    pruning.prune(network.pk)
    assert (Download.objects.count(), default_storage.listdir("downloads")[1]) == (0, [])


def test_visitors_share_a_few_tasks_and_one_that_was_given_up_says_so(
    network, client, all_large, monkeypatch
):
    Network.objects.update(public=True)
    answers = [client.get(f"{API}points.csv?station=C{n}") for n in range(4)]
    assert [answer.status_code for answer in answers] == [202, 202, 202, 429]
    Job.objects.filter(key=answers[0].json()["id"]).update(tries=jobs.MAX_TRIES)
    assert client.get(answers[0]["Location"]).json()["state"] == "failed"
    assert client.get(f"{API}points.csv?station=C3").status_code == 202
    monkeypatch.setattr(exporting, "MAX_ROWS", 10)
    assert "One download may have 10 rows" in client.get(f"{API}points.csv").json()["detail"]
    Network.objects.update(public=False)
    assert client.get(answers[1]["Location"]).status_code == 401


def test_visitors_older_files_make_way_before_they_fill_the_disk(network, client, all_large, monkeypatch):
    Network.objects.update(public=True)
    ids = []
    for station in "C0", "C1", "C2":
        ids.append(client.get(f"{API}points.csv?station={station}").json()["id"])
        preparing.prepare(ids[-1])
        monkeypatch.setattr(preparing, "VISITORS_BYTES", 1.5 * Download.objects.first().file.size)
    assert [str(each.pk) for each in Download.objects.all()] == [ids[2], ids[1]]
    assert len(default_storage.listdir("downloads")[1]) == 2


def test_a_researcher_makes_a_token_sees_it_once_and_revokes_it(network, researcher, client):
    secret = client.post(f"{PAGE}tokens/", {"label": "Laptop"}).context["secret"]
    assert secret not in client.get(f"{PAGE}tokens/").text

    def status():
        return (
            type(client)().get(f"{API}stations.csv", headers={"Authorization": f"Token {secret}"}).status_code
        )

    assert status() == 200
    others = Token.matching(Token.issue(person=make_member(network, Role.RESEARCHER))).get()
    assert client.post(f"{PAGE}tokens/{others.pk}/revoke/").status_code == 404
    client.post(f"{PAGE}tokens/{researcher.tokens.get().pk}/revoke/")
    assert status() == 401


def test_the_page_and_the_api_share_a_rate_limit(network, researcher, client, monkeypatch):
    monkeypatch.setattr(responses.DownloadThrottle, "rate", "1/minute")
    assert client.get(f"{API}stations.csv").status_code == 200
    assert client.get(f"{API}stations.csv").status_code == client.post(PAGE).status_code == 429
