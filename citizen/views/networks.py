from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render

from citizen import invitations
from citizen.access import MemberRequest
from citizen.forms.coordination import NewNetworkForm
from citizen.models import Role


@login_required
def new_network(request: MemberRequest) -> HttpResponse:
    if not request.user.is_staff:
        raise PermissionDenied
    form = NewNetworkForm(request.POST or None)
    if not form.is_valid():
        return render(request, "citizen/new_network.html", {"form": form})
    with transaction.atomic():
        network = form.save()
        invitations.enrol(request.user, network, Role.COORDINATOR)
    return redirect("stations", network.slug)
