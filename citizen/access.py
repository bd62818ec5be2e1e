"""Who may see what. Every page and route of a network goes through `enter`."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils import timezone
from rest_framework.request import Request

from citizen.models import Network, Person, Role, Station

View = Callable[..., HttpResponseBase]


class MemberRequest(HttpRequest):
    """A request that `enter` has let in."""

    user: Person
    network: Network
    roles: set[str]


class MemberAPIRequest(Request):
    """The same, in the API."""

    user: Person
    network: Network
    roles: set[str]


def enter(request: Any, slug: str, *allowed: str) -> Network:
    """The network, if the caller has one of the roles there; with none named, any role will do.

    To an outsider the network does not exist (404). A member with another role gets 403.
    """
    network = Network.objects.filter(slug=slug).first()
    roles = request.user.roles(network) if network else set()
    if network is None or not roles:
        raise Http404("There is no such network, or you are not a member of it.")
    request.network, request.roles = network, roles
    if allowed and not roles.intersection(allowed):
        raise PermissionDenied(f"This is for a {' or '.join(allowed)}.")
    return network


def role_required(*allowed: str) -> Callable[[View], View]:
    """For a page under `n/<slug>/`. The view gets the network in place of the slug."""

    def decorate(view: View) -> View:
        @login_required
        @wraps(view)
        def guarded(request: HttpRequest, slug: str, **arguments: Any) -> HttpResponseBase:
            network = enter(request, slug, *allowed)
            timezone.activate(network.zone)
            return view(request, network, **arguments)

        return guarded

    return decorate


def reportable_stations(person: Person, network: Network, roles: set[str]) -> QuerySet[Station]:
    """A volunteer reports for their own gauges. A moderator may for any, as when one is phoned in."""
    stations = network.stations.filter(kind=Station.Kind.CITIZEN)
    if Role.MODERATOR in roles:
        return stations
    return stations.filter(keepers=person) if Role.VOLUNTEER in roles else stations.none()


def site_address(request: HttpRequest) -> str:
    """The start of a link that is to be opened elsewhere."""
    return settings.SITE_URL or request.build_absolute_uri("/").rstrip("/")


def reset_timezone(get_response: View) -> View:
    """Middleware: one request's network must not set the zone of the next on that thread."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        timezone.deactivate()
        return get_response(request)

    return middleware


def page_context(request: HttpRequest) -> dict[str, Any]:
    network = getattr(request, "network", None)
    return {
        "network": network,
        "roles": getattr(request, "roles", set()),
        # Outside a network, such as on the sign-in page, the notice shows if any network is simulated.
        "simulated": network.simulated if network else Network.objects.filter(simulated=True).exists,
    }
