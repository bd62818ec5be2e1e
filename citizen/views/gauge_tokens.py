"""Tokens with which an automatic gauge posts its own values."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache

from citizen import invitations
from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Network, Role, Station, Token


@role_required(Role.COORDINATOR)
@never_cache
def gauge_tokens(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    station, secret = get_object_or_404(network.stations, pk=pk, kind=Station.Kind.AUTOMATIC), ""
    if "make" in request.POST:
        account = invitations.new_person(Role.VOLUNTEER, "Automatic gauge")
        secret = Token.issue(
            person=invitations.enrol(account, network, Role.VOLUNTEER, station), label=station.code
        )
    held = Token.objects.filter(person__stations=station).select_related("person").order_by("pk")
    tokens = {str(token.pk): token for token in held if invitations.may_act_for(request.user, token.person)}
    if revoked := tokens.get(request.POST.get("revoke", "")):
        revoked.delete()
        messages.success(request, "The token no longer works.")
        return redirect("gauge_tokens", network.slug, pk)
    context = {
        "station": station,
        "secret": secret,
        "tokens": tokens.values(),
        "address": site_address(request),
    }
    return render(request, "citizen/gauge_tokens.html", context)
