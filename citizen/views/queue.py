"""The queue's page, and what its script asks for."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from citizen import moderation
from citizen import queue as queues
from citizen.access import MemberRequest, role_required
from citizen.dossier import Dossier
from citizen.forms.decisions import REJECT_REASONS, DecisionForm, QueueFilter, causes
from citizen.models import Network, Reading, Role
from citizen.models.readings import ReadingQuerySet
from groundwork.errors import InputError

# The script is given this many ids, and asks again when it has been through them.
BATCH = 500


@role_required(Role.MODERATOR)
@require_safe
@never_cache
def queue(request: MemberRequest, network: Network) -> HttpResponse:
    filters = QueueFilter(request.GET, network)
    batch = _batch(request, network, filtered(filters))
    context = {"filters": filters, "batch": batch}
    if batch["ids"]:
        context |= _card(request, network, batch["ids"][0])
    return render(request, "citizen/queue/page.html", context)


@role_required(Role.MODERATOR)
@require_safe
@never_cache
def batch(request: MemberRequest, network: Network) -> HttpResponse:
    return JsonResponse(_batch(request, network, filtered(QueueFilter(request.GET, network))))


@role_required(Role.MODERATOR)
@require_safe
@never_cache
def review(request: MemberRequest, network: Network, pk: UUID) -> HttpResponse:
    """The same screen for one reading, whether it is waiting or not."""
    return render(request, "citizen/queue/page.html", _card(request, network, pk))


@role_required(Role.MODERATOR)
@require_safe
@never_cache
def card(request: MemberRequest, network: Network, pk: UUID) -> HttpResponse:
    return render(request, "citizen/queue/card.html", _card(request, network, pk))


@role_required(Role.MODERATOR)
@require_POST
def decide(request: MemberRequest, network: Network, pk: UUID) -> HttpResponse:
    reading, form = get_object_or_404(network.readings, pk=pk), DecisionForm(request.POST)
    if not form.is_valid():
        return JsonResponse({"error": causes(form)}, status=400)
    return _answer(request, lambda: form.decide(reading, request.user))


@role_required(Role.MODERATOR)
@require_POST
def undo(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    decision = get_object_or_404(network.decisions, pk=pk)
    return _answer(request, lambda: moderation.undo(decision, request.user))


def filtered(filters: QueueFilter) -> ReadingQuerySet:
    if filters.is_valid():
        return queues.waiting(filters.network, **filters.cleaned_data)
    return Reading.objects.none()


def _batch(request: MemberRequest, network: Network, waiting: ReadingQuerySet) -> dict[str, Any]:
    ids = queues.for_moderator(waiting, network, request.user).values_list("pk", flat=True)[:BATCH]
    own = waiting.filter(moderation.off_limits(network, request.user)).count()
    return {"ids": list(ids), "count": waiting.count() - own, "own": own}


def _card(request: MemberRequest, network: Network, pk: UUID) -> dict[str, Any]:
    reading = get_object_or_404(network.readings.select_related("station", "photo", "author"), pk=pk)
    return {"reading": reading, "dossier": Dossier(reading, request.user), "reasons": REJECT_REASONS}


def _answer(request: MemberRequest, act: Callable[[], Reading]) -> JsonResponse:
    try:
        reading = act()
    except moderation.DayTaken as error:
        return JsonResponse({"error": str(error), "rivals": " ".join(error.rivals)}, status=409)
    except moderation.AlreadyDecided as error:
        return JsonResponse({"error": str(error), "stale": True}, status=409)
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)
    decision = reading.decisions.filter(actor=request.user).latest("pk")
    undo_url = reverse("undo", args=[request.network.slug, decision.pk])
    return JsonResponse({"undo": undo_url, "waiting": reading.needs_review})
