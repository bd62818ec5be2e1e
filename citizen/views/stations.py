"""The coordinator's list of stations, and adding or changing one."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Exists, Max, Min, OuterRef, Q, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from citizen import flagging
from citizen.access import MemberRequest, role_required
from citizen.forms.stations import StationForm
from citizen.models import Network, Person, Reading, Role, Station


@role_required(Role.COORDINATOR)
def stations(request: MemberRequest, network: Network) -> HttpResponse:
    latest = Reading.objects.filter(station=OuterRef("pk")).order_by("-day").values("day")[:1]
    found = network.stations.annotate(last_day=Subquery(latest)).prefetch_related("keepers")
    if words := request.GET.get("q", "").replace("\0", "").strip()[:200]:
        by_keeper = Exists(Person.objects.filter(stations=OuterRef("pk"), name__icontains=words))
        found = found.filter(Q(code__icontains=words) | Q(name__icontains=words) | by_keeper)
    page = Paginator(found, 100).get_page(request.GET.get("page"))
    return render(request, "citizen/stations.html", {"page": page, "words": words})


@role_required(Role.COORDINATOR)
def edit(request: MemberRequest, network: Network, pk: int | None = None) -> HttpResponse:
    station = Station(network=network) if pk is None else get_object_or_404(network.stations, pk=pk)
    title = _("Add a station") if pk is None else str(station)
    form = StationForm(request.POST or None, instance=station)
    if not form.is_valid():
        others = list(
            network.stations.exclude(pk=station.pk or 0).values_list("code", "latitude", "longitude")
        )
        return render(request, "citizen/station_form.html", {"form": form, "title": title, "others": others})
    if form.has_changed():
        _save(station, form.changed_data)
    messages.success(request, _("Saved {station}.").format(station=station))
    if pk is None and station.kind == Station.Kind.CITIZEN:
        return redirect("keepers", network.slug, station.pk)
    return redirect("stations", network.slug)


@transaction.atomic
def _save(station: Station, changed: list[str]) -> None:
    station.save()
    if "capacity_mm" in changed:
        days = station.readings.aggregate(first=Min("day"), last=Max("day"))
        if days["first"]:
            flagging.check_station(station, **days)
    if changed != ["name"]:
        flagging.request_screening(station.network)
    station.network.mark_changed()
