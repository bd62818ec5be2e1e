"""Real threads on real connections, released together."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import pytest
from django.db import connection

from citizen import flagging, moderation
from citizen.models import Decision, Reading
from citizen.science.checks import Finding
from tests.factories import DAY, make_member, make_network, make_reading, make_station

pytestmark = pytest.mark.django_db(transaction=True)
DAYS = [DAY + timedelta(days=n) for n in range(6)]


def race(*attempts):
    """Whether each went through."""
    start = threading.Barrier(len(attempts))

    def run(attempt):
        try:
            connection.ensure_connection()
            start.wait()
            return attempt() != 0
        except moderation.AlreadyDecided:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(len(attempts)) as pool:
        return list(pool.map(run, attempts))


@pytest.fixture
def station():
    return make_station(make_network())


@pytest.fixture
def moderators(station):
    return make_member(station.network, "moderator"), make_member(station.network, "moderator")


def test_of_moderators_deciding_one_reading_exactly_one_succeeds(station, moderators):
    one, other = moderators
    for day in DAYS:
        reading = make_reading(station, 5, day)
        won = race(
            partial(moderation.correct, reading, one, rain_mm=7),
            partial(moderation.reject, reading, other, reason="Blurred"),
            partial(moderation.approve_unflagged, station.network, [reading], other, ""),
        )
        reading.refresh_from_db()
        assert sum(won) == reading.decisions.count() == 1
        assert (reading.status, reading.rain_mm) == [("approved", 7), ("rejected", 5), ("approved", 5)][
            won.index(True)
        ]


def test_two_moderators_approving_rivals_do_not_replace_each_others(station, moderators):
    for day in DAYS:
        due = station.network.calendar.due(day)
        pair = [make_reading(station, observed_at=due + timedelta(minutes=m)) for m in (-40, 40)]
        approve = partial(moderation.approve, seen=moderation.Seen())
        won = race(*(partial(approve, *each) for each in zip(pair, moderators, strict=True)))
        assert sum(won) == 1
        assert [Reading.objects.get(pk=r.pk).status for r in pair] == [
            "approved" if w else "pending" for w in won
        ]


def test_a_flag_that_races_an_approval_is_always_left_for_review(station, moderators):
    for day in DAYS:
        reading = make_reading(station, 5, day)
        screening = flagging.FlagChanges(station.network, ["photo"])
        (checked,) = screening.load(Reading.objects.filter(pk=reading.pk))
        screening.note(checked, [Finding("photo", {"case": "unreadable"})])
        race(
            partial(moderation.approve, reading, moderators[0], seen=moderation.Seen()),
            screening.save,
        )
    assert Reading.objects.waiting().count() == len(DAYS)


def test_two_moderators_approving_a_day_make_one_entry(station, moderators):
    race(*(partial(moderation.approve_days, station.network, DAYS, each) for each in moderators))
    assert Decision.objects.count() == len(DAYS)
