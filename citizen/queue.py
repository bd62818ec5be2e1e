"""What waits for a moderator, and in which order."""

from datetime import date

from django.db.models import Q

from citizen import moderation
from citizen.models import Network, Person, Reading
from citizen.models.readings import ReadingQuerySet

NO_FLAG = "none"


def waiting(
    network: Network, *, day: date | None = None, station: str = "", flag: str = ""
) -> ReadingQuerySet:
    """Most doubtful first. `station` is a code; `flag` is a flag's name, or NO_FLAG."""
    # Naming the network as well as the station would send SQLite through the whole queue.
    scope = Q(station__in=network.stations.filter(code=station)) if station else Q(network=network)
    readings = Reading.objects.filter(scope).waiting()
    if day:
        readings = readings.filter(day=day)
    if flag == NO_FLAG:
        readings = readings.filter(flags=None)
    elif flag:
        # A flag adds at least 1 to `doubt`. Saying so lets the queue's index skip all the rest.
        readings = readings.filter(doubt__gte=1, flags__name=flag)
    return readings.order_by("-doubt", "day", "pk")


def for_moderator(readings: ReadingQuerySet, network: Network, person: Person) -> ReadingQuerySet:
    """Their own are left for someone else."""
    return readings.exclude(moderation.off_limits(network, person))


def for_contact_sheet(readings: ReadingQuerySet) -> ReadingQuerySet:
    """Those that a glance settles: checked, with no flag, no rival and no photo still being prepared."""
    ready = Q(photo__thumbnail__gt="") | Q(photo=None)
    clean = readings.filter(ready, status=Reading.Status.PENDING, doubt__lt=1, flags=None)
    return clean.screened().alone_in_day()
