"""Sends wake-up messages, and never lets a dead broker hold up a request."""

import logging
import time

from celery import current_app

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 3
_quiet_until = 0.0


def publish(job_id: int, queue: str) -> bool:
    """Ask a worker to run a job. False if the broker is away; the sweep then asks again."""
    global _quiet_until
    if time.monotonic() < _quiet_until:
        return False
    try:
        current_app.send_task("groundwork.run_job", [job_id], queue=queue, retry=False, ignore_result=True)
    except Exception as error:  # each transport raises its own kinds
        logger.warning("The broker cannot be reached (%s). The work stays in the database.", error)
        _quiet_until = time.monotonic() + PAUSE_SECONDS
        return False
    return True


def answers() -> bool:
    try:
        with current_app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except Exception:
        return False
    return True
