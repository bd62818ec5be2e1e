from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Network, Role
from rainwitness import network_settings


@role_required(Role.COORDINATOR)
def page(request: MemberRequest, network: Network) -> HttpResponse:
    data = request.POST or None
    # A copy, so that values which turn out to be wrong do not show in the page's header.
    general = network_settings.NetworkForm(data, instance=Network.objects.get(pk=network.pk))
    qc = network_settings.QCForm(data, network.qc_settings)
    correction = network_settings.CorrectionForm(data, network.correction_settings)
    if all([general.is_valid(), qc.is_valid(), correction.is_valid()]):
        network_settings.save(general, qc, correction)
        messages.success(request, "Saved. Checks and corrections are brought up to date in the background.")
        return redirect("settings", network.slug)
    sections = {"Quality control": qc, "Correction": correction}
    address = site_address(request) + reverse("rain", args=[network.slug])
    return render(
        request, "site/settings.html", {"general": general, "sections": sections, "address": address}
    )
