"""A table of volunteers' readings."""

import json
import uuid
from collections import defaultdict
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from django.db import transaction
from django.utils import timezone

from citizen import intake, moderation, screening, tables
from citizen.imports.matching import match_stations
from citizen.imports.report import Report
from citizen.intake import Submission
from citizen.models import Network, Person, Reading, Station
from citizen.tables import limits
from citizen.tables.table import RowError, naming, quote

# Never change it: ids made from a reading's content are what makes a second import count once.
_NAMESPACE = uuid.UUID("6f0f5a0e-5a52-4c0b-9a53-7b1d3f1c8e24")
MAX_LOOKS_A_DAY = 12


def import_readings(
    network: Network,
    source: Path | tables.TableFile,
    options: tables.TableOptions | None = None,
    *,
    approve: bool = False,
    skip_unknown: bool = False,
    dry_run: bool = False,
    limit: int = limits.MAX_VALUES,
    actor: Person | None = None,
) -> Report:
    """With `approve`, run QC and then approve what it did not flag, and the days that have ended."""
    table = tables.read_readings(
        source, network.zone, options, observation_time=network.observation_time, unit=network.unit
    )
    report = Report(table, dry_run)
    with naming(table.name), report.storing():
        limits.require_at_most(len(table.frame), limit, "values")
        frame, stations = match_stations(
            network, table, Station.Kind.CITIZEN, report, skip_unknown=skip_unknown
        )
        rows = {_submission(network, stations[row.station], row): row.row for row in frame.itertuples()}
        new, known = _sort_out(network, rows, report)
        try:
            receipts = intake.receive(network, new, source=Reading.Source.FILE, author=actor)
        except intake.Refused as error:
            raise RowError(rows[error.submission], str(error)) from error
    report.note_extent(network, table.frame["observed_at"])
    report.warn_of_future(frame["observed_at"])
    report.results.append(f"Readings: {len(new):,} new, {len(known):,} already stored.")
    if approve and dry_run:
        report.results.append("Those that QC does not flag would be approved, and so would their days.")
    elif approve:
        _approve(network, known + [receipt.reading for receipt in receipts], report, actor)
    elif new:
        report.results.append(
            "They correct nothing until they and their days are approved. "
            "A moderator can do that, or an import of the same file with --approve."
        )
    return report


def _submission(network: Network, station: Station, row: Any) -> Submission:
    unnamed = Submission(
        id=_NAMESPACE,
        station=station,
        observed_at=row.observed_at.to_pydatetime(),
        rain_mm=row.rain_mm,
        trace=row.trace,
        overflowed=row.overflowed,
        emptied_at=None if pd.isna(row.emptied_at) else row.emptied_at.to_pydatetime(),
        note=row.note,
    )
    content = json.dumps([network.slug, station.code, unnamed.measurement()], sort_keys=True)
    return replace(unnamed, id=uuid.uuid5(_NAMESPACE, content))


def _sort_out(
    network: Network, rows: dict[Submission, int], report: Report
) -> tuple[list[Submission], list[Reading]]:
    """The submissions that are new, and the stored readings that the others repeat, however those came."""
    calendar = network.calendar
    by_station: dict[Station, dict[date, list[Submission]]] = defaultdict(lambda: defaultdict(list))
    for submission in rows:
        looks = by_station[submission.station][calendar.of_reading(submission.observed_at)]
        looks.append(submission)
        if len(looks) > MAX_LOOKS_A_DAY:
            cause = f"{quote(submission.station.code)} has over {MAX_LOOKS_A_DAY} readings on one day."
            raise RowError(rows[submission], f"{cause} Import it as an automatic gauge.")
    Station.lock([station.pk for station in by_station])
    new, known, differing, twice = [], [], [], []
    for station, days in by_station.items():
        stored = defaultdict(list)
        for reading in station.readings.filter(day__range=(min(days), max(days))):
            stored[reading.day].append(reading)
        for day, submissions in days.items():
            if len(submissions) > 1:
                twice.append(f"{station.code} on {day}")
            live = [r for r in stored[day] if r.status in (Reading.Status.PENDING, Reading.Status.APPROVED)]
            for submission in submissions:
                same = [reading for reading in stored[day] if _repeats(submission, reading)]
                known += same[:1]
                if not same:
                    new.append(submission)
                if live and all(r.rain_mm != submission.rain_mm for r in live) and len(submissions) == 1:
                    amounts = (
                        f"{live[0].rain_mm:g} mm stored, {submission.rain_mm:g} mm in row {rows[submission]}"
                    )
                    differing.append(
                        f"{station.code} on {day}, {amounts} ({_fate(submission, live[0], bool(same))})"
                    )
    for heading, items in (("Changed amounts", differing), ("Days with several readings", twice)):
        if items:
            more = "; …" if len(items) > 10 else "."
            report.warnings.append(f"{heading}: {len(items):,}. {'; '.join(items[:10])}{more}")
    return new, known


def _repeats(submission: Submission, reading: Reading) -> bool:
    """Whether it is that reading, as it was sent or as it was corrected."""
    if reading.pk == submission.id:
        return True
    marks = (submission.trace, submission.overflowed, submission.emptied_at or reading.emptied_at)
    return (
        abs(reading.observed_at - submission.observed_at).total_seconds() < 60
        and any(abs(mm - submission.rain_mm) < 1e-4 for mm in (reading.rain_mm, reading.sent["rain_mm"]))
        and marks == (reading.trace, reading.overflowed, reading.emptied_at)
    )


def _fate(submission: Submission, stored: Reading, seen_before: bool) -> str:
    if seen_before:
        return "the file's was corrected or replaced earlier, and stays so"
    same_look = abs(stored.observed_at - submission.observed_at) <= intake.SAME_LOOK
    if stored.status == Reading.Status.PENDING and same_look:
        return "the file's replaces it"
    return "a moderator chooses"


def _approve(network: Network, readings: list[Reading], report: Report, actor: Person | None) -> None:
    # Outside the import's transaction, as QC is slow. If it is cut short, importing again finishes it.
    screening.screen(str(network.pk))
    reason = f"Imported from {report.table.name}"
    days = {
        day for day in {reading.day for reading in readings} if network.calendar.due(day) <= timezone.now()
    }
    with transaction.atomic():
        count = moderation.approve_unflagged(network, readings, actor, reason)
        moderation.approve_days(network, days, actor, reason=reason)
    report.results.append(
        f"Approved: {count:,} readings, {len(days):,} days. "
        f"Waiting for a moderator: {network.readings.waiting().count():,}."
    )
