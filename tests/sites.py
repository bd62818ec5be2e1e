"""Rainwitness as a user runs it: real processes, in a data folder of their own."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pytest
import requests

ROOT = Path(__file__).resolve().parents[1]
POSTGRES = os.environ.get("RAINWITNESS_TEST_POSTGRES")  # the server of `scripts/test --postgres`


def lacking(what):
    """CI must have it; elsewhere the test is skipped."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This test needs {what}")


def require_program(*names):
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        lacking(names[0])
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return result


def end(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def new_database(server_url):
    import psycopg

    name = f"site_{uuid.uuid4().hex}"
    with psycopg.connect(f"{server_url}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{server_url}/{name}"


class Site:
    """It has the kind of database that the tests run on. `DATABASE_URL=""` asks for SQLite."""

    def __init__(self, folder, command=(sys.executable, ROOT / "manage.py"), home=None, **variables):
        self.folder, self.command = Path(folder), [str(word) for word in command]
        self.folder.mkdir(parents=True, exist_ok=True)
        self.home = home or self.folder / "home"
        if POSTGRES and "DATABASE_URL" not in variables:
            variables["DATABASE_URL"] = new_database(POSTGRES)
        self.env = os.environ | {"RAINWITNESS_HOME": str(self.home)} | variables
        self.env.pop("DJANGO_SETTINGS_MODULE", None)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.folder / "log.txt"
        self.processes = []

    def attempt(self, *words):
        words = [*self.command, *map(str, words)]
        return subprocess.run(words, env=self.env, cwd=self.folder, capture_output=True, text=True)

    def run(self, *words):
        result = self.attempt(*words)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def start(self, *words):
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [*self.command, *map(str, words)],
                env=self.env,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def serve(self, *options, command="serve"):
        process = self.start(command, "--port", self.port, *options)

        def answers():
            assert process.poll() is None, self.log.read_text()
            with contextlib.suppress(requests.RequestException):
                return requests.get(f"{self.url}/healthz", timeout=5).ok

        wait_for(answers, "the server", seconds=180)
        return process

    def stop(self):
        while self.processes:
            end(self.processes.pop())
