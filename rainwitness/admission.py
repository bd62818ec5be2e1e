"""What the server can tell from a request's headers: how large its body may be, and whose turn it takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from importlib import import_module
from json import dumps
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, parse_cookie
from django.urls import Resolver404, ResolverMatch, resolve
from rest_framework.exceptions import AuthenticationFailed

from biascorr.downloads import form
from citizen import photos
from citizen.api.auth import TokenAuthentication
from citizen.forms import tables
from citizen.models import Network, Person, Role, Token

# Any request may have this much, which is Django's own limit for a form with no file.
SMALL_BYTES = 5 * 2**19
FIELDS_BYTES = 10**6  # for what comes with a file
RADAR_BYTES = 550 * 10**6  # above the largest radar file

INTAKE = {"api_readings", "report", "odk_submission"}
DOWNLOADS = {"api_download", "downloads"}
# Routes that a public network opens to anyone, and that can take seconds.
COSTLY = DOWNLOADS | {"api_prepared_file", "rain_overview", "rain_map", "rain_place"}
# The routes that take a large file: its limit in bytes, and the role that may send it.
UPLOADS: dict[str | None, tuple[int, Role | None]] = {
    **dict.fromkeys(INTAKE, (photos.MAX_BYTES, None)),
    **dict.fromkeys(DOWNLOADS, (form.MAX_FILE_BYTES, Role.RESEARCHER)),
    "import_table": (tables.MAX_UPLOAD_BYTES, Role.COORDINATOR),
    **dict.fromkeys(["radar", "api_radar_files", "radar_clutter"], (RADAR_BYTES, Role.COORDINATOR)),
}


@dataclass(frozen=True)
class Refusal:
    status: HTTPStatus
    cause: str
    path: str

    def to_response(self, ident: object = None) -> tuple[str, list[tuple[str, str]], bytes]:
        """Status, headers and body, as waitress asks of an error."""
        for_script = self.path.startswith("/api/") or "/rain/" in self.path
        headers = [("Content-Type", "application/json" if for_script else "text/plain; charset=utf-8")]
        if self.status == HTTPStatus.UNAUTHORIZED:
            headers.append(("WWW-Authenticate", "Token"))
        if self.status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
            headers.append(("Retry-After", "30"))
        if self.path.startswith("/odk/"):
            headers.append(("X-OpenRosa-Version", "1.0"))
        body = dumps({"detail": self.cause}) if for_script else self.cause
        return f"{self.status.value} {self.status.phrase}", headers, body.encode()


@dataclass(frozen=True)
class Allowance:
    size_bytes: int
    beyond: Refusal


def route(path: str) -> ResolverMatch | None:
    try:
        return resolve(path)
    except Resolver404:
        return None


def allowance(method: str, path: str, headers: Mapping[str, str]) -> Allowance:
    """For a body over SMALL_BYTES. It only spares the disk: each view still decides who gets in."""

    def small(status: HTTPStatus, cause: str) -> Allowance:
        return Allowance(SMALL_BYTES, Refusal(status, cause, path))

    too_large, match = HTTPStatus.REQUEST_ENTITY_TOO_LARGE, route(path)
    if method != "POST" or match is None or match.url_name not in UPLOADS:
        return small(too_large, f"A request to this address can be at most {SMALL_BYTES / 10**6:.1f} MB.")
    size_bytes, role = UPLOADS[match.url_name]
    if not (match.url_name in DOWNLOADS and _network(match, public=True)):
        if (person := _caller(match, headers)) is None:
            # Collect takes a 401 as a call for a password, which it does not have.
            status = HTTPStatus.FORBIDDEN if "secret" in match.kwargs else HTTPStatus.UNAUTHORIZED
            return small(status, "Sign in, or give a valid token, and then send it again.")
        if role and not _has_role(person, match, role):
            return small(HTTPStatus.FORBIDDEN, f"This is for a {role} of the network.")
    cause = f"An upload to this address can be at most {size_bytes // 10**6} MB."
    return Allowance(size_bytes + FIELDS_BYTES, Refusal(too_large, cause, path))


def has_credentials(headers: Mapping[str, str]) -> bool:
    """Valid or not. It needs no database."""
    return "AUTHORIZATION" in headers or bool(_session_key(headers))


def is_researcher(match: ResolverMatch, headers: Mapping[str, str]) -> bool:
    person = _caller(match, headers)
    return person is not None and _has_role(person, match, Role.RESEARCHER)


def _caller(match: ResolverMatch, headers: Mapping[str, str]) -> Person | None:
    if match.url_name == "odk_submission":
        tokens = Token.matching(match.kwargs["secret"])
        return Person.objects.filter(tokens__in=tokens, is_active=True).first()
    request: Any = HttpRequest()
    request.META["HTTP_AUTHORIZATION"] = headers.get("AUTHORIZATION", "")
    if match.route.startswith("api/"):
        try:
            if found := TokenAuthentication().authenticate(request):
                return found[0]
        except AuthenticationFailed:
            return None
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(_session_key(headers))
    person = auth.get_user(request)
    return person if isinstance(person, Person) else None


def _session_key(headers: Mapping[str, str]) -> str | None:
    return parse_cookie(headers.get("COOKIE", "")).get(settings.SESSION_COOKIE_NAME)


def _network(match: ResolverMatch, **conditions: bool) -> Network | None:
    return Network.objects.filter(slug=match.kwargs["slug"], **conditions).first()


def _has_role(person: Person, match: ResolverMatch, role: Role) -> bool:
    network = _network(match)
    return network is not None and role in person.roles(network)
