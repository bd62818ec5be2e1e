"""The coordinator's pages for mending the radar's archive. Workers do whatever takes long."""

import base64
from typing import Any

from django.contrib import messages
from django.db.models import Count, Max, Min
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from citizen.access import MemberRequest, role_required
from citizen.forms.radar import ClutterFileForm, FindClutterForm, ScanPeriodForm
from citizen.models import Network, Role
from groundwork.errors import InputError

REBUILDING = "The hours are being rebuilt."


@role_required(Role.COORDINATOR)
def clutter_map(request: MemberRequest, network: Network) -> HttpResponse:
    import numpy as np

    from radar import clutter, clutter_proposals

    radar, action = network.radar, request.POST.get("action")
    find = FindClutterForm(request.POST if action == "find" else None, initial={"excess": clutter.EXCESS})
    supply = ClutterFileForm(*((request.POST, request.FILES) if action == "file" else ()))
    if action and not (find.errors or supply.errors):
        try:
            if action in ("find", "file"):
                clutter_proposals.propose(radar, **(find if action == "find" else supply).cleaned_data)
            elif action == "discard":
                clutter_proposals.discard(radar)
            elif action == "use":
                clutter_proposals.accept(radar, request.POST.get("proposal", ""))
                messages.success(request, f"The map is in use. {REBUILDING}")
            elif action == "remove":
                clutter.set_clutter(radar, None)
                messages.success(request, f"No map is in use. {REBUILDING}")
        except InputError as error:
            messages.error(request, str(error))
        return redirect("radar_clutter", network.slug)

    def shown(mask: Any) -> dict[str, str]:
        return {"size": clutter.describe(mask), "png": base64.b64encode(clutter.as_png(mask)).decode()}

    proposal, held = clutter_proposals.of(radar), clutter.load_clutter(radar)
    context = {
        "find": find,
        "supply": supply,
        "grid": (grid := radar.grid),
        "blank": shown(np.zeros(grid.shape, bool)) if grid else None,
        "held": None if held is None else shown(held),
        "proposal": proposal,
        "proposed": shown(clutter_proposals.mask_of(proposal)) if proposal and proposal.picture else None,
    }
    return render(request, "citizen/radar_clutter.html", context)


@role_required(Role.COORDINATOR)
def remove_scans(request: MemberRequest, network: Network) -> HttpResponse:
    """The period is in the address. The page says what it holds, and a POST then removes just that."""
    from radar import scans

    radar, form, found = network.radar, ScanPeriodForm(request.GET or None), None
    if form.is_valid():
        found = form.chosen(radar.scans.all()).aggregate(
            count=Count("pk"), first=Min("time"), last=Max("time"), last_id=Max("pk")
        )
        if found["count"] and request.POST.get("last_id") == str(found["last_id"]):
            scans.request_removal(radar, (found["first"], found["last"]), found["last_id"])
            messages.success(request, f"Scans being removed: {found['count']}.")
            return redirect("radar", network.slug)
        if request.method == "POST":
            messages.warning(request, "The scans of that period have changed, so nothing was removed.")
    context = {"form": form, "found": found, "all": found and found["count"] == radar.scans.count()}
    return render(request, "citizen/remove_scans.html", context)


@role_required(Role.COORDINATOR)
@require_POST
def rebuild(request: MemberRequest, network: Network) -> HttpResponse:
    from radar import scans

    scans.rebuild(network.radar)
    messages.success(request, REBUILDING)
    return redirect("radar", network.slug)
