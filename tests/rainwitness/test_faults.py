"""Real processes are killed, frozen and starved. Each morning must end as an undisturbed one does."""

import contextlib
import os
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psycopg
import pytest
import requests
from celery import Celery

from groundwork import broker
from tests.rainwitness import mornings
from tests.rainwitness.mornings import AMOUNTS, DAYS
from tests.servers import Postgres, Redis
from tests.sites import Site, end, lacking, new_database, wait_for

NETWORKS = ["calm", "web", "worker", "stopped", "frozen", "wiped", "postgres", "twice", "race", "backfill"]
QUICK = {"RAINWITNESS_JOB_LEASE_SECONDS": "4"}


@pytest.fixture(scope="module")
def production(tmp_path_factory):
    """PostgreSQL, Redis, a web process and a worker, with a network for each test."""
    with contextlib.ExitStack() as stack:
        stack.callback((redis := Redis()).stop)
        stack.callback((postgres := Postgres()).stop)
        url = new_database(postgres.url)
        site = Site(tmp_path_factory.mktemp("production"), DATABASE_URL=url, REDIS_URL=redis.url, **QUICK)
        stack.callback(site.stop)
        networks = mornings.prepare(site, *NETWORKS)
        parts = SimpleNamespace(site=site, redis=redis, postgres=postgres, url=url, networks=networks)
        parts.worker, parts.web = site.start("worker"), site.serve("--no-workers")
        networks["calm"].play()
        parts.expected = networks["calm"].outcome()
        for morning in networks.values():
            morning.settle()
        yield parts


def assert_converges(production, morning):
    assert morning.outcome() == production.expected
    assert morning.has_every_original()


def ask(production, query, *values):
    with psycopg.connect(production.url) as connection:
        return connection.execute(query, values).fetchone()[0]


@contextlib.contextmanager
def trap(production, table, *, writer=False):
    """Holds whoever next touches a table, so that it can be hit at exactly that point."""
    blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
    if writer:  # tidying may come to read it first
        blocked += " AND mode = 'RowExclusiveLock'"
    with psycopg.connect(production.url) as connection:
        connection.execute(f"LOCK TABLE {table}")
        yield lambda: wait_for(lambda: ask(production, blocked, table), f"a process to reach {table}")


def test_an_undisturbed_morning_on_redis_ends_final_with_every_photo(production):
    assert "provisional" not in production.expected["points"]
    assert production.expected["photos"] == [True] * 4
    assert sum(line.endswith("True") for line in production.expected["readings"]) == 12


