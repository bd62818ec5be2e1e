"""A phone-sized Chromium, and the site behind a signal that the test can cut."""

import socket
import threading
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

import pytest
from django.core.handlers.wsgi import WSGIHandler
from django.db import connection
from django.utils import timezone

from citizen import invitations
from citizen.science.days import DAY
from tests.factories import make_network, make_reading, make_station

# Not localhost to the browser, and so as insecure as an address on a LAN.
LAN_HOST = "gauge.test"


class Handler(WSGIRequestHandler):
    def handle(self):
        if self.server.signal:
            super().handle()

    def get_environ(self):
        return super().get_environ() | {"test.socket": self.connection}

    def log_message(self, *details):
        pass


class Server(ThreadingMixIn, WSGIServer):
    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.lan_url = f"http://{LAN_HOST}:{self.server_port}"
        self.signal, self.answers_to_lose, self.posts = True, 0, 0
        self.site = WSGIHandler()

    def application(self, environ, start_response):
        try:
            response = self.site(environ, start_response)
        finally:
            connection.close()
        if environ["PATH_INFO"] == "/api/v1/readings/":
            self.posts += 1
            if self.answers_to_lose:
                self.answers_to_lose -= 1
                environ["test.socket"].shutdown(socket.SHUT_RDWR)
        return response


@pytest.fixture
def server(transactional_db, settings):
    """Closing it waits for its requests, so that none meets the emptying of the tables."""
    settings.ALLOWED_HOSTS = ["127.0.0.1", LAN_HOST]
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


class Phone:
    """Its storage lasts when the browser is closed and opened again."""

    def __init__(self, playwright, program, folder):
        self.playwright, self.program, self.folder = playwright, program, folder
        self.context, self.errors = None, []

    def open(self, **options):
        self.close()
        self.context = self.playwright.chromium.launch_persistent_context(
            self.folder,
            executable_path=self.program,
            args=["--disable-gpu", "--disable-quic", f"--host-resolver-rules=MAP {LAN_HOST} 127.0.0.1"],
            viewport={"width": 360, "height": 640},
            is_mobile=True,
            has_touch=True,
            timezone_id="America/Chicago",  # the network's zone must prevail
            **options,
        )
        page = self.context.pages[0]
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        return page

    def close(self):
        if self.context:
            self.context.close()


@pytest.fixture
def phone(server, playwright, chromium_path, tmp_path):
    phone = Phone(playwright, chromium_path, tmp_path / "phone")
    yield phone
    phone.close()
    assert phone.errors == []


@pytest.fixture
def station(server):
    """It is due to be read just now, and was read yesterday."""
    network = make_network()
    network.observation_time = (
        timezone.localtime(timezone=network.zone).time().replace(second=0, microsecond=0)
    )
    network.save()
    station = make_station(network, name="Ban Khai school")
    make_reading(station, 1, network.today() - DAY)
    return station


@pytest.fixture
def join(server, station):
    def join(page, address=server.url, name="Volunteer A", person=None):
        page.goto(invitations.invite(station.network, "volunteer", address, station=station, person=person))
        if not person:
            if page.get_by_text("I am someone else").count():
                page.get_by_text("I am someone else").click()
            page.get_by_label("Name").fill(name)
        page.locator("button.primary").click()
        page.wait_for_url("**/report/")
        return page

    return join
