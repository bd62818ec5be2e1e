"""Brings `admission` and `visitors` into waitress, which by itself buffers any body and has one queue."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from http import HTTPStatus
from typing import Any, TypeVar

from django.conf import settings
from django.db import close_old_connections
from waitress.channel import ClientDisconnected, HTTPChannel

from groundwork import outages
from rainwitness import admission
from rainwitness.admission import SMALL_BYTES, Allowance, Refusal
from rainwitness.visitors import Lane, Visit

logger = logging.getLogger(__name__)
Answer = TypeVar("Answer")

# A sender that is cut off never reads why, so for this long the rest of a refused body is read and dropped.
LINGER_SECONDS = 30
STALLED_SECONDS = 60  # a visitor who takes nothing for so long gives up their thread
_lookups = ThreadPoolExecutor(2, "admission")


def _look_up(question: Callable[..., Answer], *arguments: Any) -> Future[Answer]:
    """On another thread: the one that reads the sockets must never wait for the database."""

    def ask() -> Answer:
        close_old_connections()
        try:
            return question(*arguments)
        finally:
            close_old_connections()

    return _lookups.submit(ask)


class Connection(HTTPChannel):  # type: ignore[misc]
    """Stops reading a large body, sent whole or in chunks, until it knows how much the caller may send."""

    request: Any
    serves_visitor = False
    _asked: tuple[Any, Future[Allowance]] | None = None
    _linger_until = 0.0

    def readable(self) -> bool:
        """waitress asks this of every connection before each wait, and at least once a second."""
        holds_thread = self.serves_visitor and self.total_outbufs_len > self.adj.outbuf_high_watermark
        stalled = holds_thread and time.time() - self.last_activity > STALLED_SECONDS
        if stalled or 0 < self._linger_until < time.monotonic():
            self.handle_close()
            return False
        return super().readable() and (self._body_bytes() <= SMALL_BYTES or self._admit())

    def received(self, data: bytes) -> bool:
        return not self._linger_until and super().received(data)

    def send_continue(self) -> None:
        if self._body_bytes() <= SMALL_BYTES:
            super().send_continue()

    def _body_bytes(self) -> int:
        return max(self.request.content_length, self.request.body_bytes_received) if self.request else 0

    def _admit(self) -> bool:
        request = self.request
        if self._asked is None or self._asked[0] is not request:
            self._asked = (
                request,
                _look_up(admission.allowance, request.command, request.path, request.headers),
            )
            self._asked[1].add_done_callback(lambda _: self.server.pull_trigger())
        if not (answer := self._asked[1]).done():
            return False
        if error := answer.exception():
            logger.error("An upload could not be checked", exc_info=error)
            cause = f"{outages.describe(error) or 'The server failed.'} Try again later."
            self._refuse(Refusal(HTTPStatus.SERVICE_UNAVAILABLE, cause, request.path))
        elif self._body_bytes() > answer.result().size_bytes:
            self._refuse(answer.result().beyond)
        elif request.expect_continue:
            super().send_continue()
        return self.connected

    def _refuse(self, refusal: Refusal) -> None:
        self.request.close()
        self.request, self._linger_until = None, time.monotonic() + LINGER_SECONDS
        status, headers, body = refusal.to_response()
        headers += [("Content-Length", str(len(body))), ("Connection", "close")]
        head = "".join(
            [f"HTTP/1.1 {status}\r\n", *(f"{name}: {value}\r\n" for name, value in headers), "\r\n"]
        )
        with suppress(ClientDisconnected):
            self.write_soon(head.encode() + body)


class Dispatcher:
    """Costly requests go to the visitors' lane, unless they are a researcher's. Others go to `threads`."""

    def __init__(self, threads: Any) -> None:
        self._threads, self._lane = threads, Lane()
        self.shutdown = threads.shutdown

    def add_task(self, connection: Connection) -> None:
        request = connection.requests[0]
        match = None if request.error else admission.route(request.path)
        connection.serves_visitor = False
        if match is None or match.url_name not in admission.COSTLY:
            if match and match.url_name in admission.INTAKE and request.command == "POST":
                self._lane.note_reading()
            self._threads.add_task(connection)
        elif admission.has_credentials(request.headers):

            def send_on(answer: Future[bool]) -> None:
                trusted = not answer.exception() and answer.result()
                (self._threads.add_task if trusted else self._add_visit)(connection)

            _look_up(admission.is_researcher, match, request.headers).add_done_callback(send_on)
        else:
            self._add_visit(connection)

    def _add_visit(self, connection: Connection) -> None:
        request = connection.requests[0]

        def serve() -> None:
            connection.serves_visitor, connection.last_activity = True, time.time()
            connection.service()

        def refuse() -> None:
            cause = "Too many visitors are waiting. Try again in a minute."
            request.error = Refusal(HTTPStatus.TOO_MANY_REQUESTS, cause, request.path)
            self._threads.add_task(connection)

        address = connection.addr[0]
        if settings.HTTPS and settings.TRUSTED_PROXY in ("*", address):
            address = request.headers.get("X_FORWARDED_FOR", address).rpartition(",")[2].strip()
        self._lane.add(address, Visit(serve, refuse))
