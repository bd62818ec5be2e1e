"""What a network lets happen without a moderator: approving unflagged readings, and finished days."""

from datetime import date

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_noop

from citizen import moderation
from citizen.flagging import batches
from citizen.models import Decision, Network, Reading
from citizen.science.days import HOUR
from groundwork import jobs

BY_POLICY = gettext_noop("By the network's policy.")
FLAGGED_SINCE = gettext_noop("It was flagged after the network's policy had approved it.")
PHOTO_UNCHECKED = Q(photo__isnull=False, photo__display="", photo__problem="")


def request_review(network: Network) -> None:
    if network.review == Network.Review.FLAGGED or network.approve_days_after_hours is not None:
        jobs.request("review", network.pk, scope=network.slug)


def request_reviews() -> None:
    """Recurs, because a day's hour comes and a photo's check ends with no word to the policy."""
    for network in Network.objects.all():
        request_review(network)


def review(network_id: str) -> None:
    """The `review` job."""
    network = Network.objects.filter(pk=network_id).first()
    if network and network.review == Network.Review.FLAGGED:
        _withdraw_flagged(network)
        _approve_unsampled(network)
    if network and network.approve_days_after_hours is not None:
        _approve_finished_days(network, network.approve_days_after_hours)


def sampled(network: Network, station_id: int, day: date) -> bool:
    """Whether a moderator sees that station's reading of that day even with no flag.

    The draw needs the site's secret key, and sending again with another id or amount does not repeat it.
    """
    draw = salted_hmac("citizen.policy.sampled", f"{station_id}/{day}", algorithm="sha256").digest()
    return int.from_bytes(draw[:8]) % 100 < network.sample_percent


def _approve_unsampled(network: Network) -> None:
    # One with a history has been in a person's hands, and stays there.
    candidates = Reading.objects.filter(network=network, flags=None, decisions=None).waiting().alone_in_day()
    checked = candidates.screened().exclude(PHOTO_UNCHECKED).only("station", "day")
    for readings in batches(r for r in checked if not sampled(network, r.station_id, r.day)):
        moderation.approve_unflagged(network, readings, None, BY_POLICY)


def _withdraw_flagged(network: Network) -> None:
    """No person has seen these, so they must not go on counting while they wait for one."""
    doubted = Reading.objects.filter(network=network, status=Reading.Status.APPROVED).waiting()
    standing = Decision.objects.standing()
    later = standing.filter(reading=OuterRef("reading"), pk__gt=OuterRef("pk"))
    for decision in standing.filter(~Exists(later), reading__in=doubted, actor=None, reason=BY_POLICY):
        try:
            moderation.undo(decision, None, reason=FLAGGED_SINCE)
        except moderation.AlreadyDecided:
            continue  # a moderator was quicker


def _approve_finished_days(network: Network, after_hours: int) -> None:
    cutoff = timezone.now() - after_hours * HOUR
    readings = Reading.objects.filter(network=network)
    # A day with a row is approved already, or a moderator has reopened it.
    untouched = set(readings.values_list("day", flat=True).distinct()).difference(
        network.days.values_list("date", flat=True)
    )
    for day in sorted(day for day in untouched if network.calendar.due(day) <= cutoff):
        of_day = readings.filter(day=day)
        if (
            not of_day.waiting().exists()
            and of_day.filter(status=Reading.Status.APPROVED).exists()
            and not of_day.filter(PHOTO_UNCHECKED).exists()
            and not network.unscreened.filter(first__lte=day, last__gte=day).exists()
        ):
            moderation.approve_days(network, [day], None, reason=BY_POLICY)
