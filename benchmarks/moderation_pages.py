"""The moderators' pages on a simulated network of 2,000 stations, at two lengths of record.

Usage: python benchmarks/moderation_pages.py [DAYS]   (500 days are a million readings)
Pages that do not depend on the record's length take the same time in both columns.
"""

import os
import sys
import tempfile
import time
from datetime import date, timedelta
from typing import Any

import django

STATIONS = 2000
SHORT_DAYS = 10


def start_network() -> tuple[date, Any]:
    from citizen.models import Member, Network, Person, Photo, Reading, Station

    network = Network.objects.create(slug="big", name="Simulated", timezone="Asia/Bangkok", simulated=True)
    stations = Station.objects.bulk_create(
        Station(network=network, code=f"S{n}", latitude=12 + n // 50 / 25, longitude=101 + n % 50 / 25)
        for n in range(STATIONS)
    )
    day = network.today() - timedelta(days=1)
    due = network.calendar.due(day)
    shared = {"network": network, "day": day, "observed_at": due, "covers_from": due - timedelta(days=1)}
    readings = Reading.objects.bulk_create(
        Reading(station=station, rain_mm=n % 30, sent={"rain_mm": n % 30}, doubt=n % 16 / 16, **shared)
        for n, station in enumerate(stations)
    )
    Photo.objects.bulk_create(Photo(reading=r, display="a.jpg", thumbnail="b.jpg") for r in readings)
    moderator = Person.objects.create_user("moderator")
    Member.objects.create(network=network, person=moderator, role="moderator")
    return day, moderator


def add_approved_days(day: date, offsets: range) -> None:
    """Copies of the waiting day. It is SQL because the ORM would take minutes."""
    from django.db import connection, transaction

    from citizen.models import Reading

    own = {"id": "lower(hex(randomblob(16)))", "day": "%s", "status": "'approved'", "needs_review": "0"}
    columns = [field.column for field in Reading._meta.fields]
    copy = (
        f"INSERT INTO citizen_reading ({', '.join(columns)}) "
        f"SELECT {', '.join(own.get(name, name) for name in columns)} FROM citizen_reading "
        "WHERE network_id = 1 AND day = %s"
    )
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("PRAGMA cache_size = -500000")
        cursor.executemany(copy, [(str(day - timedelta(days=n)), str(day)) for n in offsets])
    connection.close()


def measure(day: date, moderator: Any) -> dict[str, str]:
    """Each page's least CPU time in ms, and its queries."""
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from citizen.models import Reading

    client = Client(SERVER_NAME="localhost")
    client.force_login(moderator)
    waiting = list(Reading.objects.waiting().values_list("pk", flat=True)[:4])
    pages = {
        "queue": "/n/big/queue/",
        "queue, one station": "/n/big/queue/?station=S1000",
        "queue, one flag": "/n/big/queue/?flag=outlier",
        "next reading": f"/n/big/queue/{waiting.pop()}/card/",
        "contact sheet": "/n/big/queue/photos/",
        "days": "/n/big/days/",
        "day board": f"/n/big/days/{day}/",
        "API queue": "/api/v1/networks/big/queue/",
    }
    requests = {name: lambda address=address: client.get(address) for name, address in pages.items()}
    approval = {"action": "approve", "version": 0}
    requests["approve"] = lambda: client.post(f"/n/big/queue/{waiting.pop()}/decide/", approval)
    found = {}
    for name, request in requests.items():
        times = []
        for _ in range(3):
            with CaptureQueriesContext(connection) as queries:
                start = time.process_time()
                status = request().status_code
                times.append(time.process_time() - start)
            assert status == 200, (name, status)
        found[name] = f"{1000 * min(times):.0f} ms, {len(queries)} queries"
    return found


def main(days: int) -> None:
    from django.core.management import call_command

    call_command("migrate", verbosity=0)
    day, moderator = start_network()
    add_approved_days(day, range(1, SHORT_DAYS))
    short = measure(day, moderator)
    add_approved_days(day, range(SHORT_DAYS, days))
    long = measure(day, moderator)
    print(f"{'readings (a day is waiting)':28}{SHORT_DAYS * STATIONS:>22,}{days * STATIONS:>22,}")
    for name in short:
        print(f"{name:28}{short[name]:>22}{long[name]:>22}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        for variable in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(variable, None)
        os.environ.update(RAINWITNESS_HOME=home, DJANGO_SETTINGS_MODULE="rainwitness.settings")
        django.setup()
        main(int(sys.argv[1]) if sys.argv[1:] else 500)
