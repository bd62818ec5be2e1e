"""The simulated basin, stored in a network."""

from datetime import timedelta

import numpy as np

from citizen import moderation
from citizen.models import GaugeHour
from groundwork.models import Job
from radar.science.scan import Scan
from tests.biascorr.basins import make_basin
from tests.factories import make_network, make_reading, make_station
from tests.radar.scenes import load


def store_radar(network, radar):
    hours = zip(radar.hour_ends.to_pydatetime(), radar.rain_mm, strict=True)
    return load(network.radar, [Scan(end, "depth", mm, radar.grid, timedelta(hours=1)) for end, mm in hours])


def store_basin(days=3, *, approve=True, slug="tubma", **options):
    """A network with `make_basin`'s radar, gauges and approved readings; returns all three."""
    radar, evidence = make_basin(days, **options)
    network = make_network(slug, evidence.calendar.zone.key)
    store_radar(network, radar)
    automatic, citizen = (
        [make_station(network, *row, kind=kind) for row in zip(*(a.tolist() for a in vars(sites).values()))]  # noqa: B905
        for kind, sites in (("automatic", evidence.automatic), ("citizen", evidence.citizen))
    )
    GaugeHour.objects.bulk_create(
        GaugeHour(station=automatic[gauge], hour_end=radar.hour_ends[hour].to_pydatetime(), rain_mm=rain_mm)
        for (hour, gauge), rain_mm in np.ndenumerate(evidence.gauge_mm)
    )
    held = evidence.readings
    rows = zip(held.station, held.rain_mm.tolist(), held.day.tolist(), strict=True)
    readings = [make_reading(citizen[station], rain_mm, day) for station, rain_mm, day in rows]
    moderation.approve_unflagged(network, readings, None, "")
    if approve:
        moderation.approve_days(network, evidence.approved_days, None)
    network.mark_changed()
    Job.objects.filter(kind="correct").delete()  # no worker is coming, so the first reader computes the run
    network.refresh_from_db()
    return network, radar, evidence
