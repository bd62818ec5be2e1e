import threading
import time
from queue import Queue
from types import SimpleNamespace

import pytest

from rainwitness import visitors
from rainwitness.visitors import Lane, Visit


@pytest.fixture
def clock(monkeypatch):
    """One thread, and a clock that moves only by what is spent."""
    clock = SimpleNamespace(now=100.0, cpu=0.0)
    clock.monotonic, clock.thread_time = lambda: clock.now, lambda: clock.cpu
    monkeypatch.setattr(visitors, "time", clock)
    monkeypatch.setattr(visitors, "THREADS", 1)
    return clock


def visit(clock, events, name, cost_s):
    def serve():
        clock.cpu += cost_s
        events.put(name)

    return Visit(serve, lambda: events.put(f"{name} refused"))


def blocked_lane():
    lane, started, free = Lane(), threading.Event(), threading.Event()
    lane.add("first", Visit(lambda: started.set() or free.wait(30), pytest.fail))
    started.wait(30)
    return lane, free


def test_cheap_requests_pass_the_costly_ones_that_came_before(clock):
    (lane, free), events = blocked_lane(), Queue()
    for name, cost_s in [("heavy", 2)] * 3 + [("slider", 0.02)] * 4:
        lane.add(name, visit(clock, events, name, cost_s))
    free.set()
    assert [events.get(timeout=30) for _ in range(7)] == ["heavy", *["slider"] * 4, "heavy", "heavy"]


def test_in_a_full_lane_it_is_the_greediest_who_is_refused(clock, monkeypatch):
    monkeypatch.setattr(visitors, "MAX_WAITING", 3)
    (lane, free), events = blocked_lane(), Queue()
    for name in ["greedy"] * 3 + ["slider"]:
        lane.add(name, visit(clock, events, name, 1))
    free.set()
    assert [events.get(timeout=30) for _ in range(4)] == ["greedy refused", "greedy", "slider", "greedy"]


def test_visitors_rest_between_requests_only_while_readings_pour_in(clock):
    lane, events = Lane(), Queue()
    for _ in range(visitors.RUSH_READINGS):
        lane.note_reading()
    for name in "ab":
        lane.add(name, visit(clock, events, name, 5))
    assert events.get(timeout=30) == "a"
    time.sleep(0.2)
    assert events.empty()
    clock.now += visitors.RUSH_SECONDS
    assert events.get(timeout=30) == "b"
