"""A station's record, from the totals that screening keeps."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from django.utils.translation import gettext as _

from citizen import rulings
from citizen.models import Station
from citizen.science.amounts import from_mm
from citizen.science.comparison import Comparison, compare
from citizen.science.days import DAY
from citizen.science.neighbours import Floats
from citizen.science.verdicts import NO_END, NO_START, Stretch
from citizen.station_page.charts import Chart, amount_ticks, date_ticks
from citizen.totals import Totals

COLOCATED_KM = 1.0
MONTHS = 12


@dataclass(frozen=True)
class Part:
    """A stretch of the double-mass curve, with the dates on which it has readings."""

    number: int
    first: date
    last: date
    stretch: Stretch


@dataclass(frozen=True)
class Curve:
    station: Station
    km: float
    days: int
    total_mm: float


@dataclass(frozen=True)
class Month:
    start: date
    days: int
    reported: int
    usable: int


@dataclass(frozen=True)
class Twin:
    station: Station
    metres: int
    comparison: Comparison | None
    chart: Chart | None


class Record:
    def __init__(self, station: Station, window_days: int) -> None:
        self.station, self.window_days = station, window_days
        self.totals = totals = Totals(station.network)
        # A phone's wrong clock can put a reading years ahead.
        latest = station.network.today() + DAY
        self.history = totals.history({day: kept for day, kept in totals.kept().items() if day <= latest})
        self.column = totals.column[station.pk]
        self.rain_mm = self.history.rain_mm[:, self.column]
        self.km = np.linalg.norm(totals.places - totals.places[self.column], axis=1)
        self.verdict = rulings.verdict_on(station.pk)
        # Charts are in the network's unit.
        self.per_mm = from_mm(1, station.network.unit)

    @property
    def has_radar(self) -> bool:
        return bool(np.isfinite(self.history.radar_mm[:, self.column]).any())

    @cached_property
    def parts(self) -> list[Part]:
        days = self.history.days[np.isfinite(self.rain_mm)]
        if not days.size:
            return []
        return [
            Part(
                number,
                date.fromordinal(days[0] if stretch.first == NO_START else stretch.first),
                date.fromordinal(days[-1] if stretch.last == NO_END else stretch.last),
                stretch,
            )
            for number, stretch in enumerate(self.verdict.stretches, 1)
        ]

    @cached_property
    def double_mass(self) -> Chart | None:
        history, by_radar = self.history, self.verdict.reference == "radar"
        reference_mm = (history.steady_radar_mm if by_radar else history.neighbours_mm)[:, self.column]
        both = np.isfinite(self.rain_mm + reference_mm)
        x, y = (np.append(0, np.cumsum(mm[both] * self.per_mm)) for mm in (reference_mm, self.rain_mm))
        if not x[-1] + y[-1]:
            return None
        chart = Chart(amount_ticks(x[-1]), amount_ticks(max(x[-1], y[-1])))
        chart.diagonal()
        if not self.parts:
            chart.line(x, y, "own")
        for part in self.parts:
            start, end = np.searchsorted(history.days[both], [part.stretch.first, part.stretch.last + 1])
            chart.line(x[start : end + 1], y[start : end + 1], "wrong" if part.stretch.is_wrong else "own")
            if part.number > 1:
                chart.mark(x[start], y[start], str(part.number))
        return chart

    @cached_property
    def mass_curves(self) -> tuple[Chart, list[Curve]] | None:
        """The paper's Fig. 8, over the days up to the station's latest."""
        history = self.history
        own_days = history.days[np.isfinite(self.rain_mm)]
        if not own_days.size:
            return None
        days = np.arange(own_days[own_days > own_days[-1] - self.window_days][0], own_days[-1] + 1)
        rows = np.isin(history.days, days)
        near = np.isfinite(history.rain_mm[rows]).any(axis=0) & (self.km <= self.totals.limits.radius_km)
        near[self.column] = False
        others = np.flatnonzero(near)[np.argsort(self.km[near])][: self.totals.limits.neighbours]
        columns = [self.column, *others]
        daily_mm = np.full((len(days), len(columns) + 1), np.nan)
        daily_mm[history.days[rows] - days[0]] = np.column_stack(
            [history.rain_mm[rows][:, columns], history.radar_mm[rows, self.column]]
        )
        running = np.where(np.isfinite(daily_mm), np.nancumsum(daily_mm, axis=0), np.nan) * self.per_mm
        counts, totals_mm = np.isfinite(daily_mm).sum(axis=0), np.nansum(daily_mm, axis=0)
        ids = self.totals.station_ids[columns].tolist()
        stations = Station.objects.in_bulk(ids)
        curves = [
            Curve(stations[pk], self.km[column], counts[n], totals_mm[n])
            for n, (pk, column) in enumerate(zip(ids, columns, strict=True))
        ]
        chart = Chart(date_ticks(days[0], days[-1]), amount_ticks(totals_mm.max() * self.per_mm))
        for n, curve in enumerate(curves[1:], 1):
            chart.line(days, running[:, n], "other", str(curve.station))
        chart.line(days, running[:, -1], "radar", _("Radar"))
        chart.line(days, running[:, 0], "own", str(self.station))
        return chart, curves

    @cached_property
    def months(self) -> list[Month]:
        """Newest first, from the station's first day to the network's latest."""
        if self.station.kind == Station.Kind.AUTOMATIC:
            reported = {date.fromordinal(day) for day in self.history.days[np.isfinite(self.rain_mm)]}
            usable = {day for day in reported if not self.verdict.is_wrong_on(day)}
        else:
            days_read = self.station.readings.values_list("day", flat=True)
            reported = set(days_read)
            usable = set(days_read.filter(excluded=False).exclude(status__in=["rejected", "superseded"]))
        # Radar and gauge hours run on into a day that nobody can have a total for yet.
        with_totals = self.history.days[np.isfinite(self.history.rain_mm).any(axis=1)]
        if not reported or not self.history.days.size:
            return []
        latest = max(with_totals.max(initial=0), min(max(reported).toordinal(), self.history.days[-1]))
        last = date.fromordinal(latest)
        first = max(min(reported), (last.replace(day=1) - (MONTHS - 1) * 30 * DAY).replace(day=1))
        days = [first + n * DAY for n in range((last - first).days + 1)]
        counts = [
            Counter(day.replace(day=1) for day in some)
            for some in (days, reported.intersection(days), usable.intersection(days))
        ]
        return [Month(start, *(count[start] for count in counts)) for start in reversed(counts[0])]

    @cached_property
    def twin(self) -> Twin | None:
        """The nearest gauge of the other kind, if it stands at the same place."""
        automatic = np.array(self.totals.automatic)
        km = np.where(automatic != automatic[self.column], self.km, np.inf)
        column = int(km.argmin())
        if km[column] > COLOCATED_KM:
            return None
        pair = (self.column, column) if automatic[self.column] else (column, self.column)
        automatic_mm, citizen_mm = self.history.rain_mm[:, pair].T
        comparison = compare(automatic_mm, citizen_mm)
        chart = _scatter(automatic_mm * self.per_mm, citizen_mm * self.per_mm) if comparison else None
        other = Station.objects.get(pk=self.totals.station_ids[column])
        return Twin(other, round(km[column] * 1000), comparison, chart)


def _scatter(x: Floats, y: Floats) -> Chart:
    ticks = amount_ticks(np.nanmax(np.maximum(x, y)))
    chart = Chart(ticks, ticks)
    chart.diagonal()
    chart.dots(x, y)
    return chart
