from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from citizen import moderation
from citizen.access import MemberRequest, role_required
from citizen.forms.decisions import DecisionForm
from citizen.models import Network, Reading, Role
from groundwork.errors import InputError


@role_required(Role.MODERATOR)
def queue(request: MemberRequest, network: Network) -> HttpResponse:
    waiting = Reading.objects.filter(network=network).waiting()
    reading = waiting.select_related("station", "photo").order_by("day", "station__code").first()
    context = {"reading": reading, "count": waiting.count(), "form": DecisionForm()}
    return render(request, "citizen/queue.html", context)


@role_required(Role.MODERATOR)
@require_POST
def decide(request: MemberRequest, network: Network, pk: UUID) -> HttpResponse:
    reading = get_object_or_404(network.readings, pk=pk)
    form = DecisionForm(request.POST)
    try:
        if not form.is_valid():
            raise InputError(" ".join(str(cause) for causes in form.errors.values() for cause in causes))
        values = dict(form.cleaned_data)
        action, reading.version = values.pop("action"), values.pop("version")
        if action == "correct":
            moderation.correct(reading, request.user, **values)
        elif action == "reject":
            moderation.reject(reading, request.user, reason=values["reason"])
        else:
            moderation.approve(reading, request.user, reason=values["reason"])
    except InputError as error:
        messages.error(request, str(error))
    return redirect("queue", network.slug)
