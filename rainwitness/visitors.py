"""Visitors' maps and downloads wait here for threads of their own, so that they cannot hold up intake."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

logger = logging.getLogger(__name__)

THREADS = 2
MAX_WAITING = 150  # each holds one of the server's connections
# While this many readings arrive within so many seconds, visitors together get that share of a core.
RUSH_READINGS, RUSH_SECONDS, RUSH_SHARE = 10, 2.0, 0.1


@dataclass(frozen=True)
class Visit:
    serve: Callable[[], None]
    refuse: Callable[[], None]


@dataclass
class _Visitor:
    spent_s: float
    waiting: deque[Visit] = field(default_factory=deque)
    being_served: bool = False


class Lane:
    """Each address has one request served at a time, and the one that has used least CPU goes next."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._visitors: dict[str, _Visitor] = {}
        self._newcomer_s = 0.0  # what the last one chosen had spent, so that being away earns no credit
        self._readings: deque[float] = deque(maxlen=RUSH_READINGS)
        self._rest_until = 0.0
        for n in range(THREADS):
            threading.Thread(target=self._work, name=f"visitors-{n}", daemon=True).start()

    def note_reading(self) -> None:
        self._readings.append(time.monotonic())

    def add(self, address: str, visit: Visit) -> None:
        """When too many wait, it is the address with the most that loses one."""
        with self._changed:
            visitor = self._visitors.setdefault(address, _Visitor(self._newcomer_s))
            visitor.waiting.append(visit)
            queues = [each.waiting for each in (visitor, *self._visitors.values())]
            dropped = max(queues, key=len).pop() if sum(map(len, queues[1:])) > MAX_WAITING else None
            self._changed.notify()
        if dropped:
            dropped.refuse()

    def _in_rush(self) -> bool:
        return len(self._readings) == RUSH_READINGS and time.monotonic() - self._readings[0] < RUSH_SECONDS

    def _next(self) -> tuple[_Visitor, Visit]:
        with self._changed:
            while True:
                everyone = self._visitors.values()
                ready = [each for each in everyone if each.waiting and not each.being_served]
                busy = any(each.being_served for each in everyone)
                if ready and not (self._in_rush() and (busy or time.monotonic() < self._rest_until)):
                    break
                self._changed.wait(0.05 if ready else None)
            chosen = min(ready, key=lambda each: each.spent_s)
            chosen.being_served, self._newcomer_s = True, max(self._newcomer_s, chosen.spent_s)
            self._visitors = {
                address: each
                for address, each in self._visitors.items()
                if each.waiting or each.being_served or (busy and each.spent_s > self._newcomer_s)
            }
            return chosen, chosen.waiting.popleft()

    def _work(self) -> None:
        while True:
            visitor, visit = self._next()
            before_s = time.thread_time()
            try:
                visit.serve()
            except Exception:
                logger.exception("A visitor's request failed")
            cost_s = time.thread_time() - before_s
            with self._changed:
                visitor.spent_s += cost_s
                visitor.being_served = False
                self._rest_until = max(self._rest_until, time.monotonic() + cost_s * (1 / RUSH_SHARE - 1))
                self._changed.notify()
