"""The coordinator's list of stations."""

from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from citizen import invitations
from citizen.access import MemberRequest, role_required, site_address
from citizen.forms.coordination import StationForm
from citizen.models import Network, Role, Station


@role_required(Role.COORDINATOR)
def stations(request: MemberRequest, network: Network) -> HttpResponse:
    form = StationForm(request.POST or None, instance=Station(network=network))
    if form.is_valid():
        with transaction.atomic():
            form.save()
            network.mark_changed()
        return redirect("stations", network.slug)
    page = Paginator(network.stations.prefetch_related("keepers"), 100).get_page(request.GET.get("page"))
    return render(request, "citizen/stations.html", {"form": form, "page": page})


@role_required(Role.COORDINATOR)
@require_POST
def invite_volunteer(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    station = get_object_or_404(network.stations, pk=pk)
    link = invitations.invite(network, Role.VOLUNTEER, site_address(request), station=station)
    return render(request, "citizen/link.html", {"link": link, "whom": f"the volunteer of {station}"})
