from datetime import timedelta

import pytest
from django.db.models import RestrictedError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from citizen import flagging, moderation
from citizen.models import Decision, Reading
from citizen.science.checks import Finding
from groundwork.errors import InputError
from tests.factories import DAY, flag_names, make_member, make_network, make_reading, make_station

pytestmark = pytest.mark.django_db
NEXT = DAY + timedelta(days=1)


@pytest.fixture
def station():
    return make_station(make_network())


@pytest.fixture
def moderator(station):
    return make_member(station.network, "moderator")


def undo(reading, actor):
    return moderation.undo(moderation.last_decision(reading), actor)


def state(reading):
    reading.refresh_from_db()
    return reading.status, reading.needs_review


def test_undo_puts_a_reading_back_in_the_queue_and_adds_to_the_history(station, moderator):
    reading = undo(moderation.reject(make_reading(station), moderator, reason="Blurred"), moderator)
    assert state(reading) == ("pending", True)
    assert [decision.action for decision in reading.decisions.all()] == ["reject", "undo"]
    assert not Decision.objects.standing().exists()


def test_undoing_a_correction_restores_the_amount_times_day_and_flags(station, moderator):
    sent = make_reading(station, 100, overflowed=True)
    due = station.network.calendar.due
    moved = moderation.correct(sent, moderator, rain_mm=100, observed_at=due(NEXT), emptied_at=due(DAY))
    assert (moved.day, moved.overflowed, moved.excluded) == (NEXT, False, False)
    back = undo(moved, moderator)
    assert (back.day, back.observed_at, back.emptied_at) == (DAY, due(DAY), None)
    assert (back.overflowed, back.excluded, flag_names(back)) == (True, True, ["over_capacity"])


def test_undo_restores_the_reading_that_an_approval_replaced(station, moderator):
    first = moderation.approve(make_reading(station, 10), make_member(station.network, "moderator"))
    second = undo(moderation.approve(make_reading(station, 11), moderator), moderator)
    assert (state(first), state(second)) == (("approved", False), ("pending", True))


def test_a_mending_on_another_day_replaces_the_original_until_it_is_undone(station, moderator):
    original = moderation.approve(make_reading(station, 10), moderator)
    moderation.approve_days(station.network, [DAY], moderator)
    mending = make_reading(station, 10, DAY + timedelta(days=5), replaces=original.pk)
    station.network.refresh_from_db()
    mending = moderation.approve(mending, moderator)
    assert state(original) == ("superseded", False)
    assert Reading.objects.get(pk=mending.pk).network.revision > station.network.revision
    undo(mending, moderator)
    assert state(original) == ("approved", False)


def test_a_replaced_reading_that_was_decided_since_is_left_as_it_is(station, moderator):
    first = moderation.approve(make_reading(station, 10), moderator)
    second = moderation.approve(make_reading(station, 11), moderator)
    first.refresh_from_db()
    moderation.reject(first, moderator, reason="Yesterday's photo")
    undo(second, moderator)
    assert state(first) == ("rejected", False)


def test_undo_cannot_make_two_readings_count(station, moderator):
    first = moderation.reject(moderation.approve(make_reading(station), moderator), moderator, reason="No")
    moderation.approve(make_reading(station, 11), moderator)
    with pytest.raises(moderation.DayTaken):
        undo(first, moderator)
    assert state(first) == ("rejected", False)


def test_nobody_undoes_another_moderators_decision_or_one_that_was_overtaken(station, moderator):
    other = make_member(station.network, "moderator")
    reading = moderation.approve(make_reading(station), moderator)
    approval = moderation.last_decision(reading)
    with pytest.raises(moderation.NotAllowed):
        moderation.undo(approval, other)
    moderation.reject(reading, other, reason="Not a gauge")
    with pytest.raises(moderation.AlreadyDecided):
        moderation.undo(approval, moderator)


def test_a_decision_is_undone_only_once(station, moderator):
    approval = moderation.last_decision(moderation.approve(make_reading(station), moderator))
    moderation.undo(approval, moderator)
    with pytest.raises(moderation.AlreadyDecided):
        moderation.undo(approval, moderator)
    with pytest.raises(InputError, match="Only approving"):
        moderation.undo(Decision.objects.last(), moderator)


def test_undoing_a_second_look_brings_the_new_flag_back_for_review(station, moderator):
    reading = moderation.approve(make_reading(station), moderator)
    flagging.store(station.network, ["photo"], {reading.pk: [Finding("photo", {"case": "unreadable"})]})
    reading.refresh_from_db()
    assert state(moderation.approve(reading, moderator)) == ("approved", False)
    assert state(undo(reading, moderator)) == ("approved", True)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda decision: decision.save(),
        lambda decision: decision.delete(),
        lambda decision: Decision.objects.update(reason="Other"),
        lambda decision: Decision.objects.bulk_update([decision], ["reason"]),
        lambda decision: decision.reading.decisions.all().delete(),
        lambda decision: decision.reading.delete(),
    ],
)
def test_the_history_cannot_be_rewritten(station, moderator, rewrite):
    moderation.approve(make_reading(station), moderator)
    with pytest.raises((TypeError, RestrictedError), match=r"history cannot be changed|restricted"):
        rewrite(Decision.objects.get())


def test_the_history_outlives_a_moderators_account(station, moderator):
    moderation.approve(make_reading(station), moderator)
    moderator.delete()
    assert Decision.objects.get().actor is None


STEPS = st.tuples(st.integers(0, 2), st.sampled_from(["approve", "reject", "amount", "move"]))


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(STEPS, min_size=2, max_size=5))
def test_any_decisions_undone_in_reverse_pass_through_the_same_states(station, moderator, steps):
    network = station.network
    here = make_station(network, f"S{network.stations.count()}")
    late = network.calendar.due(DAY) + timedelta(hours=4)
    ids = [
        make_reading(here, 1).pk,
        make_reading(here, 2, observed_at=late).pk,
        make_reading(here, 3, NEXT).pk,
    ]

    def snapshot():
        return set(here.readings.values_list("pk", "status", "rain_mm", "day", "covers_from", "excluded"))

    trail = []
    for number, action in steps:
        reading, before = Reading.objects.get(pk=ids[number]), snapshot()
        if action == "approve":
            moderation.approve(reading, moderator)
        elif action == "reject":
            moderation.reject(reading, moderator, reason="No")
        elif action == "amount":
            moderation.correct(reading, moderator, rain_mm=reading.rain_mm + 60)
        else:
            shift = timedelta(days=1 if reading.day == DAY else -1)
            moderation.correct(reading, moderator, observed_at=reading.observed_at + shift)
        trail.append((moderation.last_decision(reading), before))
    for decision, before in reversed(trail):
        moderation.undo(decision, moderator)
        assert snapshot() == before
