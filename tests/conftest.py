import os
from pathlib import Path

import pytest
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from rainwitness import environment
from tests.servers import Bucket, Postgres, Redis
from tests.sites import Site, require_program

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None
)
hypothesis_settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """On PostgreSQL, run again only what can tell the difference."""
    if os.environ.get("RAINWITNESS_TEST_POSTGRES"):
        fixtures = {"db", "transactional_db", "live_server"}
        items[:] = [i for i in items if i.get_closest_marker("django_db") or fixtures & set(i.fixturenames)]


@pytest.fixture(autouse=True)
def _own_files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"


@pytest.fixture(autouse=True)
def _own_language():
    """A request leaves its language active on the thread."""
    translation.deactivate()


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
def browser():
    # Not session-wide: Playwright's event loop would make Django refuse later tests' queries.
    from playwright.sync_api import sync_playwright

    path = require_program(
        os.environ.get("RAINWITNESS_TEST_BROWSER", "chromium"), "chromium-browser", "google-chrome"
    )
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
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
