"""2,000 simulated volunteers each send a 300 kB photo within a minute, to servers started here on loopback.

Usage: python -m benchmarks.morning_rush [bare] [embedded] [production]
Each is timed from the moment at which it was due, so a server that falls behind cannot hide it.
"""

import http.client
import io
import json
import sys
import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import requests
from PIL import Image, ImageFilter

from tests.servers import Postgres, Redis
from tests.sites import Site, free_port, new_database, wait_for

VOLUNTEERS, SECONDS, HISTORY_DAYS = 2000, 60, 10
DUE = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)


def seed() -> None:
    """Runs inside the site, and prints everyone's token. The last is the coordinator's."""
    from django.db import transaction

    from citizen import invitations, screening
    from citizen.models import Network, Reading, Token

    with transaction.atomic():
        network = Network.objects.create(
            slug="rush", timezone="UTC", observation_time=DUE.time(), simulated=True
        )
        tokens, readings = [], []
        for n in range(VOLUNTEERS):
            station = network.stations.create(
                code=f"S{n}", latitude=12 + n // 50 / 25, longitude=101 + n % 50 / 25
            )
            person = invitations.enrol(invitations.new_person("volunteer"), network, "volunteer", station)
            tokens.append(Token.issue(person=person))
            for end in (DUE - timedelta(days=ago + 1) for ago in range(HISTORY_DAYS)):
                period = {"day": end.date(), "observed_at": end, "covers_from": end - timedelta(days=1)}
                settled = {"status": "approved", "needs_review": False, "sent": {}}
                readings.append(
                    Reading(network=network, station=station, rain_mm=9 + n % 3, **period, **settled)
                )
        Reading.objects.bulk_create(readings)
        chief = invitations.enrol(invitations.new_person("coordinator"), network, "coordinator")
        tokens.append(Token.issue(person=chief))
    screening.screen(str(network.pk))
    print(json.dumps(tokens))


def picture() -> bytes:
    """A JPEG of the size that the phone app makes."""
    image = Image.effect_noise((1200, 1600), 60).filter(ImageFilter.GaussianBlur(1.2)).convert("RGB")
    for quality in range(30, 96):
        image.save(out := io.BytesIO(), "JPEG", quality=quality)
        if out.tell() >= 300_000:
            break
    return out.getvalue()


def rush(ports: list[int], tokens: list[str]) -> tuple[np.ndarray, list[int]]:
    """Each volunteer's wait in seconds, and the status of their answer."""
    photo, part = picture(), '--edge\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'

    def send(n: int, due: float) -> tuple[float, int]:
        fields = {"id": uuid.uuid4(), "network": "rush", "station": f"S{n}", "rain_mm": 20 + n % 5}
        fields["observed_at"] = DUE.isoformat()
        head = "".join(f"{part.format(name, '')}{value}\r\n" for name, value in fields.items())
        head += part.format("photo", '; filename="gauge.jpg"')
        body = head.encode() + photo + f"{n}\r\n--edge--\r\n".encode()  # every photo differs
        headers = {
            "Content-Type": "multipart/form-data; boundary=edge",
            "Authorization": f"Token {tokens[n]}",
        }
        with closing(
            http.client.HTTPConnection("127.0.0.1", ports[n % len(ports)], timeout=120)
        ) as connection:
            try:
                connection.request("POST", "/api/v1/readings/", body, headers)
                status = connection.getresponse().status
            except OSError:
                status = 0
        return time.perf_counter() - due, status

    moments = np.sort(np.random.default_rng(0).uniform(0, SECONDS, VOLUNTEERS)) + time.perf_counter()
    answers = []
    with ThreadPoolExecutor(200) as pool:
        for n, due in enumerate(moments):
            time.sleep(max(0, due - time.perf_counter()))
            answers.append(pool.submit(send, n, due))
    waits, statuses = zip(*(answer.result() for answer in answers), strict=True)
    return np.array(waits), list(statuses)


def start(setup: str, stack: ExitStack) -> tuple[Site, list[str]]:
    folder, variables = stack.enter_context(tempfile.TemporaryDirectory()), {}
    if setup == "production":
        stack.callback((redis := Redis()).stop)
        stack.callback((postgres := Postgres()).stop)
        variables = {"REDIS_URL": redis.url, "DATABASE_URL": new_database(postgres.url)}
    bare = [sys.executable, Path(__file__).with_name("bare_upload.py")]
    site = Site(folder, bare) if setup == "bare" else Site(folder, **variables)
    stack.callback(site.stop)
    if setup == "bare":
        site.serve()
        return site, [""] * VOLUNTEERS
    site.run("init")
    tokens = json.loads(site.run("shell", "-v0", "-c", "from benchmarks.morning_rush import seed; seed()"))
    if setup == "production":
        site.start("worker")
    site.serve(*["--no-workers"] * (setup == "production"))
    return site, tokens


def measure(setup: str) -> str:
    with ExitStack() as stack:
        site, tokens = start(setup, stack)
        ports = [site.port]
        if setup == "production":  # a web process for each core, taken in turn as a proxy would
            site.start("serve", "--no-workers", "--port", second := free_port())
            ports.append(second)
        time.sleep(10)  # until it has loaded its libraries
        waits, statuses = rush(ports, tokens)
        ended = time.perf_counter()
        line = f"{setup:12}{statuses.count(201):>9}"
        line += "".join(f"{1000 * wait:>9.0f}" for wait in np.percentile(waits, [50, 95, 100]))
        if setup == "bare":
            return line

        def ask(route: str) -> dict:
            headers = {"Authorization": f"Token {tokens[-1]}"}
            return requests.get(
                f"{site.url}/api/v1/networks/rush/{route}", headers=headers, timeout=60
            ).json()

        wait_for(lambda: time.sleep(1) or not ask("status/")["backlog"], "the backlog", seconds=900)
        caught_up = time.perf_counter() - ended
        pages = [ask(f"queue/?day={DUE.date()}&limit=500&offset={n}") for n in range(0, VOLUNTEERS, 500)]
        stored = sum(bool(reading["photo"]) for page in pages for reading in page["results"])
        return f"{line}{stored:>20}{caught_up:>16.0f}"


if __name__ == "__main__":
    print(
        f"{'':12}{'answered':>9}{'50%, ms':>9}{'95%, ms':>9}{'max, ms':>9}"
        f"{'stored with photo':>20}{'QC done, s later':>18}"
    )
    for name in sys.argv[1:] or ["bare", "embedded", "production"]:
        print(measure(name), flush=True)
