"""The table of readings, from the database or from a release."""

import gzip
import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from itertools import chain, islice
from typing import IO, Any

import numpy as np
import pandas as pd
from django.db.models import Count
from django.utils import translation

from biascorr.access import public_station
from biascorr.downloads.query import Query, moment
from biascorr.downloads.series import require_stations
from biascorr.downloads.source import Source
from biascorr.downloads.tables import Table
from biascorr.models import Release
from biascorr.science.reasons import Reason
from citizen import flags
from citizen.models import Decision, Flag, Reading, Station
from citizen.models.readings import ReadingQuerySet

Record = dict[str, Any]

BATCH = 5000
COLUMNS = [
    *("id", "station", "station_name", "latitude", "longitude", "day", "observed_at", "covers_from"),
    *("rain_mm", "sent_rain_mm", "trace", "overflowed", "status", "flags", "used", "reason"),
    *("evidence", "decisions", "decision_reasons", "note", "source"),
]
# People's own words, and evidence that tells how near the neighbours are.
PRIVATE = {"station_name", "evidence", "decision_reasons", "note"}


def readings(source: Source, query: Query) -> Table:
    # A release has no notes, so that a volunteer's words can still be erased.
    hidden = PRIVATE if query.public else {"note"} if source.release else set()
    columns = [name for name in COLUMNS if name not in hidden]
    require_stations(query.station, [row[0] for row in source.stations(public=True)])
    if source.release:
        batches, count = _thaw(source.release), source.release.reading_count
    else:
        wanted = _narrow(source.network.readings.all(), query)
        batches, count = _batches(source, wanted), wanted.count()

    def frames() -> Iterator[pd.DataFrame]:
        for records in chain(batches, [[]]):
            frame = pd.DataFrame(records, columns=COLUMNS)
            frame["day"] = frame.day.astype(object).map(date.fromisoformat)
            for name in ("observed_at", "covers_from"):
                frame[name] = pd.to_datetime(frame[name], utc=True, format="ISO8601")
            frame = frame[query.within(frame.day, frame.observed_at)]
            if query.station:
                frame = frame[frame.station.isin(query.station)]
            if query.public and len(frame):
                places = zip(frame.latitude, frame.longitude, strict=True)
                frame[["latitude", "longitude"]] = [
                    public_station("", "", Station.Kind.CITIZEN, *place)[3:] for place in places
                ]
            yield frame[columns]

    return Table(frames(), count)


def freeze(source: Source, file: IO[bytes], progress: Callable[[float], None] | None = None) -> int:
    """Write all of the readings for a release, and return how many there are."""
    count, expected = 0, source.network.readings.count()
    with gzip.open(file, "wt", compresslevel=3, encoding="utf-8") as lines:
        for records in _batches(source, source.network.readings.all()):
            lines.writelines(json.dumps(record | {"note": ""}) + "\n" for record in records)
            count += len(records)
            if progress:
                progress(count / max(expected, count, 1))
    return count


def _thaw(release: Release) -> Iterator[list[Record]]:
    with release.readings.storage.open(release.readings.name or "") as file, gzip.open(file) as lines:
        while records := [json.loads(line) for line in islice(lines, BATCH)]:
            yield records


def _narrow(rows: ReadingQuerySet, query: Query) -> ReadingQuerySet:
    for text, bound in ((query.start, "gte"), (query.end, "lte")):
        if text:
            limit = moment(text)
            rows = rows.filter(
                **{f"{'observed_at' if isinstance(limit, datetime) else 'day'}__{bound}": limit}
            )
    return rows.filter(station__code__in=query.station) if query.station else rows


def _batches(source: Source, rows: ReadingQuerySet) -> Iterator[list[Record]]:
    """Some days at a time, each by its own queries: an open cursor would stop SQLite's writers."""
    days = list(rows.order_by("day").values_list("day").annotate(count=Count("pk")))
    numbers = np.cumsum([count for _, count in days]) // BATCH
    for number in np.unique(numbers):
        own = np.flatnonzero(numbers == number)
        first, last = days[own[0]][0], days[own[-1]][0]
        yield _records(rows.filter(day__range=(first, last)), _method_reasons(source, first, last))


def _method_reasons(source: Source, first: date, last: date) -> dict[tuple[str, date], str]:
    if source.run is None:
        return {}
    unused = source.result.correction.unused
    own = (unused.day >= np.datetime64(first)) & (unused.day < np.datetime64(last + timedelta(days=1)))
    keys = zip(unused.station_ids[unused.station[own]].tolist(), unused.day[own].tolist(), strict=True)
    codes = [reason.code for reason in Reason]
    return {key: codes[reason] for key, reason in zip(keys, unused.reason[own].tolist(), strict=True)}


def _records(rows: ReadingQuerySet, method_reasons: dict[tuple[str, date], str]) -> list[Record]:
    raised: dict[Any, list[Any]] = defaultdict(list)
    decided: dict[Any, list[Any]] = defaultdict(list)
    for flag in Flag.objects.filter(reading__in=rows).values_list(
        "reading", "name", "excludes", "evidence", named=True
    ):
        raised[flag.reading].append(flag)
    for decision in Decision.objects.filter(reading__in=rows).values_list(
        "reading", "action", "made_at", "reason", named=True
    ):
        decided[decision.reading].append(decision)
    names = [name for name in COLUMNS if hasattr(Reading, name) and name not in ("flags", "decisions")]
    place = "station__code", "station__name", "station__latitude", "station__longitude"
    records = []
    with translation.override("en"):
        for row in (
            rows.with_used()
            .order_by("day", "station__code", "observed_at", "pk")
            .values(*names, *place, "sent", "used", "day_approved")
        ):
            own_flags, decisions = raised.get(row["id"], []), decided.get(row["id"], [])
            if row["status"] != Reading.Status.APPROVED:
                reason = row["status"]
            elif any(flag.excludes and flag.name != "timing" for flag in own_flags):
                reason = "excluded"
            elif not row["day_approved"]:
                reason = Reason.DAY_NOT_APPROVED.code
            else:
                reason = method_reasons.get((row["station__code"], row["day"]), "")
            record = {name: row[name] for name in names} | {
                "id": str(row["id"]),
                **dict(
                    zip(
                        ("station", "station_name", "latitude", "longitude"), map(row.get, place), strict=True
                    )
                ),
                **{name: row[name].isoformat() for name in ("day", "observed_at", "covers_from")},
                "sent_rain_mm": float(row["sent"]["rain_mm"]),
                "flags": ";".join(flag.name for flag in own_flags),
                "used": bool(row["used"]),
                "reason": reason,
                "evidence": " ".join(flags.sentence(flag.name, flag.evidence) for flag in own_flags),
                "decisions": ";".join(
                    f"{d.made_at.isoformat(timespec='seconds')} {d.action}" for d in decisions
                ),
                "decision_reasons": "; ".join(d.reason for d in decisions if d.reason),
            }
            records.append(record)
    return records
