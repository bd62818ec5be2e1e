"""Celery workers and the sweep, as threads of this process."""

import gc
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial

from django.conf import settings
from django.db import close_old_connections
from django.utils.module_loading import import_string

from groundwork import jobs
from rainwitness.celery import make_app

logger = logging.getLogger(__name__)


def queues() -> list[str]:
    return sorted({kind.queue for kind in jobs.KINDS.values()})


def start(names: Iterable[str]) -> None:
    """One worker per queue, so that a radar backfill never delays this morning's correction."""
    for name in names:
        _keep_running(f"{name} worker", partial(_work, name))
    _keep_running("sweep", jobs.sweep)


def _work(queue: str) -> None:
    if queue == "default":  # its libraries take seconds to load, which must not fall in the morning's rush
        for kind in jobs.KINDS.values():
            if kind.queue == queue:
                import_string(kind.handler)
        gc.freeze()
    # Celery keeps the choice of queues on the app and its event loop in a global, so share neither.
    make_app().WorkController(
        hostname=f"{queue}-{os.getpid()}@%h",
        queues=[queue],
        pool_cls="solo",
        concurrency=1,
        use_eventloop=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _keep_running(name: str, function: Callable[[], None]) -> None:
    def loop() -> None:
        while True:
            try:
                close_old_connections()
                function()
            except Exception as error:
                logger.warning("The %s will start again after: %s", name, error)
            time.sleep(settings.SWEEP_SECONDS)

    threading.Thread(target=loop, name=name, daemon=True).start()
