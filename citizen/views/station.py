"""The moderators' page of one station."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef
from django.http import HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from citizen import rulings
from citizen.access import MemberRequest, role_required
from citizen.forms.rulings import MAX_AT_ONCE, AcceptForm, FlaggedForm, RulingForm, SuspendForm
from citizen.models import Flag, Network, Role, Station
from groundwork.errors import InputError

WINDOWS_DAYS = (30, 90, 365)
HISTORY_ROWS = 50


@role_required(Role.MODERATOR)
def station(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    from citizen.station_page.record import Record  # loads SciPy, which other pages do without

    station = get_object_or_404(network.stations, pk=pk)
    suspend_form: forms.Form = SuspendForm(initial={"first": network.today()})
    if request.method == "POST":
        if (action := request.POST.get("action", "")) not in ACTIONS:
            return HttpResponseBadRequest("There is no such action.")
        form = _act(request, station, action)
        if action != "suspend" or not form.errors:
            for causes in form.errors.values():
                messages.error(request, " ".join(map(str, causes)))
            return redirect("station", network.slug, station.pk)
        messages.error(request, _("The station was not suspended. See the form below."))
        suspend_form = form
    window_days = next((days for days in WINDOWS_DAYS if str(days) == request.GET.get("days")), 90)
    flagged = station.readings.waiting().filter(Exists(Flag.objects.filter(reading=OuterRef("pk"))))
    decisions = station.decisions.select_related("actor").order_by("-pk")[:HISTORY_ROWS]
    context = {
        "station": station,
        "record": Record(station, window_days),
        "windows": WINDOWS_DAYS,
        "checking": network.unscreened.filter(station=station).exists(),
        "flagged": flagged.order_by("day").prefetch_related("flags")[:MAX_AT_ONCE],
        "flagged_count": flagged.count(),
        "suspend_form": suspend_form,
        "decisions": [
            (d, *(day and date.fromisoformat(day) for day in d.after["period"])) for d in decisions
        ],
    }
    return render(request, "citizen/station/page.html", context)


def _act(request: MemberRequest, station: Station, action: str) -> forms.Form:
    form_class, handler = ACTIONS[action]
    form = form_class(request.POST)
    if form.is_valid():
        try:
            handler(request, station, **form.cleaned_data)
        except InputError as error:
            form.add_error(None, str(error))
    return form


def _accept(request: MemberRequest, station: Station, **values: Any) -> None:
    rulings.accept_slope(station, actor=request.user, **values)
    messages.success(request, _("The slope is accepted. Its flags are being removed."))


def _withdraw(request: MemberRequest, station: Station, ruling: int, **values: Any) -> None:
    if accepted := station.accepted_slopes.filter(pk=ruling).first():
        rulings.withdraw_slope(accepted, request.user)
    messages.success(request, _("The acceptance is withdrawn."))


def _suspend(request: MemberRequest, station: Station, **values: Any) -> None:
    rulings.suspend(station, actor=request.user, **values)
    messages.success(request, _("The station is left out of corrections on those days."))


def _lift(request: MemberRequest, station: Station, ruling: int, **values: Any) -> None:
    if suspension := station.suspensions.filter(pk=ruling).first():
        rulings.lift_suspension(suspension, request.user, **values)
    messages.success(request, _("The suspension is lifted."))


def _decide(request: MemberRequest, station: Station, reading: Any, reason: str) -> None:
    approve = request.POST["action"] == "approve"
    count, refusals = rulings.decide_flagged(station, reading, request.user, approve=approve, reason=reason)
    if count:
        messages.success(request, ngettext("%d reading decided.", "%d readings decided.", count) % count)
    for cause, times in Counter(refusals).items():
        text = ngettext(
            "%(count)d reading was left: %(cause)s", "%(count)d readings were left: %(cause)s", times
        )
        messages.error(request, text % {"count": times, "cause": cause})


ACTIONS: dict[str, tuple[type[forms.Form], Callable[..., None]]] = {
    "accept": (AcceptForm, _accept),
    "withdraw": (RulingForm, _withdraw),
    "suspend": (SuspendForm, _suspend),
    "lift": (RulingForm, _lift),
    "approve": (FlaggedForm, _decide),
    "reject": (FlaggedForm, _decide),
}
