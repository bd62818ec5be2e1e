"""What the gauges caught, as it stands now. That may be newer than the run beside which it is drawn."""

from datetime import date, datetime
from typing import Any

import numpy as np
from django.db.models import Count, Max, Sum
from numpy.typing import NDArray

from biascorr.gathering import gauge_hours_mm
from biascorr.runs import Result
from citizen.models import GaugeHour, Network, Reading, Station
from citizen.science.days import HOUR


def at_time(network: Network, result: Result, step: str, number: int) -> dict[str, list[Any]]:
    """By station: its total, and why that does not count, if it does not. A volunteer's is for the day."""
    day = result.days.dates[number if step == "day" else result.days.of_hour[number]].item()
    start, end = result.calendar.span(day)
    if step == "hour":
        end = result.radar.hour_ends[number].to_pydatetime()
        start = end - HOUR
    return _readings(network, day) | _automatic(network, start, end)


def series(station: Station, result: Result, step: str) -> NDArray[np.float64]:
    """The totals that count, for each hour or rain day. A volunteer has none for an hour."""
    days, ends = result.days, result.radar.hour_ends
    if station.kind == Station.Kind.AUTOMATIC:
        hourly_mm = gauge_hours_mm([station], ends)[:, 0]
        return days.totals(hourly_mm) if step == "day" else hourly_mm
    if step == "hour":
        return np.full(len(ends), np.nan)
    counted = station.readings.filter(status=Reading.Status.APPROVED, excluded=False)
    by_day = dict(counted.values_list("day", "rain_mm"))
    return np.array([by_day.get(day, np.nan) for day in days.dates.tolist()])


def _readings(network: Network, day: date) -> dict[str, list[Any]]:
    found = {}
    # Where a station has several, the approved one comes last, and else the latest.
    live = network.readings.live().filter(day=day).order_by("-status", "received_at")
    for code, rain_mm, status, excluded in live.values_list("station__code", "rain_mm", "status", "excluded"):
        if status == Reading.Status.PENDING:
            caveat = "Waiting for a moderator"
        else:
            caveat = "Not a total of one rain day, or more than the gauge holds" if excluded else ""
        found[code] = [round(rain_mm, 3), caveat]
    return found


def _automatic(network: Network, start: datetime, end: datetime) -> dict[str, list[Any]]:
    gauges = network.stations.filter(kind=Station.Kind.AUTOMATIC)
    totals = (
        GaugeHour.objects.filter(station__in=gauges, hour_end__gt=start, hour_end__lte=end)
        .values_list("station__code")
        .annotate(total_mm=Sum("rain_mm"), dropped_by=Max("dropped"), hours=Count("pk"))
        .filter(hours=(end - start) // HOUR)
    )
    return {
        code: [round(total_mm, 3), dropped_by and f"Left out: {dropped_by.replace('_', ' ')}"]
        for code, total_mm, dropped_by, _ in totals
    }
