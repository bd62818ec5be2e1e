import pytest

from citizen import intake, moderation
from citizen.models import Reading
from citizen.science.days import DAY as ONE_DAY
from tests.factories import DAY, make_member, make_network, make_reading, make_station

pytestmark = pytest.mark.django_db


@pytest.fixture
def station():
    return make_station(make_network())


def statuses(*readings):
    return [Reading.objects.get(pk=reading.pk).status for reading in readings]


@pytest.mark.parametrize("day", [DAY, DAY - 3 * ONE_DAY])
def test_an_approved_reading_counts_until_its_last_mending_is_approved(station, day):
    moderator = make_member(station.network, "moderator")
    wrong = moderation.approve(make_reading(station, 21.5), moderator)
    closer = make_reading(station, 12.6, day, replaces=wrong.pk)
    right = make_reading(station, 12.5, day, replaces=closer.pk)
    assert moderation.approve_unflagged(station.network, [right], None, "") == 0
    assert statuses(wrong, closer, right) == ["approved", "superseded", "pending"]

    moderation.approve(right, moderator)
    assert statuses(wrong, closer, right) == ["superseded", "superseded", "approved"]

    moderation.undo(moderation.last_decision(right), moderator)
    assert statuses(wrong, closer, right) == ["approved", "superseded", "pending"]


def test_another_gauges_reading_cannot_be_mended(station):
    theirs = make_reading(make_station(station.network, "R2"))
    with pytest.raises(intake.Refused, match="same gauge"):
        make_reading(station, replaces=theirs.pk)
    assert Reading.objects.get().status == "pending"
