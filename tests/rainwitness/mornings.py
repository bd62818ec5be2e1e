"""One morning in a small simulated network, played over HTTP against a running site."""

import functools
import io
import json
import sys
import uuid

import numpy as np
import pandas as pd
import requests
import xarray as xr

from citizen.models import Reading, Token
from tests.biascorr.networks import store_basin
from tests.factories import jpeg_bytes, make_member
from tests.sites import wait_for

DAYS = ["2024-07-02", "2024-07-03", "2024-07-04"]
AMOUNTS = {"C0": "36", "C1": "41.5", "C2": "33", "C3": "38"}


def write_radar(path, end):
    """A day of hourly depths over the Tubma basin: 2 mm everywhere in each of six hours."""
    depth = np.where(np.arange(24) // 6 == 1, 2.0, 0)[:, None, None] * np.ones((1, 4, 4))
    axes = {
        "time": pd.date_range(end=end.replace(tzinfo=None), periods=24, freq="h"),
        "lat": ("lat", 12.7 + np.arange(4) / 20, {"units": "degrees_north"}),
        "lon": ("lon", 101.1 + np.arange(4) / 20, {"units": "degrees_east"}),
    }
    rain = (tuple(axes), depth, {"units": "mm", "standard_name": "precipitation_amount"})
    xr.Dataset({"rain": rain}, axes).to_netcdf(path)


def seed(*slugs):
    """Runs inside the site: radar, gauges and two days' readings, with the third day's still to come."""
    tokens = {}
    for slug in slugs:
        network, _, _ = store_basin(len(DAYS), approve=False, slug=slug)
        Reading.objects.filter(network=network, day=DAYS[-1]).update(status="rejected")
        people = {
            "volunteer": make_member(network, "volunteer", *network.stations.all()),
            "coordinator": make_member(network, "coordinator"),
        }
        tokens[slug] = {role: Token.issue(person=person) for role, person in people.items()}
    sys.stdout.write(json.dumps(tokens))


def prepare(site, *slugs):
    site.run("init")
    tokens = json.loads(site.run("shell", "-v0", "-c", f"from {__name__} import seed; seed(*{slugs})"))
    return {slug: Morning(site, slug, tokens[slug]) for slug in slugs}


@functools.cache
def photo(station):
    return jpeg_bytes((640, 480), comment=station)


class Morning:
    def __init__(self, site, slug, tokens):
        self.site, self.slug, self.tokens = site, slug, tokens

    def reading_id(self, station):
        return uuid.uuid5(uuid.NAMESPACE_URL, f"{self.slug}/{station}")

    def upload(self, station):
        values = {"id": self.reading_id(station), "network": self.slug, "station": station}
        values |= {"observed_at": f"{DAYS[-1]}T07:00+07:00", "rain_mm": AMOUNTS[station]}
        headers = {"Authorization": f"Token {self.tokens['volunteer']}"}
        url = f"{self.site.url}/api/v1/readings/"
        return requests.Request("POST", url, headers, {"photo": photo(station)}, values).prepare()

    def send(self, station):
        with requests.Session() as session:
            return session.send(self.upload(station), timeout=60).status_code

    def send_all(self):
        assert {self.send(station) for station in AMOUNTS} <= {200, 201}

    def call(self, route, body=None):
        return requests.request(
            "GET" if body is None else "POST",
            f"{self.site.url}/api/v1/networks/{self.slug}/{route}",
            json=body,
            headers={"Authorization": f"Token {self.tokens['coordinator']}"},
            timeout=60,
        )

    def approve_readings(self):
        def none_left():
            waiting = self.call("queue/").json()["results"]
            for reading in waiting:  # a flag that comes meanwhile gets 409, and so another round
                verdict = {"version": reading["version"], "seen_flags": [f["name"] for f in reading["flags"]]}
                self.call(f"queue/{reading['id']}/", {"action": "approve", **verdict})
            return not waiting

        wait_for(none_left, "the queue to be cleared")

    def approve_days(self, days=DAYS):
        for day in days:
            self.call("day-approvals/", {"date": day, "approved": True}).raise_for_status()

    def play(self):
        self.send_all()
        self.approve_readings()
        self.approve_days()

    def settle(self):
        """Wait until the workers, and not a download, have brought everything up to date."""

        def idle():
            status = self.call("status/")
            return status.ok and not status.json()["backlog"] and status.json()

        status = wait_for(idle, f"the backlog of {self.slug}", seconds=120)
        assert status["failed_tasks"] == []
        return status

    def table(self, what):
        return self.read_csv(f"{what}.csv")

    def read_csv(self, route):
        answer = self.call(route)
        answer.raise_for_status()
        return pd.read_csv(io.StringIO(answer.text))

    def outcome(self):
        assert self.settle()["run_is_current"]
        readings = self.table("readings")[["station", "observed_at", "rain_mm", "status", "flags", "used"]]
        return {
            "points": self.table("points").drop(columns="run").to_csv(),
            "bias": self.table("bias").drop(columns="run").to_csv(),
            "readings": sorted(readings.to_csv(index=False).splitlines()),
            "photos": [bool(self.call(f"queue/{self.reading_id(s)}/").json()["photo"]) for s in AMOUNTS],
        }

    def has_every_original(self):
        stored = {
            file.read_bytes() for file in (self.site.home / "files/photos").rglob("*") if file.is_file()
        }
        return all(photo(station) in stored for station in AMOUNTS)
