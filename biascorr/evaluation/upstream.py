"""Reads what screening and calibration took in, so that each fold can do them again without its gauges."""

from collections import defaultdict
from typing import cast

import numpy as np
import pandas as pd
from django.db.models import Exists, OuterRef
from numpy.typing import NDArray

from biascorr import calibration
from biascorr.gathering import Epoch, gauge_hours_mm, settings_of
from biascorr.science.evaluation.preparation import Calibrated
from biascorr.science.evaluation.rescreening import Screened
from biascorr.science.evidence import Evidence
from citizen.models import AcceptedSlope, Flag, Network, Reading, Station
from citizen.science.verdicts import Stretch
from citizen.screening import NEIGHBOUR_CHECKS
from citizen.totals import Totals
from radar.models import Radar
from radar.science.accumulation import HOUR_S
from radar.science.settings import RadarSettings

# The causes of `GaugeHour.dropped` that are no person's ruling.
BY_SCREENING = ("mostly_dry", "double_mass")


def screened(network: Network, evidence: Evidence) -> Screened | None:
    """None if no day has been screened."""
    totals = Totals(network)
    if not (kept := totals.kept()):
        return None
    history, by_code = totals.history(kept), {each.code: each for each in network.stations.all()}
    # One that was removed just now gets a column of nothing, and the new revision has it all read again.
    stations = [by_code.get(code, Station(pk=-1)) for code in evidence.sites.ids.tolist()]
    rain_mm = np.column_stack([history.rain_mm, np.full(len(history.days), np.nan)])
    dropped_mm = gauge_hours_mm(stations[: len(evidence.automatic)], evidence.hour_ends, BY_SCREENING)
    accepted = defaultdict(list)
    for ruling in AcceptedSlope.objects.filter(station__network=network):
        accepted[ruling.station_id].append(
            Stretch(ruling.first.toordinal(), ruling.last.toordinal(), ruling.slope)
        )
    return Screened(
        days=history.days,
        rain_mm=rain_mm[:, [totals.column.get(each.pk, -1) for each in stations]],
        gauge_mm=np.fmax(evidence.gauge_mm, dropped_mm),
        limits=totals.limits,
        accepted={position: accepted[each.pk] for position, each in enumerate(stations)},
    )


def calibrated(network: Network, hour_ends: pd.DatetimeIndex) -> Calibrated | None:
    """None unless the radar's A is one that a calibration gave."""
    if (record := calibration.in_use(network)) is None:
        return None
    dates = np.array([day.date for day in calibration.zr_days(network.radar)], "datetime64[D]")
    first, last = np.array([record.first_date, record.last_date], "datetime64[D]")
    return Calibrated(
        a=network.radar.chain.zr_a,
        b=network.radar.chain.zr_b,
        a_given=cast(float, record.a_given),
        dates=dates[(dates >= first) & (dates <= last)],
        verify_from=record.verify_from,
        min_gauge_mm=record.min_gauge_mm,
        by_zr=_by_zr(network.radar, hour_ends),
    )


def notes(network: Network, calibrated: Calibrated | None) -> list[str]:
    """On what people have decided, which no fold can decide again."""
    radar, found = network.radar, []
    typed = not calibrated and radar.chain.zr_a != RadarSettings.zr_a
    if typed and radar.scans.filter(quantity="reflectivity").exists():
        found.append(
            f"The radar's A is {radar.chain.zr_a:g}, which is neither the default nor from a calibration on "
            "record, so it was not refitted. If it came from these gauges, their errors are understated."
        )
    if settings_of(network).r1 is not None:
        found.append("The network's settings fix r1 and sigma2. Here they were fitted in each fold instead.")
    doubted = Exists(Flag.objects.filter(reading=OuterRef("pk"), name__in=NEIGHBOUR_CHECKS))
    left_out = network.readings.filter(doubted, status__in=[Reading.Status.PENDING, Reading.Status.REJECTED])
    if count := left_out.count():
        found.append(
            f"Readings that were flagged against their neighbours or the radar, and not approved: {count:,}. "
            "They are out of every fold, even where the withheld gauge was one of those neighbours."
        )
    return found


def _by_zr(radar: Radar, hour_ends: pd.DatetimeIndex) -> NDArray[np.float64]:
    if not radar.scans.exclude(quantity="reflectivity").exists():
        return np.ones(len(hour_ends))
    ends_s, gap_s = hour_ends.as_unit("s").astype(np.int64).to_numpy(), radar.chain.max_gap_s

    def reached(quantity: str) -> NDArray[np.bool_]:
        """The hours that such a scan may bear on. A depth with no period is taken to have the longest."""
        scans = radar.scans.filter(quantity=quantity).values_list(Epoch("time"), "period_s")
        time_s, period_s = np.fromiter(scans.iterator(), (float, 2)).T
        from_s, to_s = time_s - gap_s, time_s + gap_s
        if quantity == "depth":
            from_s, to_s = time_s - np.where(period_s, period_s, HOUR_S), time_s
        begun = np.searchsorted(np.sort(from_s), ends_s)
        return begun > np.searchsorted(np.sort(to_s), ends_s - HOUR_S, "right")

    return np.where(reached("rate") | reached("depth"), np.where(reached("reflectivity"), np.nan, 0), 1)
