"""Every route, as every kind of caller. A route that is not listed here fails the test."""

from types import SimpleNamespace

import pytest
from django.core.cache import cache
from django.db import transaction
from django.test import Client
from django.urls import get_resolver, reverse

from biascorr import releases
from biascorr.evaluation import job
from biascorr.models import Download
from citizen import invitations, moderation
from citizen.models import Token
from groundwork import jobs
from tests.biascorr.networks import store_basin
from tests.factories import make_member, make_network, make_photo, make_reading

pytestmark = pytest.mark.django_db

COORDINATOR = {"coordinator"}
MODERATOR = {"moderator", "coordinator"}
RESEARCHER = {"researcher", "coordinator"}
REPORTER = {"volunteer", "neighbour", *MODERATOR}
MEMBER = REPORTER | RESEARCHER
SIGNED_IN = MEMBER | {"outsider"}  # who coordinates another network
ANYONE = SIGNED_IN | {"anonymous"}
NOBODY = set()

# Who may use each route, and the names of the things in its address.
ROUTES = {
    "healthz": (ANYONE,),
    "api_schema": (ANYONE,),
    "api_reference": (ANYONE,),
    "service_worker": (ANYONE,),
    "session": (ANYONE,),
    "sign_in": (ANYONE,),
    "sign_out": (ANYONE,),
    "password_reset": (ANYONE,),
    "password_reset_confirm": (ANYONE, "wrong_secret", "wrong_secret"),
    "pasted_link": (ANYONE,),
    "join": (ANYONE, "invitation"),
    "home": (SIGNED_IN,),
    "account": (SIGNED_IN,),
    "own_data": (SIGNED_IN,),
    "erase": (SIGNED_IN,),
    "password_change": (SIGNED_IN,),
    "new_network": (NOBODY,),  # but the site's first coordinator
    # A signed-in browser gives nothing here: only the token in the address does.
    "odk_form_list": (NOBODY, "wrong_secret"),
    "odk_form": (NOBODY, "wrong_secret", "slug"),
    "odk_submission": (NOBODY, "wrong_secret"),
    "network": (MEMBER, "slug"),
    "manifest": (MEMBER, "slug"),
    "report": (REPORTER, "slug"),
    "mine": (REPORTER, "slug"),
    "reminder": (REPORTER, "slug"),
    "photo": ({"volunteer", *MODERATOR}, "slug", "reading"),
    "api_readings": (SIGNED_IN,),  # it lists one's own; who may post is tested with the route
    "api_gauge_values": ({"volunteer", "neighbour", "coordinator"},),
    "queue": (MODERATOR, "slug"),
    "queue_batch": (MODERATOR, "slug"),
    "contact_sheet": (MODERATOR, "slug"),
    "review": (MODERATOR, "slug", "reading"),
    "review_card": (MODERATOR, "slug", "reading"),
    "decide": (MODERATOR, "slug", "reading"),
    "undo": (MODERATOR, "slug", "own_decision"),
    "days": (MODERATOR, "slug"),
    "day": (MODERATOR, "slug", "date"),
    "correction_state": (MODERATOR, "slug"),
    "station": (MODERATOR, "slug", "station"),
    "api_queue": (MODERATOR, "slug"),
    "api_review": (MODERATOR, "slug", "reading"),
    "api_undo": (MODERATOR, "slug", "own_decision"),
    "api_day_approvals": (MODERATOR, "slug"),
    "rain": (RESEARCHER, "slug"),
    "rain_overview": (RESEARCHER, "slug"),
    "rain_map": (RESEARCHER, "slug", "run", "hour"),
    "rain_place": (RESEARCHER, "slug", "run"),
    "downloads": (RESEARCHER, "slug"),
    "prepared": (RESEARCHER, "slug", "own_download"),
    "releases": (RESEARCHER, "slug"),
    "release": (RESEARCHER, "slug", "release"),
    "evaluations": (RESEARCHER, "slug"),
    "evaluation": (RESEARCHER, "slug", "evaluation"),
    "evaluation_progress": (RESEARCHER, "slug", "evaluation"),
    "cancel_evaluation": (RESEARCHER, "slug", "evaluation"),
    "evaluation_report": (RESEARCHER, "slug", "evaluation"),
    "evaluation_file": (RESEARCHER, "slug", "evaluation", "table"),
    "tokens": (RESEARCHER, "slug"),
    "revoke_token": (RESEARCHER, "slug", "own_token"),
    "api_download": (RESEARCHER, "slug", "what", "format"),
    "api_prepared": (RESEARCHER, "slug", "own_download"),
    "api_prepared_file": (RESEARCHER, "slug", "own_download"),
    "freezing": (RESEARCHER, "slug", "freezing"),
    "api_freezing": (RESEARCHER, "slug", "freezing"),
    "api_releases": (RESEARCHER, "slug"),
    "api_run": (RESEARCHER, "slug", "run"),
    "stations": (COORDINATOR, "slug"),
    "new_station": (COORDINATOR, "slug"),
    "edit_station": (COORDINATOR, "slug", "station"),
    "keepers": (COORDINATOR, "slug", "station"),
    "change_keeper": (COORDINATOR, "slug", "station", "person"),
    "invite_volunteer": (COORDINATOR, "slug", "station"),
    "invite_volunteers": (COORDINATOR, "slug"),
    "odk_setup": (COORDINATOR, "slug", "station"),
    "gauge_tokens": (COORDINATOR, "slug", "gauge"),
    "members": (COORDINATOR, "slug"),
    "member": (COORDINATOR, "slug", "person"),
    "import_table": (COORDINATOR, "slug"),
    "radar": (COORDINATOR, "slug"),
    "clear_failed_radar_files": (COORDINATOR, "slug"),
    "radar_clutter": (COORDINATOR, "slug"),
    "remove_scans": (COORDINATOR, "slug"),
    "rebuild_radar": (COORDINATOR, "slug"),
    "radar_settings": (COORDINATOR, "slug"),
    "calibration": (COORDINATOR, "slug"),
    "calibration_progress": (COORDINATOR, "slug", "calibration"),
    "apply_calibration": (COORDINATOR, "slug", "calibration"),
    "settings": (COORDINATOR, "slug"),
    "status": (COORDINATOR, "slug"),
    "api_status": (COORDINATOR, "slug"),
    "api_radar_files": (COORDINATOR, "slug"),
    "api_radar_file": (COORDINATOR, "slug", "radar_file"),
}
# What a public network opens to anyone. A prepared download stays with whoever asked for it.
PUBLIC = {"rain", "downloads", "releases", "release", "api_download", "api_releases", "api_run"}
PUBLIC |= {"rain_overview", "rain_map", "rain_place", "network"}
OWN_DOWNLOAD = {"prepared", "api_prepared", "api_prepared_file"}
PRIVATE_WORDS = (b"Private Name", b"Private note", b"Private house")
# These name the network in their body.
BODIES = {
    "api_gauge_values": {
        "station": "A0",
        "minutes": 60,
        "values": [{"time": "2024-08-01T00:00Z", "rain_mm": 1}],
    },
}


