"""Every page and API list on a simulated network of 2,000 stations, at two lengths of record.

Usage: python -m benchmarks.pages [DAYS] [--postgres]   (500 days are a million readings)
Pages that do not depend on the record's length take the same time and queries in both columns.
"""

import argparse
import os
import tempfile
import time
from contextlib import ExitStack
from dataclasses import asdict
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import django
import numpy as np

from radar import tiles
from radar.science.grid import Grid
from tests.servers import Postgres
from tests.sites import new_database

STATIONS = 2000
SHORT_DAYS = 10
SCANS_A_DAY = 240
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
    network.radar.source_grid = asdict(GRID)
    network.radar.save()
    Member.objects.create(network=network, person=Person.objects.create_user("chief"), role="coordinator")
    return network, day


def add_days(network: Any, day: date, offsets: range) -> None:
    """Radar, approved copies of the waiting day, and a run. It is SQL because the ORM would take minutes."""
    from django.core.files.base import ContentFile
    from django.core.files.storage import default_storage
    from django.db import connection, transaction

    from biascorr import runs
    from citizen.models import Day, Reading

    sqlite = connection.vendor == "sqlite"
    new_id = "lower(hex(randomblob(16)))" if sqlite else "gen_random_uuid()"
    shifted = "datetime({}, %s)" if sqlite else "{} + %s::interval"
    own = {"id": new_id, "day": "%s", "status": "'approved'", "needs_review": "false"}
    own |= {name: shifted.format(name) for name in ("observed_at", "covers_from")}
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
        cursor.execute("PRAGMA cache_size = -500000" if sqlite else "ANALYZE")
        for n in offsets:
            earlier = day - timedelta(days=n)
            values = {"day": str(earlier), "observed_at": f"-{n} days", "covers_from": f"-{n} days"}
            cursor.execute(copy, [*(values[name] for name in columns if name in values), str(day)])
            network.radar.grid_days.create(date=earlier, file=file, **whole)
            Day.objects.create(network=network, date=earlier, approved=True)
            add_scans(network.radar, network.calendar.due(earlier))
        network.mark_changed()
    if not sqlite:
        connection.cursor().execute("VACUUM ANALYZE")  # as the server would have, over those days
    connection.close()
    start = time.perf_counter()
    runs.current(network)
    print(f"A run over {offsets.stop} days took {time.perf_counter() - start:.1f} s")


def add_scans(radar: Any, start: datetime) -> None:
    """A day's rows, each from a file of its own."""
    from radar.models import RadarFile, StoredScan

    pack = radar.packs.create(file="scans", window=[0, 0, *GRID.shape])
    times = [start + n * timedelta(days=1) / SCANS_A_DAY for n in range(SCANS_A_DAY)]
    StoredScan.objects.bulk_create(
        StoredScan(radar=radar, time=t, pack=pack, offset=0, length=0) for t in times
    )
    RadarFile.objects.bulk_create(
        RadarFile(radar=radar, key=str(t), name=str(t), status="imported", received_at=t) for t in times
    )


def cpu_seconds(backend: int | None) -> float:
    """Of this process and, on Linux, of the PostgreSQL process that serves it."""
    counters = Path(f"/proc/{backend}/schedstat")
    return time.process_time() + (int(counters.read_text().split()[0]) / 1e9 if counters.exists() else 0)


def measure(network: Any, day: date) -> dict[str, str]:
    """Each page's best of five in ms, by the clock and in CPU time, and its queries."""
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from citizen.models import Person, Reading

    waiting, station = Reading.objects.waiting().first(), network.stations.get(code="S1000").pk
    office = "queue/ queue/?station=S1000 queue/?flag=outlier queue/photos/ days/ rain/ downloads/ releases/"
    office += " evaluations/ stations/ members/ import/ radar/ settings/ status/"
    office += (
        " radar/?status=failed radar/clutter/ radar/remove/?first=&last= rain/overview/ days/correction/"
    )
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
            backend = connection.connection.info.backend_pid if connection.vendor == "postgresql" else None
            for _ in range(5):
                with CaptureQueriesContext(connection) as queries:
                    start = np.array([time.perf_counter(), cpu_seconds(backend)])
                    status = client.get(address).status_code
                    times.append([time.perf_counter(), cpu_seconds(backend)] - start)
            clock_ms, cpu_ms = 1000 * np.min(times, axis=0)
            result = f"{clock_ms:.0f} ms, {cpu_ms:.0f} CPU, {len(queries)} queries"
            found[address.replace(str(waiting.pk), "ID")] = result if status == 200 else f"status {status}"
    return found


def main(days: int) -> None:
    from django.core.management import call_command

    call_command("migrate", verbosity=0)
    network, day = start_network()
    add_days(network, day, range(1, SHORT_DAYS))
    short = measure(network, day)
    add_days(network, day, range(SHORT_DAYS, days))
    long = measure(network, day)
    print(f"{'readings (a day is waiting)':38}{SHORT_DAYS * STATIONS:>30,}{days * STATIONS:>30,}")
    for name in short:
        print(f"{name:38}{short[name]:>30}{long[name]:>30}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="?", type=int, default=500)
    parser.add_argument("--postgres", action="store_true", help="on a throwaway server, not on SQLite")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        for variable in ("DATABASE_URL", "REDIS_URL", "RAINWITNESS_STORAGE", "RAINWITNESS_URL"):
            os.environ.pop(variable, None)
        if options.postgres:
            stack.callback(
                (server := Postgres("-c max_parallel_workers=0")).stop
            )  # so that its CPU is counted
            os.environ["DATABASE_URL"] = new_database(server.url)
        os.environ.update(RAINWITNESS_HOME=home, DJANGO_SETTINGS_MODULE="rainwitness.settings")
        django.setup()
        main(options.days)
