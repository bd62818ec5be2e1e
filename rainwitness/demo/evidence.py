"""A simulated record as the correction methods take it, with no database between."""

import numpy as np

from biascorr.science.evidence import Evidence, Readings, Sites
from rainwitness.demo.basin import Basin, Record
from rainwitness.demo.layout import CALENDAR, Gauge


def evidence(basin: Basin, record: Record) -> Evidence:
    """Every reading is on time, and every day is approved."""
    row, station = np.indices(record.citizen_mm.shape).reshape(2, -1)
    day = np.array(record.citizen_mm.index.tolist(), "datetime64[D]")[row]
    due = day.astype("datetime64[s]")  # 07:00 in Thailand is midnight UTC
    readings = Readings(
        station=station,
        day=day,
        rain_mm=record.citizen_mm.to_numpy().flatten(),
        covers_from=due - np.timedelta64(1, "D"),
        observed_at=due,
        on_time=np.full(len(day), True),
    )
    return Evidence(
        hour_ends=record.radar.hour_ends,
        calendar=CALENDAR,
        approved_days=frozenset(record.citizen_mm.index),
        automatic=_sites(basin.automatic),
        gauge_mm=record.automatic_mm.to_numpy(copy=True),
        citizen=_sites(basin.citizen),
        readings=readings,
    )


def _sites(gauges: list[Gauge]) -> Sites:
    return Sites.of((gauge.code, gauge.latitude, gauge.longitude) for gauge in gauges)