def route_names(patterns):
    for pattern in patterns:
        yield from route_names(pattern.url_patterns) if hasattr(pattern, "url_patterns") else [pattern.name]


def test_every_route_is_listed():
    assert sorted(route_names(get_resolver().url_patterns), key=str) == sorted(ROUTES)


@pytest.fixture
def world(monkeypatch):
    monkeypatch.setattr("biascorr.evaluation.figures.draw", lambda *arguments: ())  # plots are slow
    cache.clear()  # of the rate limits
    network, _, _ = store_basin(2)
    network.stations.filter(kind="citizen").update(name="Private house")
    station, other = network.stations.filter(kind="citizen")[:2]
    people = {role: make_member(network, role) for role in ("moderator", "researcher", "coordinator")}
    people["volunteer"] = make_member(network, "volunteer", station)
    people["neighbour"] = make_member(network, "volunteer", other)
    people["outsider"] = make_member(make_network("other"), "coordinator")
    people["volunteer"].name = "Private Name"
    people["volunteer"].save()
    with jobs.inline():
        reading = make_reading(station, author=people["volunteer"], photo=make_photo(), note="Private note")
        evaluation = job.request(network, ["kf"], [40])
    release = releases.freeze(network, "first")
    things = {
        "slug": "tubma",
        "wrong_secret": "0" * 40,
        "invitation": invitations.invite(network, "researcher", "").split("/")[2],
        "reading": reading.pk,
        "station": station.pk,
        "gauge": network.stations.get(code="A0").pk,
        "person": people["volunteer"].pk,
        "date": "2024-07-02",
        "release": "first",
        "freezing": releases.request(network, "second").pk,
        "evaluation": evaluation.pk,
        "table": "gauges.csv",
        "calibration": network.calibrations.create(state="ready").pk,
        "run": release.run.name,
        "hour": 7,
        "what": "readings",
        "format": "json",
        "radar_file": network.radar.files.create(key="a", name="a.nc").pk,
    }
    callers = {}
    for name in ANYONE:
        client, person = Client(), people.get(name)
        Token.issue(person=person or people["researcher"])
        waiting = make_reading(other, 1, reading.day.replace(day=10 + len(callers)))
        ready = {"filename": "a.csv", "file": release.readings.name, "state": "ready"}
        own = {
            "own_token": Token.objects.latest("pk").pk,
            "own_decision": moderation.approve(waiting, person).decisions.last().pk,
            "own_download": Download.objects.create(
                network=network,
                person=person,
                query={"what": "readings", "format": "csv", "public": name not in RESEARCHER},
                **ready,
            ).pk,
        }
        if person:
            client.force_login(person)
        callers[name] = SimpleNamespace(
            cookies=client.cookies.output(header="", sep=";"), things=things | own
        )
    return SimpleNamespace(network=network, callers=callers)


