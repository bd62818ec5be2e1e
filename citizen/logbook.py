"""What a volunteer is shown of their gauge: each reading's fate, and a month beside neighbours and radar."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db.models import OuterRef, QuerySet, Subquery

from citizen import coverage
from citizen.models import Decision, Reading, Station
from citizen.models.readings import ReadingQuerySet
from citizen.science.days import HOUR
from citizen.science.settings import QCSettings

# The middle of fewer would tell what one household measured, and when it was away.
FEWEST_NEIGHBOURS = 3
MOST_NEIGHBOURS = 8
KM_PER_DEGREE = 111.2


def with_fate(readings: ReadingQuerySet) -> QuerySet[Reading]:
    """Adds `used`, and `moderator_note`: the reason for the decision that stands, if a person gave one."""
    verdicts = Decision.objects.standing().filter(
        reading=OuterRef("pk"), action__in=["approve", "correct", "reject"], actor__isnull=False
    )
    note = Subquery(verdicts.order_by("-pk").values("reason")[:1])
    return readings.with_used().annotate(moderator_note=note).select_related("station", "photo")


def neighbours_mm(station: Station, first: date, last: date) -> dict[date, float]:
    """The median of the nearest volunteers' approved readings, on days when enough of them reported."""
    network = station.network
    radius_km = QCSettings.from_dict(network.qc_settings).radius_km
    others = network.stations.filter(kind=Station.Kind.CITIZEN).exclude(pk=station.pk)
    distances = sorted(
        (_km_from(station, *place), pk) for pk, *place in others.values_list("pk", "latitude", "longitude")
    )
    nearest = [pk for km, pk in distances[:MOST_NEIGHBOURS] if km <= radius_km]
    readings = Reading.objects.filter(
        station__in=nearest, day__range=(first, last), status=Reading.Status.APPROVED, excluded=False
    )
    by_day = defaultdict(list)
    for day, rain_mm in readings.values_list("day", "rain_mm"):
        by_day[day].append(rain_mm)
    return {day: statistics.median(found) for day, found in by_day.items() if len(found) >= FEWEST_NEIGHBOURS}


def _km_from(station: Station, latitude: float, longitude: float) -> float:
    """On a flat map, which is close enough within a neighbourhood."""
    east = ((longitude - station.longitude + 180) % 360 - 180) * math.cos(math.radians(station.latitude))
    return KM_PER_DEGREE * math.hypot(east, latitude - station.latitude)


def radar_mm(station: Station, days: Sequence[date]) -> dict[date, float]:
    """Uncorrected radar rain at the gauge's pixel, on those of a run of days that have every hour."""
    spans = {day: station.network.calendar.span(day) for day in days}
    if not spans:
        return {}
    first, last = spans[min(spans)][0], spans[max(spans)][1]
    hourly = coverage.radar_hours(station.network, [station.latitude], [station.longitude], first, last)[:, 0]
    totals = {
        day: float(hourly[(start - first) // HOUR : (end - first) // HOUR].sum())
        for day, (start, end) in spans.items()
    }
    return {day: total for day, total in totals.items() if not math.isnan(total)}
