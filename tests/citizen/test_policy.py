from datetime import timedelta

import pytest

from citizen import flagging, moderation, photos, policy
from citizen.models import Reading
from citizen.science.checks import Finding
from citizen.screening import screen
from groundwork import jobs
from groundwork.models import Job
from tests.factories import DAY, make_member, make_network, make_photo, make_reading, make_station

pytestmark = pytest.mark.django_db


def station_with(**fields):
    return make_station(make_network(**{"review": "flagged", "sample_percent": 0} | fields))


def settle(network):
    """What workers would do, apart from photos."""
    network.unscreened.all().delete()
    policy.review(network.pk)


def status(reading):
    return Reading.objects.get(pk=reading.pk).status


def approved_days(network):
    return list(network.days.filter(approved=True).values_list("date", flat=True))


def test_by_default_nothing_is_approved_without_a_moderator():
    station = make_station(make_network())
    reading = make_reading(station)
    policy.request_reviews()
    assert not Job.objects.filter(kind="review").exists()
    settle(station.network)
    assert (status(reading), approved_days(station.network)) == ("pending", [])


def test_screening_leads_to_the_approval_of_only_the_unflagged():
    station = station_with()
    clean, flagged = make_reading(station), make_reading(station, 150, DAY + timedelta(days=2))
    with jobs.inline():
        screen(station.network.pk)
    assert (status(clean), status(flagged)) == ("approved", "pending")


def test_approval_waits_for_screening_and_for_the_photo():
    station = station_with()
    bare = make_reading(station)
    pictured = make_reading(station, day=DAY + timedelta(days=3), photo=make_photo())
    policy.review(station.network.pk)
    assert (status(bare), status(pictured)) == ("pending", "pending")
    settle(station.network)
    assert (status(bare), status(pictured)) == ("approved", "pending")
    photos.prepare(str(pictured.pk))
    settle(station.network)
    assert status(pictured) == "approved"


def test_the_sample_has_its_size_and_depends_on_the_sites_secret(settings):
    network = make_network(sample_percent=10)

    def draws():
        return [policy.sampled(network, n % 50, DAY + timedelta(days=n // 50)) for n in range(2000)]

    settings.SECRET_KEY = "one"
    first = draws()
    settings.SECRET_KEY = "another"
    assert 160 <= sum(first) <= 240  # 200 ± 3 standard deviations
    assert first != draws()


def test_sending_again_does_not_escape_the_sample():
    station = station_with(sample_percent=50)
    days = (DAY + timedelta(days=n) for n in range(99))
    day = next(day for day in days if policy.sampled(station.network, station.pk, day))
    for rain_mm in range(8):
        reading = make_reading(station, rain_mm, day)
        settle(station.network)
        assert status(reading) == "pending"


def test_a_late_flag_withdraws_the_policys_approval_but_not_a_moderators():
    station = station_with()
    by_person = moderation.approve(make_reading(station), make_member(station.network, "moderator"))
    by_policy = make_reading(station, day=DAY + timedelta(days=1))
    settle(station.network)
    assert status(by_policy) == "approved"
    found = [Finding("photo", {"case": "unreadable"})]
    flagging.store(station.network, ["photo"], {by_person.pk: found, by_policy.pk: found})
    settle(station.network)
    assert (status(by_person), status(by_policy)) == ("approved", "pending")
    assert Reading.objects.waiting().count() == 2


def test_the_policy_leaves_alone_what_a_moderator_has_undone():
    station = station_with()
    moderator = make_member(station.network, "moderator")
    reading = moderation.approve(make_reading(station), moderator)
    moderation.undo(moderation.last_decision(reading), moderator)
    settle(station.network)
    assert status(reading) == "pending"


def test_a_day_approves_itself_once_it_is_checked_decided_and_well_past():
    station = station_with(review="everything", approve_days_after_hours=48)
    network, moderator = station.network, make_member(station.network, "moderator")
    moderation.approve(make_reading(station, day=network.today() - timedelta(days=1)), moderator)
    old = make_reading(station)
    settle(network)
    assert approved_days(network) == []
    moderation.correct(old, moderator, rain_mm=3)
    policy.review(network.pk)
    assert approved_days(network) == []
    settle(network)
    assert approved_days(network) == [DAY]


def test_a_day_that_a_moderator_reopened_stays_open():
    station = station_with(approve_days_after_hours=6)
    make_reading(station)
    settle(station.network)
    assert approved_days(station.network) == [DAY]
    moderation.reopen_day(station.network, DAY, make_member(station.network, "moderator"))
    settle(station.network)
    assert approved_days(station.network) == []
