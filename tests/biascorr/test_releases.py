import os
from datetime import time, timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db.models import F
from django.utils import timezone

from biascorr import pruning, releases
from biascorr.downloads import readings
from citizen import moderation
from groundwork import jobs
from groundwork.errors import InputError
from groundwork.models import Job
from groundwork.storage import walk
from radar import configuration, tidying
from tests.biascorr.basins import FIRST_DAY, make_basin
from tests.biascorr.networks import store_radar

pytestmark = pytest.mark.django_db


def test_a_release_never_changes_whatever_happens_later(network, export, capsys):
    def files(*options):
        kinds = {"points": "csv", "bias": "csv", "readings": "csv", "stations": "csv", "grid": "tif"}
        return [
            export(what, *options, out=f"out.{end}", raw=True).read_bytes() for what, end in kinds.items()
        ]

    call_command("release", "tubma", "2024-monsoon")
    assert "release 2024-monsoon [data set]" in capsys.readouterr().out
    frozen = files("--release", "2024-monsoon")
    kept, live = export("readings", "--release", "2024-monsoon"), export("readings")
    assert kept.drop(columns="release").equals(live.drop(columns="note"))

    store_radar(network, make_basin(3, seed=1)[0])
    with jobs.inline():
        configuration.configure(network.radar, {"zr_a": 200})
        moderation.correct(network.readings.first(), None, rain_mm=1)
        moderation.reopen_day(network, FIRST_DAY, None)
        network.stations.update(latitude=F("latitude") - 0.01)
        network.timezone, network.observation_time = "Asia/Tokyo", time(6)
        network.save()
        network.mark_changed()
    long_ago = timezone.now() - timedelta(days=30)
    network.runs.exclude(releases__isnull=False).update(created_at=long_ago)
    network.radar.grid_days.filter(current=False).update(retired_at=long_ago)
    pruning.prune(network.pk)
    tidying.tidy(network.radar.pk)

    assert files("--release", "2024-monsoon") == frozen
    assert not export("points").rain_mm[:336].equals(export("points", "--release", "2024-monsoon").rain_mm)
    with pytest.raises(CommandError, match="already a release"):
        call_command("release", "tubma", "2024-Monsoon")
    with pytest.raises(CommandError, match="leave the method"):
        export("bias", "--release", "2024-monsoon", "--method", "kf")


def test_a_released_run_is_not_pruned(network):
    run = releases.freeze(network, "v1", method="kf").run
    network.wanted_methods.all().delete()
    network.runs.update(created_at=timezone.now() - timedelta(days=30))
    pruning.prune(network.pk)
    assert network.runs.filter(method="kf").get() == run


def test_a_decision_made_while_freezing_is_in_both_the_run_and_the_readings(network, export, monkeypatch):
    freeze = readings.freeze

    def reopen_then_freeze(*arguments):
        moderation.reopen_day(network, FIRST_DAY, None)
        return freeze(*arguments)

    monkeypatch.setattr(readings, "freeze", reopen_then_freeze)
    releases.freeze(network, "v1")
    options = "--release", "v1", "--end", FIRST_DAY
    assert export("readings", *options).used.tolist() == [False] * 4
    assert set(export("bias", *options).status) == {"provisional"}


def test_a_researcher_makes_a_release_from_the_page_or_the_api(network, researcher, client):
    page = client.post(
        "/n/tubma/releases/", {"name": "v1", "description": "<b>For the paper</b>"}, follow=True
    )
    assert "&lt;b&gt;For the paper" in page.text
    assert "http://testserver/n/tubma/releases/v1/" in page.text
    api = "/api/v1/networks/tubma/releases/"
    assert client.post(api, {"name": "v2", "method": "mfb"}, "application/json").status_code == 201
    assert [(each["name"], each["method"]) for each in client.get(api).json()] == [
        ("v2", "mfb"),
        ("v1", "ckf-rp"),
    ]
    assert "already a release" in client.post("/n/tubma/releases/", {"name": "v1"}).text
    with pytest.raises(InputError, match="letters, digits"):
        releases.freeze(network, "../v3")


def test_gauge_values_that_keep_arriving_do_not_stop_a_release_but_decisions_do(network, monkeypatch):
    freeze, tries = readings.freeze, []

    def meanwhile(change):
        monkeypatch.setattr(readings, "freeze", lambda *given: tries.append(change()) or freeze(*given))

    meanwhile(network.mark_changed)
    assert (releases.freeze(network, "v1").reading_count, len(tries)) == (8, 1)
    meanwhile(lambda: moderation.correct(network.readings.first(), None, rain_mm=len(tries)))
    releases.make(releases.request(network, "v2").pk)
    assert "keep changing" in network.freezings.get(state="failed").error
    assert (network.releases.count(), len(list(walk(default_storage, "releases")))) == (1, 1)


def test_a_large_release_is_made_by_a_task_with_progress(network, researcher, client, monkeypatch):
    monkeypatch.setattr(releases, "QUICK_READINGS", 7)
    api = "/api/v1/networks/tubma/releases/"
    page = client.post("/n/tubma/releases/", {"name": "v1"}, follow=True)
    assert "<progress" in page.text
    assert "is being made" in client.get("/n/tubma/releases/").text
    again = client.post(api, {"name": "v1", "background": True}, "application/json")
    assert (again.status_code, again.json()["state"]) == (202, "waiting")
    assert "“v1” is being made" in client.post(api, {"name": "v2", "background": True}).json()["detail"]
    assert client.post(api, {"name": "waited-for"}).status_code == 201
    job = Job.objects.get(kind="release")
    jobs.run(job.pk)
    releases.make(job.key)  # delivered twice
    assert client.get(again["Location"]).json() == again.json() | {"state": "ready", "percent": 100}
    assert client.get(page.request["PATH_INFO"]).url == "/n/tubma/releases/v1/"
    made, waited = network.releases.all()
    assert (made.name, made.author, made.run, made.reading_count) == ("v1", researcher, waited.run, 8)


def test_a_task_that_finds_its_name_taken_or_is_given_up_says_so(network):
    releases.freeze(network, "V1", method=releases.request(network, "v1").method)
    releases.make(network.freezings.get().pk)
    assert "already a release" in network.freezings.get().error
    given_up = releases.request(network, "v2")
    Job.objects.filter(kind="release").update(tries=jobs.MAX_TRIES)
    assert releases.freezings(network).get(pk=given_up.pk).state == "failed"
    stray = default_storage.save("releases/tubma/stray.jsonl.gz", ContentFile(b"."))
    for name in (stray, kept := network.releases.get().readings.name):
        os.utime(default_storage.path(name), (0, 0))
    pruning.prune(network.pk)
    assert list(walk(default_storage, "releases")) == [kept]
