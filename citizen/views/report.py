from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from citizen import intake
from citizen.access import MemberRequest, reportable_stations, role_required
from citizen.forms.report import ReportForm
from citizen.models import Network, Reading, Role


@role_required(Role.VOLUNTEER, Role.MODERATOR)
def report(request: MemberRequest, network: Network) -> HttpResponse:
    stations = reportable_stations(request.user, network, request.roles)
    form = ReportForm(network, stations, request.POST or None, request.FILES or None)
    if form.is_valid():
        try:
            intake.receive(network, [form.submission()], source=Reading.Source.FORM, author=request.user)
        except intake.Refused as error:
            form.add_error(error.field if error.field in form.fields else None, str(error))
        else:
            messages.success(request, _("Thank you. Your reading has arrived."))
            return redirect("report", network.slug)
    return render(request, "citizen/report.html", {"form": form})
