"""Every page and API list on a simulated network of 2,000 stations, at two lengths of record.

Usage: python -m benchmarks.pages [DAYS]   (500 days are a million readings)
Pages that do not depend on the record's length take the same time and queries in both columns.
"""

import os
import sys
import tempfile
import time
from dataclasses import asdict
from datetime import date, timedelta
from typing import Any

import django
import numpy as np

from radar import tiles
from radar.science.grid import Grid

STATIONS = 2000
SHORT_DAYS = 10
GRID = Grid("EPSG:4326", 100.9, 13.7, 0.0055, 0.0045, 400, 400)


def start_network() -> tuple[Any, date]:
    """Yesterday's readings are waiting, each with a photo and a volunteer of its own."""
    from citizen.models import Member, Network, Person, Photo, Reading, Station

    network = Network.objects.create(slug="big", name="Simulated", timezone="Asia/Bangkok", simulated=True)
    stations = Station.objects.bulk_create(
        Station(network=network, code=f"S{n}", latitude=12 + n // 50 / 25, longitude=101 + n % 50 / 25)
        for n in range(STATIONS)
    )
    people = Person.objects.bulk_create(Person(username=f"volunteer-{n}") for n in range(STATIONS))
    Member.objects.bulk_create(Member(network=network, person=person, role="volunteer") for person in people)
    Station.keepers.through.objects.bulk_create(
        Station.keepers.through(station=s, person=p) for s, p in zip(stations, people, strict=True)
    )
    day = network.today() - timedelta(days=1)
    due = network.calendar.due(day)
    shared = {"network": network, "day": day, "observed_at": due, "covers_from": due - timedelta(days=1)}
    readings = Reading.objects.bulk_create(
        Reading(station=s, author=p, rain_mm=n % 30, sent={"rain_mm": n % 30}, doubt=n % 16 / 16, **shared)
        for n, (s, p) in enumerate(zip(stations, people, strict=True))
    )
    Photo.objects.bulk_create(Photo(reading=r, display="a.jpg", thumbnail="b.jpg") for r in readings)
    Member.objects.create(network=network, person=Person.objects.create_user("chief"), role="coordinator")
    return network, day


def add_days(network: Any, day: date, offsets: range) -> None:
    """Radar, approved copies of the waiting day, and a run. It is SQL because the ORM would take minutes."""
    from django.core.files.base import ContentFile
    from django.core.files.storage import default_storage
    from django.db import connection, transaction

    from biascorr import runs
    from citizen.models import Day, Reading

    own = {"id": "lower(hex(randomblob(16)))", "day": "%s", "status": "'approved'", "needs_review": "0"}
    own |= {name: f"datetime({name}, %s)" for name in ("observed_at", "covers_from")}
    columns = [field.column for field in Reading._meta.fields]
    copy = (
        f"INSERT INTO citizen_reading ({', '.join(columns)}) "
        f"SELECT {', '.join(own.get(name, name) for name in columns)} FROM citizen_reading "
        "WHERE network_id = 1 AND day = %s"
    )
    rain_mm = np.zeros((24, *GRID.shape), np.float32)
    rain_mm[8:12] = np.random.default_rng(0).uniform(1, 4, (4, *GRID.shape))
    file = default_storage.save("hours", ContentFile(tiles.encode(rain_mm)))
    whole = {"grid": asdict(GRID), "settings": {}, "covered_hours": [*range(24)], "hours_with_data": 24}
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("PRAGMA cache_size = -500000")
        for n in offsets:
            earlier = day - timedelta(days=n)
            values = {"day": str(earlier), "observed_at": f"-{n} days", "covers_from": f"-{n} days"}
            cursor.execute(copy, [*(values[name] for name in columns if name in values), str(day)])
            network.radar.grid_days.create(date=earlier, file=file, **whole)
            Day.objects.create(network=network, date=earlier, approved=True)
        network.mark_changed()
    connection.close()
    start = time.perf_counter()
    runs.current(network)
    print(f"A run over {offsets.stop} days took {time.perf_counter() - start:.1f} s")


def measure(network: Any, day: date) -> dict[str, str]:
    """Each page's middle time of five in ms, and its queries."""
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from citizen.models import Person, Reading

    waiting, station = Reading.objects.waiting().first(), network.stations.get(code="S1000").pk
    office = "queue/ queue/?station=S1000 queue/?flag=outlier queue/photos/ days/ rain/ downloads/ releases/"
    office += " evaluations/ stations/ members/ import/ radar/ settings/ status/"
    office += f" queue/{waiting.pk}/card/ days/{day}/ stations/{station}/ stations/{station}/keepers/"
    addresses = {
        "chief": [
            *(f"/n/big/{page}" for page in office.split()),
            *(f"/api/v1/networks/big/{name}/" for name in ("queue", "status", "releases")),
        ],
        "volunteer-1000": ["/n/big/report/", "/n/big/mine/", "/account/", "/api/v1/readings/?network=big"],
    }
    found = {}
    for username, pages in addresses.items():
        client = Client(SERVER_NAME="localhost")
        client.force_login(Person.objects.get(username=username))
        for address in pages:
            times = []
            for _ in range(5):
                with CaptureQueriesContext(connection) as queries:
                    start = time.perf_counter()
                    status = client.get(address).status_code
                    times.append(time.perf_counter() - start)
            name = address.replace(str(waiting.pk), "ID")
            found[name] = (
                f"{1000 * np.median(times):.0f} ms, {len(queries)} queries" if status == 200 else status
            )
    return found


def main(days: int) -> None:
    from django.core.management import call_command

    call_command("migrate", verbosity=0)
    network, day = start_network()
    add_days(network, day, range(1, SHORT_DAYS))
    short = measure(network, day)
    add_days(network, day, range(SHORT_DAYS, days))
    long = measure(network, day)
    print(f"{'readings (a day is waiting)':38}{SHORT_DAYS * STATIONS:>22,}{days * STATIONS:>22,}")
    for name in short:
        print(f"{name:38}{short[name]:>22}{long[name]:>22}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        for variable in ("DATABASE_URL", "REDIS_URL", "RAINWITNESS_STORAGE", "RAINWITNESS_URL"):
            os.environ.pop(variable, None)
        os.environ.update(RAINWITNESS_HOME=home, DJANGO_SETTINGS_MODULE="rainwitness.settings")
        django.setup()
        main(int(sys.argv[1]) if sys.argv[1:] else 500)
