"""Reads a network's stations, gauge hours and readings into the arrays that the science takes."""

from collections.abc import Collection
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from django.db import connection
from django.db.models import Exists, FloatField, Func, OuterRef, QuerySet
from numpy.typing import NDArray

from biascorr.science.evidence import Evidence, Readings, Sites
from biascorr.science.settings import CorrectionSettings
from citizen.models import Flag, GaugeHour, Network, Reading, Station


class Epoch(Func):
    """Seconds since 1970. Making a datetime of each of a million rows would take longer than the filter."""

    template = "EXTRACT(EPOCH FROM %(expressions)s)::double precision"
    output_field = FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "ROUND((JULIANDAY(%(expressions)s) - 2440587.5) * 86400)"
        return self.as_sql(compiler, connection, template=template, **context)


def settings_of(network: Network) -> CorrectionSettings:
    return CorrectionSettings.from_dict(network.correction_settings)


def gather(network: Network, hour_ends: pd.DatetimeIndex) -> Evidence:
    stations = list(network.stations.order_by("pk"))
    automatic = [station for station in stations if station.kind == Station.Kind.AUTOMATIC]
    citizen = [station for station in stations if station.kind == Station.Kind.CITIZEN]
    return Evidence(
        hour_ends=hour_ends,
        calendar=network.calendar,
        approved_days=frozenset(network.days.filter(approved=True).values_list("date", flat=True)),
        automatic=Sites.of((each.code, each.latitude, each.longitude) for each in automatic),
        gauge_mm=gauge_hours_mm(automatic, hour_ends),
        citizen=Sites.of((each.code, each.latitude, each.longitude) for each in citizen),
        readings=counted_readings(network, citizen),
    )


def gauge_hours_mm(
    stations: list[Station], hour_ends: pd.DatetimeIndex, dropped: Collection[str] = ("",)
) -> NDArray[np.float64]:
    """Shape (hours, stations): the hours that no check has dropped, or those dropped for these causes."""
    gauge_mm = np.full((len(hour_ends), len(stations)), np.nan)
    hours = GaugeHour.objects.filter(
        dropped__in=dropped, hour_end__range=hour_ends[[0, -1]].to_pydatetime().tolist()
    )
    for column, station in enumerate(stations):
        end_s, rain_mm = _columns(hours.filter(station=station), Epoch("hour_end"), "rain_mm")
        gauge_mm[np.rint((end_s - hour_ends[0].timestamp()) / 3600).astype(np.intp), column] = rain_mm
    return gauge_mm


def counted_readings(network: Network, stations: list[Station]) -> Readings:
    barred = Flag.objects.filter(reading=OuterRef("pk"), excludes=True).exclude(name="timing")
    readings = network.readings.filter(
        ~Exists(barred),
        status=Reading.Status.APPROVED,
        day__in=network.days.filter(approved=True).values("date"),
    )
    times = Epoch("day"), Epoch("covers_from"), Epoch("observed_at")
    station, rain_mm, excluded, *seconds = _columns(readings, "station", "rain_mm", "excluded", *times)
    day, covers_from, observed_at = np.rint(seconds).astype(np.int64).astype("datetime64[s]")
    position = pd.Index([each.pk for each in stations], dtype=np.int64).get_indexer(station.astype(np.int64))
    found = Readings(position, day.astype("datetime64[D]"), rain_mm, covers_from, observed_at, excluded == 0)
    order = np.lexsort((position, day))
    return found.take(order[position[order] >= 0])


def _columns(rows: QuerySet[Any], *names: str | Func) -> NDArray[np.float64]:
    """Past the ORM's conversions, which take longer than the query."""
    chunked = not connection.settings_dict.get("DISABLE_SERVER_SIDE_CURSORS")
    with connection.chunked_cursor() if chunked else connection.cursor() as cursor:
        cursor.execute(*rows.values_list(*names).query.sql_with_params())
        values = chain.from_iterable(chain.from_iterable(iter(lambda: cursor.fetchmany(10_000), [])))
        return np.fromiter(values, float).reshape(-1, len(names)).T
