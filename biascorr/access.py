"""Researchers see everything. On a public network anyone else sees the rain, but not who measured it."""

from functools import wraps
from math import floor
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from rest_framework.exceptions import NotAuthenticated

from citizen import access
from citizen.models import Network, Role, Station

COARSE_DEGREES = 0.05  # about 5 km


class ReaderRequest(HttpRequest):
    """A request that `enter` has let in. With `public` set, it gets only what anyone may see."""

    network: Network
    roles: set[str]
    public: bool


def enter(request: Any, slug: str) -> Network:
    if not _enter_public(request, slug):
        if not request.user.is_authenticated:
            raise NotAuthenticated
        access.enter(request, slug, Role.RESEARCHER)
        request.public = False
    return request.network


def readers(view: access.View) -> access.View:
    """As `role_required(RESEARCHER)`, but open to all where the network is public."""
    members_only = access.role_required(Role.RESEARCHER)(view)

    @wraps(view)
    def guarded(request: ReaderRequest, slug: str, **arguments: Any) -> HttpResponseBase:
        request.public = False
        if not _enter_public(request, slug):
            return members_only(request, slug, **arguments)
        timezone.activate(request.network.zone)
        return view(request, request.network, **arguments)

    return guarded


def public_station(code: str, name: str, kind: str, latitude: float, longitude: float) -> list[Any]:
    """A volunteer's gauge loses its name and moves to the middle of a coarse cell."""
    if kind == Station.Kind.AUTOMATIC:
        return [code, name, kind, latitude, longitude]
    return [code, "", kind, _coarsen(latitude, 90), _coarsen(longitude, 180)]


def _coarsen(degrees: float, limit: float) -> float:
    return round(min((floor(degrees / COARSE_DEGREES) + 0.5) * COARSE_DEGREES, limit), 4)


def _enter_public(request: Any, slug: str) -> bool:
    if network := Network.objects.filter(slug=slug, public=True).first():
        request.network = network
        request.roles = request.user.roles(network) if request.user.is_authenticated else set()
        request.public = Role.RESEARCHER not in request.roles
    return network is not None