def visit(caller, route, **instead):
    """Whether a GET or a POST gets in, and all that was answered. Neither leaves a trace."""
    address = reverse(route, args=[(caller.things | instead)[name] for name in ROUTES[route][1:]])
    body = {"network": "tubma", **BODIES.get(route, {})}
    options = {"content_type": "application/json"} if address.startswith("/api/") else {}
    admitted, content = False, b""
    for method in ("get", "post"):
        client = Client()
        client.cookies.load(caller.cookies)
        with transaction.atomic():
            if method == "get":
                answer = client.get(address, {"network": "tubma"} if route in BODIES else {})
            else:
                answer = client.post(address, body if route in BODIES else {}, **options)
            content += answer.getvalue()
            transaction.set_rollback(True)
        assert answer.status_code < 500, (route, method)
        to_sign_in = answer.get("Location", "").startswith("/sign-in/?next=")
        admitted |= not to_sign_in and answer.status_code not in (401, 403, 404, 405)
    return admitted, content


@pytest.mark.parametrize("public", [False, True], ids=["private", "public"])
def test_each_route_admits_exactly_those_it_is_for(world, public):
    world.network.public = public
    world.network.save()
    wrong = []
    for route, (allowed, *_) in ROUTES.items():
        expected = ANYONE if public and route in PUBLIC | OWN_DOWNLOAD else allowed
        for name, caller in world.callers.items():
            admitted, content = visit(caller, route)
            if admitted != (name in expected):
                wrong.append((route, name, "admitted" if admitted else "refused"))
            # Researchers get stations' names and readings' notes, but never who wrote them.
            secrets = PRIVATE_WORDS[: {"researcher": 1, "neighbour": 2}.get(name)]
            if name not in {"volunteer", *MODERATOR} and any(words in content for words in secrets):
                wrong.append((route, name, "shown private words"))
    assert not wrong, str(wrong)


def test_a_coordinator_cannot_reach_another_networks_things_through_their_own(world):
    outsider, researcher = world.callers["outsider"], world.callers["researcher"]
    theirs = {name: value for name, value in researcher.things.items() if name.startswith("own_")}
    harmless = {"slug", "date", "what", "format", "wrong_secret"}
    routes = [route for route, (_, *parts) in ROUTES.items() if "slug" in parts and set(parts) - harmless]
    assert len(routes) > 15
    assert [route for route in routes if visit(outsider, route, slug="other", **theirs)[0]] == []
