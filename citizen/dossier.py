"""The evidence that a moderator is shown beside a reading."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np
import pyproj

from citizen import coverage, moderation
from citizen.models import Decision, Flag, Person, Reading, Station
from citizen.science.days import DAY, HOUR
from citizen.science.settings import QCSettings
from groundwork.errors import InputError

EARTH = pyproj.Geod(ellps="WGS84")
DAYS_BEFORE = 6
# Rain just outside the day explains many a late or early reading.
MARGIN_HOURS = 6
# Beyond what the phone gives as its own accuracy.
FAR_KM = 0.5
MAX_RIVALS = 20
MAX_HISTORY = 50


@dataclass(frozen=True)
class Neighbour:
    station: Station
    distance_km: float
    rain_mm: float
    flagged: bool


@dataclass(frozen=True)
class RadarHour:
    end: datetime
    rain_mm: float | None
    in_day: bool


@dataclass(frozen=True)
class RecentDay:
    date: date
    reading: Reading | None
    radar_mm: float | None


def phone_km(reading: Reading) -> float | None:
    """How far the phone was from the station, if that is far."""
    if reading.latitude is None or reading.longitude is None:
        return None
    station = reading.station
    metres = EARTH.inv(station.longitude, station.latitude, reading.longitude, reading.latitude)[2]
    return metres / 1000 if (metres - (reading.accuracy_m or 0)) / 1000 > FAR_KM else None


class Dossier:
    """Each part is fetched when first asked for, in a fixed number of queries."""

    def __init__(self, reading: Reading, viewer: Person) -> None:
        self.reading, self.viewer = reading, viewer
        self.network, self.station = reading.network, reading.station
        self.days = [reading.day + offset * DAY for offset in range(-DAYS_BEFORE, 2)]
        self.radar_problem = ""

    @cached_property
    def flags(self) -> list[Flag]:
        return list(self.reading.flags.all())

    @cached_property
    def off_limits(self) -> bool:
        own = moderation.off_limits(self.network, self.viewer)
        return Reading.objects.filter(own, pk=self.reading.pk).exists()

    @cached_property
    def screened(self) -> bool:
        return Reading.objects.filter(pk=self.reading.pk).screened().exists()

    @cached_property
    def rivals(self) -> list[Reading]:
        """The station's other readings of the day, and this one's other versions; approved first."""
        others = moderation.rivals(self.reading, self.reading.day)
        return list(others.order_by("status", "-received_at")[:MAX_RIVALS])

    @property
    def replaces(self) -> list[Reading]:
        return [rival for rival in self.rivals if rival.status == Reading.Status.APPROVED]

    @cached_property
    def history(self) -> list[Decision]:
        return list(self.reading.decisions.select_related("actor").reverse()[:MAX_HISTORY])[::-1]

    @cached_property
    def neighbours(self) -> list[Neighbour]:
        """The nearest stations that have a total for the day."""
        network, here, day = self.network, self.station, self.reading.day
        readings = Reading.objects.filter(network=network, day=day, excluded=False).live()
        # In this order, an approved reading comes last and so prevails over a pending one.
        rows = list(readings.order_by("-status").values_list("station", "rain_mm", "doubt", "needs_review"))
        totals = {pk: rain_mm for pk, rain_mm, _doubt, _waiting in rows} | coverage.gauge_totals(network, day)
        flagged = {pk: waiting and doubt >= 1 for pk, _rain_mm, doubt, waiting in rows}
        places = network.stations.exclude(pk=here.pk).order_by().values_list("pk", "longitude", "latitude")
        ids, east, north = np.array([place for place in places if place[0] in totals]).reshape(-1, 3).T
        metres = EARTH.inv(
            np.full_like(east, here.longitude), np.full_like(east, here.latitude), east, north
        )[2]
        limits = QCSettings.from_dict(network.qc_settings)
        nearest = [(int(ids[i]), metres[i] / 1000) for i in np.argsort(metres)[: limits.neighbours]]
        stations = Station.objects.in_bulk([pk for pk, _km in nearest])
        return [
            Neighbour(stations[pk], km, totals[pk], flagged.get(pk, False))
            for pk, km in nearest
            if km <= limits.radius_km
        ]

    @cached_property
    def recent(self) -> list[RecentDay]:
        """The days before, and the day after: rain that is a day off shows there."""
        readings = self.station.readings.filter(day__range=(self.days[0], self.days[-1])).live()
        by_day = {reading.day: reading for reading in readings.order_by("-status")}
        by_day[self.reading.day] = self.reading
        return [RecentDay(day, by_day.get(day), self._radar_total(day)) for day in reversed(self.days)]

    @cached_property
    def radar_hours(self) -> list[RadarHour]:
        """The day's hours at the station's pixel, with a margin; empty if all are missing."""
        start, end = self.network.calendar.span(self.reading.day)
        margin = MARGIN_HOURS * HOUR
        hours = [
            RadarHour(hour_end, rain_mm, start < hour_end <= end)
            for hour_end, rain_mm in self._radar.items()
            if start - margin < hour_end <= end + margin
        ]
        return hours if any(hour.rain_mm is not None for hour in hours) else []

    @property
    def radar_mm(self) -> float | None:
        """The sum of those of the day's hours that the radar has."""
        known = [hour.rain_mm for hour in self.radar_hours if hour.in_day and hour.rain_mm is not None]
        return sum(known) if known else None

    @property
    def radar_hours_missing(self) -> int:
        return sum(hour.in_day and hour.rain_mm is None for hour in self.radar_hours)

    def _radar_total(self, day: date) -> float | None:
        start, end = self.network.calendar.span(day)
        hours = [rain_mm for hour_end, rain_mm in self._radar.items() if start < hour_end <= end]
        return None if None in hours else sum(filter(None, hours))

    @cached_property
    def _radar(self) -> dict[datetime, float | None]:
        calendar, station = self.network.calendar, self.station
        start, end = calendar.span(self.days[0])[0], calendar.span(self.days[-1])[1]
        try:
            series = coverage.radar_hours(self.network, [station.latitude], [station.longitude], start, end)
        except InputError as error:  # a damaged radar file must not stop the morning's review
            self.radar_problem = str(error)
            series = np.full(((end - start) // HOUR, 1), np.nan, np.float32)
        return {start + n * HOUR: None if np.isnan(mm) else float(mm) for n, mm in enumerate(series[:, 0], 1)}
