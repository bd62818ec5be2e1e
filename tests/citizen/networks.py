"""Networks with a history of rain, for the tests of quality control."""

import uuid
from datetime import date, timedelta

import numpy as np

from citizen import flagging, intake
from citizen.models import Flag, GaugeHour
from citizen.science.days import HOUR
from groundwork import jobs
from tests.factories import make_network, make_station

START = date(2024, 5, 1)


def day(number):
    return START + timedelta(days=number)


def frontal_rain(days, stations, seed=1):
    """Shape (days, stations): two days in three are wet everywhere, within about 15%."""
    random = np.random.default_rng(seed)
    regional_mm = (2 + random.gamma(2, 3, days)) * (np.arange(days) % 3 > 0)
    return (regional_mm[:, None] * random.lognormal(0, 0.15, (days, stations))).round(1)


def make_stations(count, network=None):
    """In a row, 1.1 km apart."""
    network = network or make_network()
    return [make_station(network, f"R{n}", latitude=12.75 + n / 100) for n in range(count)]


def report(stations, rain_mm, first=0):
    """Send and screen a table of (days, stations). NaN is not sent."""
    network = stations[0].network
    submissions = [
        intake.Submission(uuid.uuid4(), station, network.calendar.due(day(number)), float(amount))
        for number, amounts in enumerate(rain_mm, first)
        for station, amount in zip(stations, amounts, strict=True)
        if not np.isnan(amount)
    ]
    with jobs.inline():
        return [receipt.reading for receipt in intake.receive(network, submissions, source="file")]


def flags_of(network):
    """{(station code, day number, flag)}"""
    rows = Flag.objects.filter(reading__network=network)
    rows = rows.values_list("reading__station__code", "reading__day", "name")
    return {(code, (when - START).days, name) for code, when, name in rows}


def make_gauge(network, code, daily_mm, first=0, latitude=12.76):
    """An automatic gauge whose rain falls evenly through each day. It is screened by the next job."""
    gauge = make_station(network, code, latitude=latitude, kind="automatic")
    GaugeHour.objects.bulk_create(
        GaugeHour(station=gauge, hour_end=network.calendar.due(day(n)) - hour * HOUR, rain_mm=total_mm / 24)
        for n, total_mm in enumerate(daily_mm, first)
        for hour in range(24)
    )
    flagging.request_screening(network)
    return gauge
