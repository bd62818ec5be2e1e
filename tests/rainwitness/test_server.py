"""The real web server, on a loopback port: what it refuses unread, and whom it serves first."""

import http.client
import json
import socket
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import pytest
import requests
from django.db import OperationalError
from django.http import StreamingHttpResponse
from django.test import Client
from waitress import wasyncore

from biascorr.downloads import responses
from citizen.models import Photo, Token
from rainwitness import admission, connections, server, visitors
from tests.factories import make_member, make_network, make_station
from tests.sites import wait_for

MB = 10**6
READINGS, RADAR = "/api/v1/readings/", "/api/v1/networks/tubma/radar-files/"
STATIONS = "/api/v1/networks/tubma/stations.csv"


@pytest.fixture
def port(transactional_db):
    running = server.listen("127.0.0.1", 0)
    (thread := threading.Thread(target=running.run, daemon=True)).start()
    yield int(running.effective_port)
    running.trigger.pull_trigger(lambda: wasyncore.close_all(running._map))
    thread.join()
    running.task_dispatcher.shutdown()


@pytest.fixture
def network(transactional_db):
    return make_network()


def token(network, role, *stations):
    return {"Authorization": f"Token {Token.issue(person=make_member(network, role, *stations))}"}


def session(network, role):
    (client := Client()).force_login(make_member(network, role))
    return {"Cookie": f"sessionid={client.cookies['sessionid'].value}"}


def start(port, path, headers, method="POST"):
    """Sends the headers, and no body."""
    lines = [f"{method} {path} HTTP/1.1", "Host: localhost", *(f"{k}: {v}" for k, v in headers.items())]
    sender = socket.create_connection(("127.0.0.1", port), timeout=30)
    sender.sendall("\r\n".join([*lines, "", ""]).encode())
    return sender


def answer(sender):
    with closing(sender), closing(http.client.HTTPResponse(sender)) as response:
        response.begin()
        return response.status, response.read().decode()


def offer(port, path, size, headers, method="POST"):
    """The first status that the headers alone bring: 100 asks for the body."""
    with start(port, path, headers | {"Content-Length": size, "Expect": "100-continue"}, method) as sender:
        return int(sender.recv(12)[-3:])


def test_only_those_who_may_send_a_large_file_are_asked_for_it(port, network):
    volunteer, chief = token(network, "volunteer"), token(network, "coordinator")
    signed_in, outsider = (
        session(network, "coordinator"),
        token(make_network("open", public=True), "coordinator"),
    )
    odk = f"/odk/{volunteer['Authorization'].split()[1]}/submission"
    cases = [
        ("/sign-in/", 2, {}, 100),
        ("/sign-in/", 3, {}, 413),
        ("/nowhere/", 3, chief, 413),
        ("/api/v1/gauge-values/", 3, chief, 413),
        (READINGS, 3, {}, 401),
        (READINGS, 3, {"Authorization": "Token revoked"}, 401),
        (READINGS, 3, {"Cookie": "sessionid=expired123"}, 401),
        (READINGS, 100, volunteer, 100),
        (READINGS, 100, signed_in, 100),
        (READINGS, 102, volunteer, 413),
        ("/n/tubma/report/", 100, signed_in, 100),
        (odk, 100, {}, 100),
        ("/odk/revoked/submission", 3, {}, 403),
        (RADAR, 540, chief, 100),
        (RADAR, 10**6, chief, 413),
        (RADAR, 3, volunteer, 403),
        (RADAR, 3, outsider, 403),
        ("/n/tubma/radar/", 540, signed_in, 100),
        ("/n/tubma/radar/", 3, chief, 401),
        ("/n/tubma/import/", 20, signed_in, 100),
        ("/n/tubma/import/", 22, signed_in, 413),
        ("/api/v1/networks/tubma/area.csv", 20, chief, 100),
        ("/api/v1/networks/tubma/area.csv", 3, {}, 401),
        ("/api/v1/networks/open/area.csv", 20, {}, 100),
        ("/api/v1/networks/open/area.csv", 22, {}, 413),
    ]
    assert [(*case[:3], offer(port, case[0], case[1] * MB, case[2])) for case in cases] == cases
    assert offer(port, RADAR, 3 * MB, chief, "GET") == 413


def test_a_refusal_comes_before_the_body_and_names_the_limit(port, network):
    status, body = answer(start(port, READINGS, token(network, "volunteer") | {"Content-Length": 200 * MB}))
    assert (status, json.loads(body)) == (413, {"detail": "An upload to this address can be at most 100 MB."})