def test_killing_the_web_process_mid_upload_loses_nothing_acknowledged(production):
    morning, site = production.networks["web"], production.site
    assert morning.send("C0") == 201
    half = morning.upload("C1")
    head = "".join(f"{name}: {value}\r\n" for name, value in half.headers.items())
    with (
        socket.create_connection(("127.0.0.1", site.port)) as slow_phone,
        ThreadPoolExecutor() as pool,
        trap(production, "citizen_photo") as sprung,
    ):
        slow_phone.sendall(f"POST {half.path_url} HTTP/1.1\r\nHost: 127.0.0.1\r\n{head}\r\n".encode())
        slow_phone.sendall(half.body[: len(half.body) // 2])
        inside_its_transaction = pool.submit(morning.send, "C2")
        writing = "SELECT count(*) FROM pg_locks WHERE relation = %s::regclass AND mode = 'RowExclusiveLock'"
        wait_for(lambda: sprung() and ask(production, writing, "citizen_reading"), "the reading's row")
        end(production.web)
        assert isinstance(inside_its_transaction.exception(), requests.ConnectionError)
    production.web = site.serve("--no-workers")
    assert [morning.send(station) for station in AMOUNTS] == [200, 201, 201, 201]
    morning.play()
    assert_converges(production, morning)


def test_killing_a_worker_mid_run_shows_no_partial_run(production):
    morning = production.networks["worker"]
    morning.send_all()
    morning.approve_readings()
    morning.settle()
    runs = ask(production, "SELECT max(id) FROM biascorr_run")
    with trap(production, "biascorr_runday", writer=True) as sprung:  # the run's own row is written by then
        morning.approve_days()
        sprung()
        end(production.worker)
    assert ask(production, "SELECT max(id) FROM biascorr_run") == runs
    production.worker = production.site.start("worker")
    assert_converges(production, morning)


def test_readings_are_taken_while_redis_is_down(production):
    morning = production.networks["stopped"]
    production.redis.stop()
    try:
        morning.play()
        assert "Redis" in morning.call("status/").json()["problems"][0]
    finally:
        production.redis.start()
    assert_converges(production, morning)


def test_readings_are_taken_while_redis_is_frozen(production):
    morning = production.networks["frozen"]
    production.redis.freeze()
    try:
        morning.play()
    finally:
        production.redis.thaw()
    assert_converges(production, morning)


def test_wiping_redis_loses_no_work(production):
    morning = production.networks["wiped"]
    time.sleep(broker.PAUSE_SECONDS)  # after an outage, the web process sends nothing for so long
    production.worker.send_signal(signal.SIGSTOP)
    try:
        morning.play()
        assert production.redis.client.llen("photos") >= 3  # of four: the frozen worker may have taken one
        production.redis.client.flushall()
    finally:
        production.worker.send_signal(signal.SIGCONT)
    assert_converges(production, morning)


def test_the_site_rides_out_a_crash_of_postgresql(production):
    morning = production.networks["postgres"]
    assert morning.send("C0") == 201
    production.postgres.crash()
    try:
        assert morning.send("C1") == 503
        assert requests.get(f"{production.site.url}/healthz").status_code == 503
    finally:
        production.postgres.start()
    assert morning.send("C0") == 200
    morning.play()
    assert_converges(production, morning)


def test_radar_work_that_takes_long_does_not_delay_the_mornings_correction(production):
    morning = production.networks["backfill"]
    rebuild = """
        INSERT INTO groundwork_job (kind, key, scope, requests, tries, error, created_at, due_at)
        SELECT 'radar-day', id || '/2020-01-01', slug, 1, 0, '', now(), now() FROM radar_radar WHERE slug = %s
        RETURNING id
    """
    with trap(production, "radar_scanpack") as sprung:
        ask(production, rebuild, "calm")
        sprung()
        morning.play()
        assert_converges(production, morning)
        assert sprung()
    production.networks["calm"].settle()


def test_a_task_delivered_twice_makes_one_run(production):
    morning = production.networks["twice"]
    morning.send_all()
    morning.approve_readings()
    morning.approve_days(DAYS[:-1])
    morning.settle()
    last = ask(production, "SELECT max(id) FROM biascorr_run")
    with Celery(broker=production.redis.url, set_as_current=False) as app:
        with trap(production, "biascorr_runday", writer=True) as sprung:
            morning.approve_days(DAYS[-1:])
            sprung()
            job = ask(production, "SELECT id FROM groundwork_job WHERE kind = 'correct' AND scope = 'twice'")
            for queue in ("default", "photos"):  # the second reaches an idle worker while the first is at it
                app.send_task("groundwork.run_job", [job], queue=queue)
            wait_for(lambda: not production.redis.client.llen("photos"), "the repeat to be taken")
        assert_converges(production, morning)
    assert ask(production, "SELECT count(*) FROM biascorr_run WHERE id > %s", last) == 1


def test_a_worker_that_wakes_late_does_not_undo_the_work_of_its_rival(production):
    morning, slow = production.networks["race"], production.worker
    morning.send_all()
    morning.approve_readings()
    morning.settle()
    with trap(production, "biascorr_runday", writer=True) as sprung:
        morning.approve_days(DAYS[:1])
        sprung()
        slow.send_signal(signal.SIGSTOP)  # with an outdated run all but stored
    try:
        rival = production.site.start("worker")
        morning.approve_days()
        assert_converges(production, morning)
        runs = ask(production, "SELECT count(*) FROM biascorr_run")
    finally:
        slow.send_signal(signal.SIGCONT)
    wait_for(lambda: ask(production, "SELECT count(*) FROM biascorr_run") != runs, "the late run")
    assert_converges(production, morning)
    end(rival)


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    if os.geteuid() or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", folder]).returncode:
        lacking("the right to mount a small disk")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_an_embedded_site_refuses_readings_on_a_full_disk_and_recovers(production, small_disk, tmp_path):
    site = Site(tmp_path / "site", home=small_disk / "home", DATABASE_URL="", **QUICK)
    morning = mornings.prepare(site, "full")["full"]
    try:
        site.serve()
        assert morning.send("C0") == 201
        with pytest.raises(OSError, match="No space"):
            (small_disk / "filler").write_bytes(bytes(16 * 2**20))
        assert morning.send("C1") == 503
        (small_disk / "filler").unlink()
        assert [morning.send("C0"), morning.send("C1")] == [200, 201]
        morning.play()
        assert_converges(production, morning)
    finally:
        site.stop()
