"""What simulated volunteers send each morning, mistakes and all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from enum import Enum, auto

import numpy as np

from rainwitness.demo import VOLUNTEERS_GAUGE
from rainwitness.demo.basin import Basin, Record, Stream
from rainwitness.demo.photos import CAPACITY_MM

LATE_GAUGE, LATE_BY = "R.6", timedelta(hours=2, minutes=40)
# From this day on, a branch hangs over it.
SHELTERED_GAUGE, SHELTERED_FROM, SHELTERED_CATCH = "R.10", 14, 0.35
# The days of each ten on which a mistake is made, if the rain allows it.
LATE_DAYS, SLIP_DAYS, ZERO_DAYS = (8,), (4, 9), (1, 9)


class Mistake(Enum):
    DECIMAL_SLIP = auto()
    FALSE_ZERO = auto()
    LATE = auto()
    OVERFLOW = auto()
    SHELTERED = auto()


@dataclass(frozen=True)
class Report:
    code: str
    day: date
    observed_at: datetime
    rain_mm: float  # as typed
    caught_mm: float  # what went into the gauge, which its photo shows
    mistake: Mistake | None = None


def reports(basin: Basin, record: Record, days: range) -> Iterator[Report]:
    """Every citizen gauge's report for each day. The record must reach a day beyond them on both sides."""
    catch_mm = record.citizen_catch_mm
    ends_s, totals_mm = np.array([end.timestamp() for end in catch_mm.index]), catch_mm.cumsum()
    for day in days:
        emptied, read = _reading_times(basin, day - 1), _reading_times(basin, day)
        morning = []
        for code, moment in read.items():
            before, after = np.interp(
                [emptied[code].timestamp(), moment.timestamp()], ends_s, totals_mm[code]
            )
            sheltered = code == SHELTERED_GAUGE and day >= SHELTERED_FROM
            caught_mm = round((after - before) * (SHELTERED_CATCH if sheltered else 1) * 2) / 2
            mistake = Mistake.SHELTERED if sheltered else None
            if moment > basin.start(day + 1):
                mistake = Mistake.LATE
            if caught_mm > CAPACITY_MM:
                mistake = Mistake.OVERFLOW
            rain_mm = min(caught_mm, float(CAPACITY_MM))
            morning.append(Report(code, basin.start(day + 1).date(), moment, rain_mm, caught_mm, mistake))
        yield from _mistyped(morning, day)


def _reading_times(basin: Basin, day: int) -> dict[str, datetime]:
    due = basin.start(day + 1)
    early_minutes = basin.random(Stream.VOLUNTEERS, day).integers(0, 25, len(basin.citizen)).tolist()
    times = {g.code: due - timedelta(minutes=m) for g, m in zip(basin.citizen, early_minutes, strict=True)}
    if day % 10 in LATE_DAYS:
        times[LATE_GAUGE] = due + LATE_BY
    return times


def _mistyped(morning: list[Report], day: int) -> list[Report]:
    by_code = {report.code: report for report in morning}
    open_to_error = sorted(
        (r for r in morning if not r.mistake and r.code not in (VOLUNTEERS_GAUGE, LATE_GAUGE)),
        key=lambda report: report.rain_mm,
    )
    light = [report for report in open_to_error if 2 <= report.rain_mm < 10]
    if light and day % 10 in SLIP_DAYS:
        by_code[light[-1].code] = replace(
            light[-1], rain_mm=light[-1].rain_mm * 10, mistake=Mistake.DECIMAL_SLIP
        )
    heavy = [report for report in open_to_error if report.rain_mm >= 10]
    if heavy and day % 10 in ZERO_DAYS:
        by_code[heavy[-1].code] = replace(heavy[-1], rain_mm=0.0, mistake=Mistake.FALSE_ZERO)
    return list(by_code.values())
