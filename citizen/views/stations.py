"""The coordinator's list of stations, and adding or changing one."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from citizen import flagging, invitations
from citizen.access import MemberRequest, role_required
from citizen.forms.stations import StationForm
from citizen.models import GaugeHour, Network, Person, Reading, Role, Station
from citizen.ordering import natural_key


@role_required(Role.COORDINATOR)
def stations(request: MemberRequest, network: Network) -> HttpResponse:
    found = network.stations.all()
    if words := request.GET.get("q", "").replace("\0", "").strip()[:200]:
        by_keeper = Exists(Person.objects.filter(stations=OuterRef("pk"), name__icontains=words))
        found = found.filter(Q(code__icontains=words) | Q(name__icontains=words) | by_keeper)
    paginator: Paginator[Any] = Paginator(sorted(found.values_list("code", flat=True), key=natural_key), 100)
    codes = paginator.get_page(request.GET.get("page"))
    readings = Reading.objects.filter(station=OuterRef("pk")).order_by("-day").values("day")
    hours = GaugeHour.objects.filter(station=OuterRef("pk")).order_by("-hour_end").values("hour_end")
    shown = network.stations.filter(code__in=list(codes)).prefetch_related("keepers")
    shown = shown.annotate(last_day=Subquery(readings[:1]), last_hour=Subquery(hours[:1]))
    context = {
        "page": Page(sorted(shown, key=lambda station: natural_key(station.code)), codes.number, paginator),
        "words": words,
        "steps": _first_steps(network),
        "cardless": invitations.cardless_gauges(network).count(),
        "unused_cards": invitations.unused_cards(network).count(),
    }
    return render(request, "citizen/stations.html", context)


def _first_steps(network: Network) -> dict[str, bool]:
    """Which of the things that a correction needs are there. Empty once all are."""
    steps = {
        "stations": network.stations.exists(),
        "radar": network.radar.grid_days.exists(),
        "readings": network.readings.exists(),
        "approval": network.days.filter(approved=True).exists(),
    }
    if all(steps.values()):
        return {}
    return steps | {"gauges": GaugeHour.objects.filter(station__in=network.stations.all()).exists()}


@role_required(Role.COORDINATOR)
def edit(request: MemberRequest, network: Network, pk: int | None = None) -> HttpResponse:
    station = Station(network=network) if pk is None else get_object_or_404(network.stations, pk=pk)
    if pk is not None and "remove" in request.POST:
        return _remove(request, station)
    title = _("Add a station") if pk is None else str(station)
    form = StationForm(request.POST or None, instance=station)
    if not form.is_valid():
        others = list(
            network.stations.exclude(pk=station.pk or 0).values_list("code", "latitude", "longitude")
        )
        context = {"form": form, "title": title, "others": others, "removable": pk and _is_unused(station)}
        return render(request, "citizen/station_form.html", context)
    if form.has_changed():
        _save(station, form.changed_data)
    messages.success(request, _("Saved {station}.").format(station=station))
    if (grid := network.radar.grid) and grid.locate([station.latitude], [station.longitude])[0][0] < 0:
        note = _(
            "It is outside the radar's grid, so it corrects nothing. Are latitude and longitude swapped?"
        )
        messages.warning(request, note)
    if pk is None and station.kind == Station.Kind.CITIZEN:
        return redirect("keepers", network.slug, station.pk)
    return redirect("stations", network.slug)


def _is_unused(station: Station) -> bool:
    """A keeper's phone may hold readings that have not come yet."""
    held = station.readings, station.gauge_values, station.gauge_hours, station.decisions, station.keepers
    return not any(rows.exists() for rows in held)


@transaction.atomic
def _remove(request: MemberRequest, station: Station) -> HttpResponse:
    network = station.network
    Station.lock([station.pk])
    if _is_unused(station):
        station.delete()
        network.mark_changed()
        messages.success(request, _("Removed {station}.").format(station=station))
    else:
        messages.error(request, _("Only a station with no rain, history or volunteer can be removed."))
    return redirect("stations", network.slug)


@transaction.atomic
def _save(station: Station, changed: list[str]) -> None:
    station.save()
    if {"capacity_mm", "capacity_in"}.intersection(changed):
        flagging.check_whole_station(station)
    if changed != ["name"]:
        flagging.request_screening(station.network)
    station.network.mark_changed()
