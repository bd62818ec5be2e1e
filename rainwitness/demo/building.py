"""Feeds the simulated basin through the same intake, checks and decisions as real data."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from uuid import UUID, uuid5

from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from citizen import gauges, intake, moderation
from citizen.models import Network, Reading, Role, Station
from groundwork import jobs
from groundwork.errors import InputError
from radar.scans import import_scans
from rainwitness.demo import VOLUNTEERS_GAUGE, photos
from rainwitness.demo.accounts import account
from rainwitness.demo.basin import Basin, Options, Record
from rainwitness.demo.layout import CALENDAR
from rainwitness.demo.volunteers import Mistake, Report, reports
from rainwitness.models import Demo

SLUG = "simulated-tubma"
# The month is the same whatever the date. This seed's has overflows, and ends in a wet week.
OPTIONS = Options(seed=149, bias_mean=0.2, bias_sigma2=0.06, displacement_km=(1.5, 1), spatial_bias_sd=0.04)
HISTORY_DAYS = 30
# After a longer absence, the days before these are left as an outage.
CATCH_UP_DAYS = 10
# Drawing is slow, so older readings come as from a file, except those with a mistake to show.
PHOTO_DAYS = 2
READING_IDS = UUID("6f0c1d0e-52b7-4a43-9a5e-3b1f6c8d2a17")


@transaction.atomic
def advance(morning: date, say: Callable[[str], None]) -> Demo:
    """Make the demo, or bring it up to that morning. If this is interrupted, nothing has changed."""
    demo = Demo.objects.select_for_update().first()
    if demo and demo.last_day >= morning:
        return demo
    first_day = demo.first_day if demo else morning - timedelta(days=HISTORY_DAYS - 1)
    basin = Basin(replace(OPTIONS, first_day=first_day))
    days = range((morning - first_day).days + 1)
    sent: list[Report] = []
    if demo:
        # The last visit's morning still has a gauge to be read and a queue to be decided.
        last = (demo.last_day - first_day).days
        sent += reports(basin, basin.record(range(last - 1, last + 2)), range(last, last + 1))
        days = days[last + 1 :][-CATCH_UP_DAYS:]
    else:
        demo = Demo(network=_new_network(basin), first_day=first_day)
    network = demo.network

    say(f"Simulating {len(days)} {'days' if len(days) > 1 else 'day'} of rain in the Tubma basin…")
    record = basin.record(range(days.start - 1, days.stop + 1))
    sent += reports(basin, record, days)
    unread = next(r for r in sent if (r.code, r.day) == (VOLUNTEERS_GAUGE, morning))
    sent = [report for report in sent if report != unread and report.observed_at <= timezone.now()]
    with jobs.inline():
        import_scans(network.radar, basin.scans(days))
        _store_gauges(network, record)
        _send(network, sent, morning)
        say("Adding up the radar's hours and checking the readings…")
    with jobs.inline():
        say("Moderating the earlier days and correcting the radar…")
        _moderate(network, [report for report in sent if report.day < morning])
    demo.last_day, demo.volunteer_mm = morning, unread.rain_mm
    demo.save()
    return demo


def _new_network(basin: Basin) -> Network:
    if Network.objects.filter(slug=SLUG).exists():
        raise InputError(
            f"This data folder has a network “{SLUG}” that is not the demo's. "
            "Set RAINWITNESS_HOME to another folder."
        )
    network = Network.objects.create(
        slug=SLUG, name="Simulated Tubma basin", timezone=CALENDAR.zone.key, simulated=True
    )
    Station.objects.bulk_create(
        Station(network=network, kind=kind, **vars(gauge))
        for kind, group in ((Station.Kind.CITIZEN, basin.citizen), (Station.Kind.AUTOMATIC, basin.automatic))
        for gauge in group
    )
    return network


def _stations(network: Network, kind: Station.Kind) -> dict[str, Station]:
    """Visitors may have changed or removed some."""
    return {station.code: station for station in network.stations.filter(kind=kind)}


def _store_gauges(network: Network, record: Record) -> None:
    """All but the record's first and last day, which are there only for readings that are not on time."""
    ids = {code: station.pk for code, station in _stations(network, Station.Kind.AUTOMATIC).items()}
    wide = record.automatic_mm.iloc[24:-24].filter(list(ids)).rename(columns=ids)
    rows = wide.reset_index(names="end").melt("end", var_name="station", value_name="rain_mm")
    gauges.store(network, rows.astype({"station": int}).assign(minutes=60.0))


def _reading_id(report: Report) -> UUID:
    return uuid5(READING_IDS, f"{report.code} {report.day}")


def _send(network: Network, sent: list[Report], morning: date) -> None:
    """Send those reports for which the station has no reading yet, such as a visitor's."""
    stations, volunteer = _stations(network, Station.Kind.CITIZEN), account(network, Role.VOLUNTEER)
    known = set(network.readings.filter(day__gte=sent[0].day).values_list("station__code", "day"))
    batches: dict[tuple[str, bool], list[intake.Submission]] = {}
    for report in sent:
        if report.code not in stations or (report.code, report.day) in known:
            continue
        photo = None
        if (morning - report.day).days < PHOTO_DAYS or report.mistake not in (None, Mistake.SHELTERED):
            taken_at = report.observed_at.astimezone(CALENDAR.zone)
            photo = ContentFile(photos.photo(report.caught_mm, report.code, taken_at), "gauge.jpg")
        submission = intake.Submission(
            id=_reading_id(report),
            station=stations[report.code],
            observed_at=report.observed_at,
            rain_mm=report.rain_mm,
            overflowed=report.mistake == Mistake.OVERFLOW,
            photo=photo,
        )
        source = Reading.Source.FORM if photo else Reading.Source.FILE
        batches.setdefault((source, report.code == VOLUNTEERS_GAUGE), []).append(submission)
    for (origin, own), submissions in batches.items():
        intake.receive(network, submissions, source=origin, author=volunteer if own else None)


def _moderate(network: Network, sent: list[Report]) -> None:
    """Decide as a careful moderator would. What a visitor has sent or decided is left as it is."""
    moderator = account(network, Role.MODERATOR)
    by_id = {_reading_id(report): report for report in sent}
    pending = network.readings.filter(status=Reading.Status.PENDING)
    ordinary = []
    for reading in pending.filter(pk__in=by_id).alone_in_day().prefetch_related("flags"):
        report = by_id[reading.pk]
        if report.mistake in (Mistake.DECIMAL_SLIP, Mistake.FALSE_ZERO):
            reason = f"The photo shows {report.caught_mm:g} mm."
            moderation.correct(reading, moderator, rain_mm=report.caught_mm, reason=reason)
        elif report.mistake == Mistake.SHELTERED:
            moderation.reject(reading, moderator, reason="This gauge catches too little. Is it under a tree?")
        elif reading.flags.all():
            moderation.approve(reading, moderator)
        else:
            ordinary.append(reading)
    moderation.approve_unflagged(network, ordinary, moderator, "")
    decided = set(network.days.values_list("date", flat=True))
    moderation.approve_days(network, {report.day for report in sent} - decided, moderator)
