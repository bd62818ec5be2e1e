"""The coordinator's page for fitting the radar's A, and for putting it to use."""

import base64

from django import forms
from django.contrib import messages
from django.db import IntegrityError, transaction
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from biascorr import attended
from biascorr.models import RadarCalibration
from citizen.access import MemberRequest, role_required
from citizen.models import Network, Role
from groundwork import jobs
from groundwork.errors import InputError
from radar.background import days_waiting


class CalibrationForm(forms.Form):
    verify_from = forms.DateField(
        label="Verify from (UTC date)",
        required=False,
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
        help_text="Earlier dates fit A, and the rest test it. Blank: the last third of the wet hours.",
    )
    min_gauge_mm = forms.FloatField(
        label="Least rain in a gauge's hour, mm",
        min_value=0,
        max_value=100,
        initial=0,
        help_text="0 also counts hours in which only the radar saw rain. "
        "The paper took 0.5, which gives a lower A.",
    )


@role_required(Role.COORDINATOR)
def calibration(request: MemberRequest, network: Network) -> HttpResponse:
    from biascorr.calibration import WORSE, in_use

    attended.note_failures(network.calibrations.all(), "calibrate", network)
    latest = network.calibrations.first()
    initial = {name: getattr(latest, name) for name in CalibrationForm.base_fields} if latest else {}
    form = CalibrationForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            with transaction.atomic():
                asked = network.calibrations.create(**form.cleaned_data)
                jobs.request("calibrate", asked.pk, scope=network.slug)
        except IntegrityError:
            messages.warning(request, "A calibration is under way already.")
        return redirect("calibration", network.slug)
    context = {
        "form": form,
        "chain": network.radar.chain,
        "in_use": in_use(network),
        "latest": latest,
        "plot": base64.b64encode(latest.plot).decode() if latest else "",
        "days_waiting": days_waiting(network.radar).count(),
        "worse": WORSE,
    }
    return render(request, "biascorr/calibration.html", context, status=400 if form.errors else 200)


@role_required(Role.COORDINATOR)
def progress(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    attended.note_failures(network.calibrations.all(), "calibrate", network)
    found = get_object_or_404(network.calibrations.defer("plot"), pk=pk)
    return JsonResponse({"state": found.state, "percent": found.percent})


@require_POST
@role_required(Role.COORDINATOR)
def apply(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    from biascorr import calibration

    try:
        calibration.apply(get_object_or_404(network.calibrations, pk=pk, state=RadarCalibration.State.READY))
    except InputError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, "The new A is in use. The hours and the corrections are being made again.")
    return redirect("calibration", network.slug)
