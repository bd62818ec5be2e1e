import io
from contextlib import suppress

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from playwright.sync_api import expect
from rest_framework.throttling import SimpleRateThrottle
from schemathesis import GenerationMode

from citizen.models import Token
from tests.biascorr.networks import store_basin
from tests.factories import make_member, make_reading


def test_the_schema_is_valid_and_describes_every_route():
    call_command("spectacular", validate=True, fail_on_warn=True, stdout=io.StringIO(), skip_checks=True)


@pytest.mark.django_db(transaction=True)
def test_schemathesis_provokes_no_server_error(settings, monkeypatch):
    settings.ALLOWED_HOSTS = ["*"]
    monkeypatch.setattr(SimpleRateThrottle, "allow_request", lambda *_: True)  # a 429 would try nothing
    network, _, _ = store_basin(2)
    reading = make_reading(network.stations.get(code="C0"))
    headers = {"Authorization": f"Token {Token.issue(person=make_member(network, 'coordinator'))}"}
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", WSGIHandler())
    statuses = set()
    for result in schema.get_all_operations():
        statuses |= fuzz(result.ok(), GenerationMode.POSITIVE, headers, reading)
        with suppress(Unsatisfiable):  # a route that takes only a name has nothing to get wrong
            statuses |= fuzz(result.ok(), GenerationMode.NEGATIVE, headers, reading)
    assert {200, 201, 400, 404} <= statuses


def fuzz(operation, mode, headers, reading):
    statuses = set()

    @settings(max_examples=15, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
    @given(operation.as_strategy(generation_mode=mode))
    def call(case):
        # Made-up names would end nearly every call at 404, before the code that matters.
        if "slug" in (case.path_parameters or {}):
            case.path_parameters["slug"] = "tubma"
            if "/queue/{id}" in operation.path:
                case.path_parameters["id"] = str(reading.pk)
        for part in (case.body, case.query):
            if isinstance(part, dict) and "network" in part:
                part |= {"network": "tubma", "station": "A0" if "gauge" in operation.path else "C0"}
        answer = case.call(headers=headers)
        assert answer.status_code < 500, case.as_curl_command()
        statuses.add(answer.status_code)

    call()
    return statuses


def test_the_reference_loads_from_this_site_alone(live_server, browser):
    page, elsewhere = browser.new_page(), []
    page.on(
        "request", lambda sent: sent.url.startswith((live_server.url, "data:")) or elsewhere.append(sent.url)
    )
    page.goto(f"{live_server.url}/api/v1/")
    page.get_by_text("/api/v1/readings/").last.click()
    expect(page.get_by_text("safe to retry").first).to_be_visible(timeout=30_000)
    assert elsewhere == []
