"""What the radar and the automatic gauges hold for a few rain days."""

from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
from django.db.models import Count, Sum
from numpy.typing import NDArray

from citizen.models import GaugeHour, Network
from citizen.science.days import HOUR


def radar_hours(
    network: Network, latitude: Sequence[float], longitude: Sequence[float], start: datetime, end: datetime
) -> NDArray[np.float32]:
    """Uncorrected mm at the places' pixels in the UTC hours of (start, end]. Shape (hours, places)."""
    from radar.archive import Archive  # it loads pandas, which would slow the site's start

    rain_mm = np.full(((end - start) // HOUR, len(latitude)), np.nan, np.float32)
    stored = network.radar.grid_days.filter(current=True, date__range=(start.date(), (end - HOUR).date()))
    days = list(stored.defer("fingerprints", "settings").order_by("pk"))
    if days and len(latitude):
        archive = Archive(day for day in days if day.grid == days[-1].grid)
        places = archive.grid.locate(latitude, longitude)
        position = np.asarray((archive.hour_ends - start) // HOUR) - 1
        wanted = (position >= 0) & (position < len(rain_mm))
        rain_mm[position[wanted]] = archive.series(*places)[wanted]
    return rain_mm


def gauge_totals(network: Network, day: date) -> dict[int, float]:
    """The day's mm at each automatic gauge that has all of its hours."""
    start, end = network.calendar.span(day)
    hours = GaugeHour.objects.filter(
        station__in=network.stations.filter(kind="automatic"),
        hour_end__gt=start,
        hour_end__lte=end,
        dropped="",
    )
    totals = hours.values("station").annotate(hours=Count("pk"), total_mm=Sum("rain_mm"))
    return dict(totals.filter(hours=(end - start) // HOUR).values_list("station", "total_mm"))
