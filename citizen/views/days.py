"""The list of rain days, and one day's board."""

from datetime import date

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Prefetch
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.dateparse import parse_date
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from citizen import dayboard, intake, moderation
from citizen.access import MemberRequest, role_required
from citizen.forms.decisions import DaysForm, causes
from citizen.models import Network, Role, Station
from citizen.science.days import DAY
from groundwork.errors import InputError

DAYS_PER_PAGE = 31
STATIONS_PER_PAGE = 100
STATE_LABELS = {
    "waiting": _("Waiting"),
    "missing": _("Missing"),
    "rejected": _("Rejected"),
    "approved": _("Approved"),
}


@role_required(Role.MODERATOR)
def days(request: MemberRequest, network: Network) -> HttpResponse:
    if request.method == "POST":
        return _set_days(request, network)
    if "date" in request.GET:
        return redirect("day", network.slug, _date(request.GET["date"]))
    until = _date(request.GET["until"]) if "until" in request.GET else date.max
    rows = dayboard.summaries(network, until, DAYS_PER_PAGE + 1)
    shown = rows[:DAYS_PER_PAGE]
    context = {
        "rows": shown,
        "ready": [row.date for row in shown if row.ended and not row.approved and not row.waiting],
        "earlier": rows[-1].date if len(rows) > DAYS_PER_PAGE else None,
        "today": network.today(),
        "correction": dayboard.correction(network),
    }
    return render(request, "citizen/days/list.html", context)


@role_required(Role.MODERATOR)
def day(request: MemberRequest, network: Network, text: str) -> HttpResponse:
    if request.method == "POST":
        return _set_days(request, network)
    board = dayboard.Board(network, _date(text))
    shown = request.GET.get("show") if request.GET.get("show") in STATE_LABELS else None
    ids = [pk for state in STATE_LABELS if shown in (None, state) for pk in board.stations[state]]
    page = Paginator(ids, STATIONS_PER_PAGE).get_page(request.GET.get("page"))
    readings = board.readings.prefetch_related("flags").order_by("status", "observed_at")
    stations = Station.objects.prefetch_related("keepers", Prefetch("readings", readings, "of_day"))
    found = stations.in_bulk(list(page))
    context = {
        "board": board,
        "page": page,
        "rows": [found[pk] for pk in page],
        "tabs": [(state, label, len(board.stations[state])) for state, label in STATE_LABELS.items()],
        "shown": shown,
        "before": board.date - DAY,
        "after": board.date + DAY,
        "correction": dayboard.correction(network),
    }
    return render(request, "citizen/days/board.html", context)


@role_required(Role.MODERATOR)
@never_cache
def correction(request: MemberRequest, network: Network) -> HttpResponse:
    """The line that both pages poll."""
    return render(request, "citizen/days/correction.html", {"correction": dayboard.correction(network)})


def _set_days(request: MemberRequest, network: Network) -> HttpResponse:
    form = DaysForm(request.POST)
    try:
        if not form.is_valid():
            raise InputError(causes(form))
        dates = form.cleaned_data["date"]
        if form.cleaned_data["reopen"]:
            for chosen in dates:
                moderation.reopen_day(network, chosen, request.user)
        else:
            moderation.require_ended(network, dates)
            moderation.approve_days(network, dates, request.user)
            if pending := network.readings.waiting().filter(day__in=dates, status="pending").count():
                note = _("Readings that still wait, and are left out until they are decided: %d.")
                messages.warning(request, note % pending)
    except InputError as error:
        messages.error(request, str(error))
    return redirect(request.get_full_path())


def _date(text: str) -> date:
    try:
        found = parse_date(text)
    except ValueError:
        found = None
    if found is None or found.year not in intake.YEARS:
        raise Http404("There is no such day.")
    return found
