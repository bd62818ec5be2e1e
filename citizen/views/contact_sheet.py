"""Many unflagged readings at a glance, approved together."""

from contextlib import suppress

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from citizen import moderation, queue
from citizen.access import MemberRequest, role_required
from citizen.forms.decisions import QueueFilter, SheetForm, causes
from citizen.models import Decision, Network, Role
from citizen.ordering import natural_key
from citizen.views.queue import filtered

# A sheet's size. Readings with no photo, as on a dry day or from a file, take little room.
PHOTOS, READINGS = 36, 200
UNDOABLE = "contact_sheet_decisions"
# Unticked readings must not come back, ticked, on the next sheet.
UNTICKED, MAX_UNTICKED = "contact_sheet_unticked", 500


@role_required(Role.MODERATOR)
def contact_sheet(request: MemberRequest, network: Network) -> HttpResponse:
    if request.method == "POST":
        (_undo if "undo" in request.POST else _approve)(request, network)
        return redirect(request.get_full_path())
    filters = QueueFilter(request.GET, network)
    readings = queue.for_contact_sheet(queue.for_moderator(filtered(filters), network, request.user))
    readings = readings.exclude(pk__in=request.session.get(UNTICKED, []))
    # Counting them all would make every sheet as slow as the backlog is long.
    first = list(readings.select_related("station", "photo")[: READINGS + 1])
    pictured = [reading for reading in first[:READINGS] if hasattr(reading, "photo")]
    plain = [reading for reading in first[:READINGS] if not hasattr(reading, "photo")]
    context = {
        "filters": filters,
        "page": Paginator(pictured, PHOTOS).get_page(request.GET.get("page")),
        "plain": sorted(plain, key=lambda reading: (reading.day, natural_key(reading.station.code))),
        "count": min(len(first), READINGS),
        "more": len(first) > READINGS,
        "undoable": network.decisions.filter(pk__in=request.session.get(UNDOABLE, [])).count(),
    }
    return render(request, "citizen/queue/contact_sheet.html", context)


def _approve(request: MemberRequest, network: Network) -> None:
    form = SheetForm(request.POST)
    if not form.is_valid():
        messages.error(request, causes(form))
        return
    ids = set(form.cleaned_data["reading"])
    unticked = [str(pk) for pk in form.cleaned_data["shown"] if pk not in ids]
    request.session[UNTICKED] = [*request.session.get(UNTICKED, []), *unticked][-MAX_UNTICKED:]
    earlier = Decision.objects.values_list("pk", flat=True).last() or 0
    count = moderation.approve_unflagged(network, network.readings.filter(pk__in=ids), request.user, "")
    made = Decision.objects.filter(reading__in=ids, actor=request.user, pk__gt=earlier)
    request.session[UNDOABLE] = list(made.values_list("pk", flat=True))
    messages.success(request, _("Approved: %d.") % count)
    if count < len(ids):
        note = _("Left out, because they were flagged, replaced or decided meanwhile: %d.")
        messages.warning(request, note % (len(ids) - count))


def _undo(request: MemberRequest, network: Network) -> None:
    count = 0
    for decision in network.decisions.filter(pk__in=request.session.pop(UNDOABLE, [])):
        with suppress(moderation.AlreadyDecided):
            moderation.undo(decision, request.user)
            count += 1
    messages.success(request, _("Back in the queue: %d.") % count)
