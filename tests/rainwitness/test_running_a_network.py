from datetime import timedelta

import pytest
from django.utils import timezone

from citizen.models import Network
from groundwork import jobs
from groundwork.models import Job
from tests.factories import DAY, flag_names, make_member, make_network, make_reading, make_station

pytestmark = pytest.mark.django_db

USUAL = {
    "name": "Tubma",
    "timezone": "Asia/Bangkok",
    "observation_time": "07:00",
    "unit": "mm",
    "default_method": "ckf-rp",
    "review": "everything",
    "sample_percent": 10,
}


@pytest.fixture
def network(client):
    network = make_network()
    client.force_login(make_member(network, "coordinator"))
    return network


def test_a_wider_timing_tolerance_clears_earlier_flags(client, network):
    late = make_reading(make_station(network), observed_at=network.calendar.due(DAY) + timedelta(minutes=90))
    assert flag_names(late) == ["timing"]
    with jobs.inline():
        client.post("/n/tubma/settings/", USUAL | {"qcsettings-timing_tolerance_minutes": 120})
    assert flag_names(late) == []
    assert Network.objects.get().qc_settings == {"timing_tolerance_minutes": 120}


def test_a_new_correction_setting_outdates_the_runs(client, network):
    client.post("/n/tubma/settings/", USUAL | {"correctionsettings-radius_km": 40})
    assert Network.objects.get().revision > network.revision


def test_a_wrong_setting_is_named_and_nothing_is_saved(client, network):
    page = client.post("/n/tubma/settings/", USUAL | {"name": "Other", "correctionsettings-r1": 0.5})
    assert "r1 and sigma2" in page.text
    assert Network.objects.get().name == "Tubma"


def test_the_calendar_is_fixed_once_there_are_readings(client, network):
    make_reading(make_station(network))
    assert client.post("/n/tubma/settings/", USUAL | {"timezone": "Europe/Stockholm"}).status_code == 302
    assert Network.objects.get().timezone == "Asia/Bangkok"


def test_status_shows_the_latest_reading_and_the_backlog(client, network):
    make_reading(make_station(network))
    status = client.get("/api/v1/networks/tubma/status/").json()
    assert (status["ok"], status["last_reading"], status["last_scan"]) == (True, "2024-07-01T00:00:00Z", None)
    assert [(row["kind"], row["count"]) for row in status["backlog"]] == [("screen", 1)]


def test_work_that_no_worker_takes_is_a_problem(client, network):
    Job.objects.create(kind="screen", key="1", scope="tubma", due_at=timezone.now() - timedelta(hours=1))
    assert "worker" in client.get("/api/v1/networks/tubma/status/").json()["problems"][0]


def test_a_failed_task_shows_its_cause_to_its_own_network_and_can_be_retried(client, network):
    Job.objects.create(kind="screen", key=network.pk, scope="tubma", tries=jobs.MAX_TRIES, error="Disk gone")
    Job.objects.create(kind="screen", key="0", scope="other", tries=jobs.MAX_TRIES, error="Not yours")
    page = client.get("/n/tubma/status/").text
    assert "Disk gone" in page
    assert "Not yours" not in page
    with jobs.inline():
        client.post("/n/tubma/status/", {"retry": "all"})
    assert [job.scope for job in Job.objects.all()] == ["other"]
