import os
import threading
from pathlib import Path

import pytest
import requests
from django.db import connections
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from rainwitness import environment
from tests.servers import Bucket, Postgres, Redis
from tests.sites import POSTGRES, Site, require_program, wait_for

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None
)
hypothesis_settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="on PostgreSQL, run every test")


def pytest_collection_modifyitems(config, items):
    """On PostgreSQL, run again only the tests that use the database in this process, unless asked for all."""
    if POSTGRES and not config.getoption("all"):
        fixtures = {"db", "transactional_db", "live_server"}
        items[:] = [i for i in items if i.get_closest_marker("django_db") or fixtures & set(i.fixturenames)]


@pytest.fixture(autouse=True)
def _own_files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"


@pytest.fixture(autouse=True)
def _own_language():
    """A request leaves its language active on the thread."""
    translation.deactivate()


@pytest.fixture(autouse=True)
def _requests_finish(request, _own_files):
    """The live server outlasts a test. A request still at work would deadlock with emptying the tables."""
    if "live_server" not in request.fixturenames:
        yield
        return
    server, earlier = request.getfixturevalue("live_server"), set(threading.enumerate())
    yield
    # Connections are accepted in order, so by this answer every earlier one has its thread.
    requests.get(f"{server.url}/static/none", headers={"Connection": "close"})
    at_work = [t for t in set(threading.enumerate()) - earlier if "process_request" in t.name]
    wait_for(lambda: not any(thread.is_alive() for thread in at_work), "the live server's requests")


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's radar and gauge files, which the project cannot carry."""
    if not (folder := os.environ.get("RAINWITNESS_TEST_DATA")):
        pytest.skip("RAINWITNESS_TEST_DATA does not name a folder of real data")
    return Path(folder)


@pytest.fixture
def site(tmp_path):
    """A data folder with the network `tubma`, driven through the real command."""
    site = Site(tmp_path / "site")
    site.run("init")
    site.run("add_network", "tubma", "--timezone", "Asia/Bangkok")
    yield site
    site.stop()


@pytest.fixture
def playwright(monkeypatch):
    """It keeps an event loop in this thread. Django then refuses queries, and opens other connections."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        yield playwright
        connections.close_all()


@pytest.fixture(scope="session")
def chromium_path():
    name = os.environ.get("RAINWITNESS_TEST_BROWSER", "chromium")
    return require_program(name, "chromium-browser", "google-chrome")


@pytest.fixture
def browser(playwright, chromium_path):
    chromium = playwright.chromium.launch(
        executable_path=chromium_path, args=["--disable-gpu", "--disable-quic"]
    )
    yield chromium
    chromium.close()


@pytest.fixture
def redis_server():
    server = Redis()
    yield server
    server.stop()


@pytest.fixture
def postgres_server():
    server = Postgres()
    yield server
    server.stop()


@pytest.fixture
def bucket_server(monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    server = Bucket()
    yield server
    server.stop()


@pytest.fixture
def on_s3(bucket_server, settings, monkeypatch):
    """This process keeps its files in a bucket."""
    for name, value in bucket_server.variables.items():
        monkeypatch.setenv(name, value)
    settings.STORAGES = settings.STORAGES | {"default": environment.storage()}
    return bucket_server
