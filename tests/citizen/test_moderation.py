from datetime import timedelta

import pytest

from citizen import flagging, moderation
from citizen.models import Reading
from citizen.science.checks import Finding
from groundwork.errors import InputError
from tests.factories import DAY, flag_names, make_member, make_network, make_reading, make_station

pytestmark = pytest.mark.django_db


@pytest.fixture
def station():
    return make_station(make_network())


@pytest.fixture
def moderator(station):
    return make_member(station.network, "moderator")


def used(reading):
    return Reading.objects.with_used().get(pk=reading.pk).used


def revision(station):
    station.network.refresh_from_db()
    return station.network.revision


def test_a_reading_is_used_only_while_it_and_its_day_are_approved(station, moderator):
    reading = moderation.approve(make_reading(station), moderator)
    assert not used(reading)
    moderation.approve_days(station.network, [DAY], moderator)
    assert used(reading)
    moderation.reopen_day(station.network, DAY, moderator)
    assert not used(reading)


def test_an_overfull_gauge_stays_out_until_its_value_is_corrected(station, moderator):
    moderation.approve_days(station.network, [DAY], moderator)
    reading = moderation.approve(make_reading(station, 125), moderator)
    assert not used(reading)
    reading = moderation.correct(reading, moderator, rain_mm=12.5, reason="The photo shows 12.5")
    assert used(reading)
    assert (reading.rain_mm, reading.sent["rain_mm"], flag_names(reading)) == (12.5, 125, [])
    last = reading.decisions.last()
    assert (last.actor, last.before["rain_mm"], last.reason) == (moderator, 125, "The photo shows 12.5")


def test_correcting_a_late_time_also_clears_the_next_day(station, moderator):
    due = station.network.calendar.due(DAY)
    late = make_reading(station, observed_at=due + timedelta(hours=3))
    following = make_reading(station, day=DAY + timedelta(days=1))
    assert flag_names(late) == flag_names(following) == ["timing"]
    moderation.correct(late, moderator, observed_at=due)
    assert flag_names(late) == flag_names(following) == []


def test_at_most_one_reading_counts_for_a_station_and_day(station, moderator):
    first = moderation.approve(make_reading(station, 10), moderator)
    second = moderation.approve(make_reading(station, 11), moderator)
    first.refresh_from_db()
    assert (first.status, second.status) == ("superseded", "approved")


def test_a_decision_from_a_stale_page_is_refused(station, moderator):
    seen = make_reading(station)
    moderation.reject(seen, moderator, reason="No gauge in the photo")
    with pytest.raises(moderation.AlreadyDecided):
        moderation.approve(seen, moderator)
    assert Reading.objects.get().status == "rejected"


def test_deciding_a_reading_of_an_approved_day_outdates_the_correction(station, moderator):
    reading = make_reading(station)
    moderation.approve_days(station.network, [DAY], moderator)
    before = revision(station)
    moderation.approve(reading, moderator)
    assert revision(station) > before


def test_a_correction_must_change_something(station, moderator):
    with pytest.raises(InputError, match="Nothing was changed"):
        moderation.correct(make_reading(station, 5), moderator, rain_mm=5)


def test_bulk_approval_leaves_flagged_readings_and_rivals_for_a_person(station):
    clean = make_reading(station, 5)
    flagged = make_reading(station, 130, DAY + timedelta(days=2))
    moderation.approve(make_reading(station, 7, DAY + timedelta(days=4)), None)
    rival = make_reading(station, 8, DAY + timedelta(days=4))
    assert moderation.approve_unflagged(station.network, [clean, flagged, rival], None, "Imported") == 1
    assert set(Reading.objects.waiting()) == {flagged, rival}


def test_nobody_approves_or_corrects_their_own_reading_unless_the_network_allows_it(station, moderator):
    own = make_reading(
        station, day=station.network.today() - timedelta(days=1), author=moderator, source="form"
    )
    with pytest.raises(moderation.NotAllowed):
        moderation.approve(own, moderator)
    with pytest.raises(moderation.NotAllowed):
        moderation.correct(own, moderator, rain_mm=1)
    assert moderation.approve_unflagged(station.network, [own], moderator, "") == 0
    station.network.self_approval = True
    station.network.save()
    assert moderation.approve(own, moderator).status == "approved"


def test_whoever_imports_a_file_may_approve_its_readings(station, moderator):
    assert moderation.approve(make_reading(station, author=moderator), moderator).status == "approved"


def test_a_flag_that_the_moderator_has_not_seen_stops_an_approval(station, moderator):
    reading = make_reading(station)
    flagging.store(station.network, ["photo"], {reading.pk: [Finding("photo", {"case": "unreadable"})]})
    reading.refresh_from_db()
    with pytest.raises(moderation.AlreadyDecided, match="new flag"):
        moderation.approve(reading, moderator, seen=moderation.Seen(["timing"]))
    with pytest.raises(moderation.AlreadyDecided, match="new flag"):
        moderation.correct(reading, moderator, rain_mm=1, seen=moderation.Seen())
    assert not moderation.approve(reading, moderator, seen=moderation.Seen(["photo"])).needs_review


def test_a_correction_with_a_slip_of_its_own_stays_in_the_queue(station, moderator):
    reading = moderation.correct(make_reading(station), moderator, rain_mm=135)
    assert (reading.needs_review, reading.excluded) == (True, True)


def test_moving_a_reading_onto_a_taken_day_needs_consent(station, moderator):
    counting = moderation.approve(make_reading(station, 3), moderator)
    stray = make_reading(station, 9, DAY + timedelta(days=1))
    move = {"observed_at": counting.observed_at}
    with pytest.raises(moderation.DayTaken):
        moderation.correct(stray, moderator, seen=moderation.Seen(), **move)
    moderation.correct(stray, moderator, seen=moderation.Seen(replaces=[counting.pk]), **move)
    assert Reading.objects.get(status="approved") == stray


def test_a_rejection_needs_a_reason(station, moderator):
    with pytest.raises(InputError, match="Give a reason"):
        moderation.reject(make_reading(station), moderator, reason=" ")
