import io
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from biascorr import runs
from citizen import intake, moderation
from citizen.models import Network, Person, Reading, Role
from groundwork.models import Job
from radar.models import StoredScan
from rainwitness import server
from rainwitness.demo import building
from rainwitness.demo.accounts import account
from rainwitness.demo.basin import Basin
from rainwitness.models import Demo

pytestmark = pytest.mark.django_db
DAY = timedelta(days=1)


@pytest.fixture
def start(monkeypatch):
    """Runs the command up to the point of listening, and gives what it printed."""

    def start():
        out = io.StringIO()
        monkeypatch.setattr(
            server, "serve", lambda host, port, banner: out.write(banner("http://testserver"))
        )
        call_command("demo", stdout=out)
        return out.getvalue()

    return start


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(building, "HISTORY_DAYS", 1)
    monkeypatch.setattr(building, "CATCH_UP_DAYS", 2)
    monkeypatch.setattr(building, "PHOTO_DAYS", 0)


def advance(days_ago):
    return building.advance(Demo.latest_morning() - days_ago * DAY, lambda line: None)


def approved_days(network):
    return sorted(network.days.filter(approved=True).values_list("date", flat=True))


def test_the_demo_has_a_queue_a_link_for_each_role_and_a_correction_that_finds_the_bias(start):
    printed = start()
    demo = Demo.objects.get()
    network, morning = demo.network, demo.last_day
    assert approved_days(network) == [morning - n * DAY for n in range(29, 0, -1)]
    assert not Job.objects.exists()

    queue = network.readings.waiting()
    assert [reading.day for reading in queue] == [morning] * 15
    assert all(reading.photo.display for reading in queue)
    assert not queue.filter(station__keepers=account(network, Role.VOLUNTEER)).exists()
    assert set(queue.values_list("flags__name", flat=True)) >= {"outlier", "false_zero", "timing"}
    raised = set(network.readings.values_list("flags__name", flat=True))
    assert raised >= {"double_mass", "over_capacity"}
    assert not raised & {"photo", "clock"}

    links = re.findall(r"http://testserver\S+", printed)
    for role, link in zip(Role, links, strict=True):
        page = Client().post(link, follow=True)
        assert page.wsgi_request.user.name == f"Demo {role}"
        assert not page.wsgi_request.user.has_usable_password()
        assert "Simulated data" in page.text

    result, basin = (
        runs.load(runs.latest(network)),
        Basin(replace(building.OPTIONS, first_day=demo.first_day)),
    )
    record = basin.record(range(30))
    hours = result.correction.table().assign(true=record.beta).query("y_count >= 2")
    assert len(hours) > 100
    assert hours["beta"].corr(hours["true"]) > 0.75
    assert hours["beta"].mean() == pytest.approx(hours["true"].mean(), abs=0.06)
    pixels = np.indices(basin.grid.shape)[:, ::6, ::6].reshape(2, -1)
    true_mm, estimate = (
        record.truth.series(*pixels),
        result.correction.adjustment.series(result.radar, *pixels),
    )
    assert estimate.radar_mm.sum() < 0.8 * true_mm.sum()
    assert estimate.rain_mm.sum() == pytest.approx(true_mm.sum(), rel=0.1)


@pytest.mark.parametrize(("now", "morning"), [("07-01T06:59", "06-30"), ("07-01T07:00", "07-01")])
def test_the_latest_morning_turns_at_seven_in_bangkok(monkeypatch, now, morning):
    moment = datetime.fromisoformat(f"2024-{now}+07:00").astimezone(UTC)
    monkeypatch.setattr(timezone, "now", lambda: moment)
    assert str(Demo.latest_morning()) == f"2024-{morning}"


def test_a_second_start_builds_nothing_and_gives_new_links_to_the_same_accounts(brief, start, monkeypatch):
    first = start()
    monkeypatch.delattr(building, "advance")
    second = start()
    assert len(set(re.findall(r"http://\S+", first + second))) == 8
    assert Person.objects.count() == 4


def test_an_interrupted_build_leaves_nothing_and_the_next_one_is_whole(brief, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(moderation, "approve_days", interrupt)
        with pytest.raises(KeyboardInterrupt):
            advance(0)
    assert not any(model.objects.exists() for model in (Network, Person, StoredScan, Job))
    assert advance(0).network.readings.count() == 15


def test_a_later_start_catches_up_and_keeps_what_a_visitor_did(brief):
    network = advance(1).network
    morning = Demo.latest_morning()
    rejected = moderation.reject(
        network.readings.get(station__code="R.1", day=morning - DAY), None, reason="No"
    )
    own = intake.Submission(uuid4(), network.stations.get(code="R.3"), network.calendar.due(morning - DAY), 7)
    intake.receive(network, [own], source="form")
    for code in ("R.2", "A.2"):
        network.stations.filter(code=code).update(code=f"renamed {code}")

    assert advance(0).last_day == morning
    assert approved_days(network) == [morning - DAY]
    assert Reading.objects.get(pk=rejected.pk).status == "rejected"
    assert [(r.pk, r.status) for r in own.station.readings.filter(day__gte=morning - DAY)] == [
        (own.id, "pending")
    ]
    assert network.readings.waiting().filter(day=morning).count() == 14
    assert np.isfinite(runs.load(runs.latest(network)).radar.maps(slice(None))).sum() == 48 * 96 * 96


def test_a_long_absence_leaves_an_outage_and_still_has_this_mornings_queue(brief):
    advance(100)
    network, morning = advance(0).network, Demo.latest_morning()
    assert approved_days(network) == [morning - n * DAY for n in (100, 1)]
    assert network.readings.filter(day=morning - 100 * DAY, status="approved").count() == 16
    assert set(network.readings.waiting().values_list("day", flat=True)) == {morning}


def test_other_networks_and_their_people_are_left_alone(brief, start):
    real = Network.objects.create(slug="tubma", name="Tubma", timezone="Asia/Bangkok")
    namesake = Person.objects.create(username="demo-moderator-1", name="Demo moderator")
    before = list(Network.objects.filter(pk=real.pk).values())
    start()
    assert list(Network.objects.filter(pk=real.pk).values()) == before
    assert not any(rows.exists() for rows in (real.members, real.stations, namesake.memberships))
    assert not Person.objects.filter(is_staff=True).exists()


def test_a_real_network_with_the_demos_slug_is_never_taken_over(start):
    real = Network.objects.create(slug=building.SLUG, name="Real", timezone="UTC")
    with pytest.raises(CommandError, match="not the demo's"):
        start()
    assert not real.stations.exists()