def test_a_client_that_sends_all_before_it_listens_still_gets_the_cause(port):
    response = requests.post(f"http://127.0.0.1:{port}{READINGS}", bytes(30 * MB), timeout=30)
    assert (response.status_code, "valid token" in response.json()["detail"]) == (401, True)


def test_a_refused_sender_is_cut_off_in_the_end(port, monkeypatch):
    monkeypatch.setattr(connections, "LINGER_SECONDS", 0)
    with start(port, "/sign-in/", {"Content-Length": 3 * MB}) as sender:
        assert sender.makefile("rb").read().endswith(b"at most 2.6 MB.")


@pytest.mark.parametrize(("role", "megabytes", "status"), [(None, 3, 401), ("researcher", 22, 413)])
def test_a_body_in_chunks_is_refused_as_it_passes_the_limit(port, network, role, megabytes, status):
    headers = {"Transfer-Encoding": "chunked", **(token(network, role) if role else {})}
    sender = start(port, "/api/v1/networks/tubma/area.csv", headers)
    for _ in range(megabytes):  # and never the last chunk
        sender.sendall(b"%x\r\n%s\r\n" % (MB, bytes(MB)))
    assert answer(sender)[0] == status


def test_a_large_photo_arrives_whole_or_in_chunks_and_the_next_request_is_checked_anew(port, network):
    headers, url = token(network, "volunteer", make_station(network)), f"http://127.0.0.1:{port}{READINGS}"
    values = {"network": "tubma", "station": "R1", "observed_at": "2024-07-01T07:00+07:00", "rain_mm": 3}
    with requests.Session() as phone:
        for chunked in (False, True):
            fields = values | {"id": uuid.uuid4()}
            request = requests.Request("POST", url, headers, {"photo": bytes(5 * MB)}, fields).prepare()
            if chunked:
                del request.headers["Content-Length"]
                request.prepare_body(iter([request.body]), None)
            assert phone.send(request, timeout=30).status_code == 201
        assert "Sign in" in phone.post(url, bytes(5 * MB), timeout=30).json()["detail"]
    assert [photo.original.size for photo in Photo.objects.all()] == [5 * MB] * 2


def test_a_slow_or_absent_database_holds_up_only_the_upload_that_needs_it(port, monkeypatch):
    failing = threading.Event()

    def fail(*arguments):
        failing.wait(30)
        raise OperationalError

    monkeypatch.setattr(admission, "allowance", fail)
    sender = start(port, READINGS, {"Content-Length": 3 * MB})
    assert answer(start(port, "/healthz", {}, "GET"))[0] == 200
    failing.set()
    assert answer(sender)[0] == 503


def test_visitors_wait_in_their_own_lane_while_members_are_served(port, monkeypatch):
    network, free, serve = make_network(public=True), threading.Event(), responses.answer
    monkeypatch.setattr(visitors, "MAX_WAITING", server.THREADS + 2)
    held = []

    def slow_for_visitors(request, form):
        if request.public:
            held.append(threading.current_thread().name)
            free.wait(30)
        return serve(request, form)

    monkeypatch.setattr(responses, "answer", slow_for_visitors)
    senders = [start(port, STATIONS, {}, "GET")]
    wait_for(lambda: held, "the first visitor")
    for headers in [{}, {"Cookie": "sessionid=expired123"}, token(network, "volunteer")] * 4:
        senders.append(start(port, STATIONS, headers, "GET"))
    with ThreadPoolExecutor(len(senders)) as pool:
        answers = as_completed([pool.submit(answer, sender) for sender in senders])
        assert [next(answers).result()[0] for _ in range(2)] == [429, 429]
        assert answer(start(port, STATIONS, token(network, "researcher"), "GET"))[0] == 200
        assert answer(start(port, READINGS, token(network, "volunteer"), "GET"))[0] == 200
        assert [name.partition("-")[0] for name in held] == ["visitors"]
        free.set()
        assert [each.result()[0] for each in answers] == [200] * 11


def test_a_visitor_who_stops_reading_loses_their_turn(port, monkeypatch):
    make_network(public=True)
    sizes = iter([60, 1])
    monkeypatch.setattr(responses, "answer", lambda *_: StreamingHttpResponse([bytes(MB)] * next(sizes)))
    monkeypatch.setattr(connections, "STALLED_SECONDS", 0)
    with start(port, STATIONS, {}, "GET") as stalled:
        assert stalled.recv(12).endswith(b"200")
        assert answer(start(port, STATIONS, {}, "GET"))[0] == 200
