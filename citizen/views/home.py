"""Where people land."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from citizen.access import MemberRequest, role_required
from citizen.models import Network, Role

FIRST_PAGE = {
    Role.COORDINATOR: "stations",
    Role.MODERATOR: "queue",
    Role.RESEARCHER: "rain",
    Role.VOLUNTEER: "report",
}


@login_required
def home(request: MemberRequest) -> HttpResponse:
    networks = list(Network.objects.filter(members__person=request.user).distinct())
    if len(networks) == 1:
        return redirect("network", networks[0].slug)
    if not networks and request.user.is_staff:
        return redirect("new_network")
    return render(request, "citizen/networks.html", {"networks": networks})


def network_home(request: HttpRequest, slug: str) -> HttpResponseBase:
    """A public network's address opens its map for anyone who has no role there."""
    public = Network.objects.filter(slug=slug, public=True).first()
    if public and not public.members.filter(person=request.user.pk or 0).exists():
        return redirect("rain", slug)
    return _first_page(request, slug)


@role_required()
def _first_page(request: MemberRequest, network: Network) -> HttpResponse:
    return redirect(next(page for role, page in FIRST_PAGE.items() if role in request.roles), network.slug)
