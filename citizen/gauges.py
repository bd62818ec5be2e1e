"""The one way in for automatic gauges' values, and the hourly totals that follow from them."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from django.db import connection, transaction

from citizen import flagging
from citizen.flagging import batches
from citizen.models import GaugeHour, GaugeValue, Network, Station
from citizen.science.gauge_hours import HOUR_SECONDS, JITTER, Floats, hourly_totals, overlapping

_EPOCH = pd.Timestamp(0, tz="UTC")
MAX_EXAMPLES = 10


@dataclass(frozen=True)
class Change:
    station_id: int
    end: datetime
    old_mm: float
    # None where values at other times or of another step took its place.
    new_mm: float | None


@dataclass
class Outcome:
    added: int = 0
    unchanged: int = 0
    # Stored values that gave way, and the first few of them.
    replaced: int = 0
    examples: list[Change] = field(default_factory=list)
    # Of the hours in which the values end.
    complete_hours: int = 0
    incomplete_hours: int = 0


@transaction.atomic
def store(network: Network, values: pd.DataFrame) -> Outcome:
    """Keep values, in place of any that cover the same time. Storing them again changes nothing.

    The columns are `station` (a primary key), `end` (with a zone), `minutes` and `rain_mm`. A station's
    values must not overlap one another. NaN is missing, and leaves a stored value standing.
    """
    values = values.dropna(subset="rain_mm")
    values = values.assign(end=(values["end"] - _EPOCH).dt.total_seconds().round())
    values = values.astype({"minutes": float, "rain_mm": float}).sort_values("end")
    Station.lock(values["station"].unique().tolist())
    outcome = Outcome()
    changed: list[float] = []
    for station_id, new in values.groupby("station"):
        changed += _store_station(int(station_id), new[["end", "minutes", "rain_mm"]], outcome)
    if changed:
        days = (network.calendar.of_hour(_moment(hour)) for hour in (min(changed), max(changed)))
        flagging.request_screening(network, *days)
        network.mark_changed()
    return outcome


def _store_station(station_id: int, new: pd.DataFrame, outcome: Outcome) -> list[float]:
    """Returns the ends of the hours whose totals changed."""
    # A displaced value may reach an hour past the new ones, and its hours need their other values.
    first, last = new["end"].min() - 3 * HOUR_SECONDS, new["end"].max() + 3 * HOUR_SECONDS
    around = (_moment(first - 2 * HOUR_SECONDS), _moment(last + 2 * HOUR_SECONDS))
    rows = GaugeValue.objects.filter(station=station_id, end__range=around).order_by("end")
    old = pd.DataFrame(
        [
            (pk, end.timestamp(), *rest)
            for pk, end, *rest in rows.values_list("pk", "end", "minutes", "rain_mm")
        ],
        columns=["pk", "end", "minutes", "rain_mm"],
        dtype=float,
    )
    pairs = new.merge(old, on="end", how="left", suffixes=("", "_old"))
    same_step = (pairs["minutes"] - pairs["minutes_old"]).abs() <= JITTER * pairs["minutes"]
    repeat = (same_step & ((pairs["rain_mm"] - pairs["rain_mm_old"]).abs() < 1e-6)).to_numpy()
    fresh = new[~repeat]
    gone = overlapping(*_arrays(old, "end", "minutes"), *_arrays(fresh, "end", "minutes"))
    gone |= old["end"].isin(fresh["end"]).to_numpy()

    outcome.added += len(fresh)
    outcome.unchanged += int(repeat.sum())
    outcome.replaced += int(gone.sum())
    successors = pairs[same_step].set_index("end")["rain_mm"]
    for value in old[gone].head(MAX_EXAMPLES - len(outcome.examples)).itertuples():
        outcome.examples.append(
            Change(station_id, _moment(value.end), value.rain_mm, successors.get(value.end))
        )
    for ids in batches(old["pk"][gone].astype(int).tolist()):
        GaugeValue.objects.filter(pk__in=ids).delete()
    _insert(station_id, fresh)

    kept = pd.concat([old[~gone], fresh]).sort_values("end")
    hour_ends, totals = hourly_totals(*_arrays(kept, "end", "minutes", "rain_mm"))
    whole = np.isin(np.unique(np.ceil(new["end"] / HOUR_SECONDS)) * HOUR_SECONDS, hour_ends)
    outcome.complete_hours += int(whole.sum())
    outcome.incomplete_hours += int((~whole).sum())
    inside = (hour_ends >= first) & (hour_ends <= last)
    return _set_hours(
        station_id, dict(zip(hour_ends[inside], totals[inside].tolist(), strict=True)), first, last
    )


def _insert(station_id: int, values: pd.DataFrame) -> None:
    # Several times quicker than bulk_create, and on SQLite volunteers wait while this runs.
    adapt, quote = connection.ops.adapt_datetimefield_value, connection.ops.quote_name
    columns = ", ".join(map(quote, ["station_id", "end", "minutes", "rain_mm"]))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {quote(GaugeValue._meta.db_table)} ({columns}) VALUES (%s, %s, %s, %s)",
            [(station_id, adapt(_moment(end)), *rest) for end, *rest in values.to_numpy().tolist()],
        )


def _set_hours(station_id: int, totals: dict[float, float], first: float, last: float) -> list[float]:
    hours = GaugeHour.objects.filter(station=station_id, hour_end__range=(_moment(first), _moment(last)))
    stored = {end.timestamp(): rain_mm for end, rain_mm in hours.values_list("hour_end", "rain_mm")}
    lost = [end for end in stored if end not in totals]
    for ends in batches(lost):
        hours.filter(hour_end__in=[_moment(end) for end in ends]).delete()
    moved = [end for end, rain_mm in totals.items() if end not in stored or abs(stored[end] - rain_mm) > 2e-6]
    GaugeHour.objects.bulk_create(
        (GaugeHour(station_id=station_id, hour_end=_moment(end), rain_mm=totals[end]) for end in moved),
        batch_size=2000,
        update_conflicts=True,
        unique_fields=["station", "hour_end"],
        update_fields=["rain_mm"],
    )
    return lost + moved


def _arrays(frame: pd.DataFrame, *names: str) -> list[Floats]:
    return [frame[name].to_numpy() for name in names]


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
