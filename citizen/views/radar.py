"""The coordinator's pages for the radar: its files, and its settings."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Max, Min, Sum
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from citizen.access import MemberRequest, role_required
from citizen.forms.radar import RadarSettingsForm, RadarUploadForm
from citizen.models import Network, Role
from groundwork.errors import InputError
from radar import uploads
from radar.background import days_waiting, removals_waiting
from radar.models import RadarFile


@role_required(Role.COORDINATOR)
def radar_files(request: MemberRequest, network: Network) -> HttpResponse:
    from radar.packing import describe

    radar = network.radar
    form = RadarUploadForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        new = []
        for file in form.cleaned_data["file"]:
            try:
                new.append(uploads.receive(radar, file, file.name, {"time": form.cleaned_data["time"]})[1])
            except InputError as error:
                messages.error(request, str(error))
        if new:
            messages.success(request, f"Files received: {sum(new)} new, {new.count(False)} already here.")
        return redirect("radar", network.slug)
    failed = radar.files.filter(status=RadarFile.Status.FAILED)
    only_failed = request.GET.get("status") == RadarFile.Status.FAILED
    files = (failed if only_failed else radar.files).order_by("-received_at", "-pk")
    context = {
        "form": form,
        "page": Paginator(files, 50).get_page(request.GET.get("page")),
        "failed": failed.count(),
        "only_failed": only_failed,
        "grid": describe(grid) if (grid := radar.grid) else "",
        "scans": radar.scans.aggregate(count=Count("pk"), first=Min("time"), last=Max("time")),
        "hours": radar.grid_days.filter(current=True).aggregate(count=Sum("hours_with_data"))["count"] or 0,
        "days_waiting": days_waiting(radar).count(),
        "removing": removals_waiting(radar).exists(),
    }
    return render(request, "citizen/radar.html", context)


@role_required(Role.COORDINATOR)
@require_POST
def clear_failed_files(request: MemberRequest, network: Network) -> HttpResponse:
    network.radar.files.filter(status=RadarFile.Status.FAILED).delete()
    return redirect("radar", network.slug)


@role_required(Role.COORDINATOR)
def radar_settings(request: MemberRequest, network: Network) -> HttpResponse:
    from radar import configuration

    radar = network.radar
    form = RadarSettingsForm(request.POST or None, initial=configuration.current(radar))
    if form.is_valid():
        try:
            rebuilding = configuration.configure(radar, form.cleaned_data)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, "Saved. The hours are being rebuilt." if rebuilding else "Saved.")
            if "area" in form.changed_data and configuration.lacks_part_of_area(radar):
                messages.warning(request, configuration.LACKS_PART_OF_AREA)
            return redirect("radar", network.slug)
    return render(request, "citizen/radar_settings.html", {"form": form})
