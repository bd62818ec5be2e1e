"""The web server, with the workers beside it."""

import gc
import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from typing import Any

import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import reverse
from waitress.server import BaseWSGIServer

from groundwork.errors import InputError
from rainwitness import startup, workers
from rainwitness.admission import FIELDS_BYTES, RADAR_BYTES
from rainwitness.connections import Connection, Dispatcher

THREADS = 8
MAX_CONNECTIONS = 400  # each may also hold two files open, and the usual limit is 1,024
MAX_REQUEST_BYTES = RADAR_BYTES + FIELDS_BYTES  # on any route, for whoever sets a proxy's limit
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def port_number(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 2**16:
        raise ArgumentTypeError(f"“{text}” is not a port from 1 to 65535")
    return int(text)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=port_number, default=8000, help="(8000)")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (127.0.0.1)")


def listen(host: str, port: int) -> Any:
    """A waitress server, ready to `run`."""
    behind_proxy = {
        "url_scheme": "https",
        "trusted_proxy": settings.TRUSTED_PROXY,
        "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
    }
    sockets: dict[int, Any] = {}
    try:
        server = waitress.create_server(
            get_wsgi_application(),
            map=sockets,
            host=host,
            port=port,
            threads=THREADS,
            ident="",
            connection_limit=MAX_CONNECTIONS,
            asyncore_use_poll=True,
            recv_bytes=2**19,  # a photo in one read, not forty
            max_request_body_size=sys.maxsize,  # `admission` has a limit for each route, and says why
            **behind_proxy if settings.HTTPS else {},
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot listen on {host}:{port}: {cause}. Try another --port or --host.") from error
    dispatcher = Dispatcher(server.task_dispatcher)
    for listener in sockets.values():  # a host's name may have several addresses
        if isinstance(listener, BaseWSGIServer):
            listener.channel_class, listener.task_dispatcher = Connection, dispatcher
    return server


def serve(host: str, port: int, banner: Callable[[str], str], *, with_workers: bool = True) -> None:
    """Serve until stopped. `banner` takes the site's address and gives what to print once listening."""
    startup.require_storage()
    startup.warn(public=host not in LOOPBACK)
    server = listen(host, port)
    name = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    settings.ALLOWED_HOSTS.append(name)
    address = settings.SITE_URL or f"http://{name}:{port}"
    sys.stdout.write(f"{banner(address)}\nRainwitness is at {address}/ (Ctrl-C stops it)\n")
    sys.stdout.flush()
    reverse("healthz")  # loads every view now, not during the first request
    gc.freeze()  # what is loaded so far lives for good, so collections need not pause to walk it
    if with_workers:
        workers.start(workers.queues())
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # lets waitress finish its requests
    server.run()
