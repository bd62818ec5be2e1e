"""Who keeps a gauge: their cards, their phones, and cutting one off."""

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.sessions.models import Session
from django.core.exceptions import BadRequest, PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from citizen import invitations
from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Network, Person, Role, Station
from citizen.ordering import natural_key

MAX_CARDS = 100


class CardForm(forms.Form):
    language = forms.ChoiceField(choices=settings.LANGUAGES, required=False)
    # Given for a new card in the name of someone who keeps the gauge already.
    person = forms.IntegerField(required=False)


class ChangeForm(forms.Form):
    """The button that was pressed."""

    phone = forms.IntegerField(required=False)
    token = forms.IntegerField(required=False)
    remove = forms.BooleanField(required=False)


def _gauge(network: Network, pk: int) -> Station:
    return get_object_or_404(network.stations, pk=pk, kind=Station.Kind.CITIZEN)


def _require_power_over(request: MemberRequest, person: Person) -> None:
    if not invitations.may_act_for(request.user, person):
        raise PermissionDenied("This person also has a role that you do not coordinate.")


@role_required(Role.COORDINATOR)
def keepers(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    station = _gauge(network, pk)
    unused = invitations.unused_cards(network).filter(station=station)
    if request.method == "POST":
        unused.delete()
        return redirect("keepers", network.slug, pk)
    people = station.keepers.prefetch_related("phones", "tokens").order_by("name", "pk")
    context = {
        "station": station,
        "keepers": [(person, invitations.may_act_for(request.user, person)) for person in people],
        "unused": unused.select_related("person").order_by("pk"),
    }
    return render(request, "citizen/keepers.html", context)


@role_required(Role.COORDINATOR)
@require_POST
@never_cache
def card(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    """Make an invitation, and show it as a card to print."""
    station, form = _gauge(network, pk), CardForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    person = None
    if form.cleaned_data["person"] is not None:
        person = get_object_or_404(station.keepers, pk=form.cleaned_data["person"])
        _require_power_over(request, person)
    return _print_cards(request, form, [station], person, back=reverse("keepers", args=[network.slug, pk]))


@role_required(Role.COORDINATOR)
@require_POST
@never_cache
def cards(request: MemberRequest, network: Network) -> HttpResponse:
    """The same for every gauge that has neither a keeper nor a card, one to a sheet of paper."""
    if "cancel" in request.POST:  # as after a print that went wrong
        invitations.unused_cards(network).delete()
        return redirect("stations", network.slug)
    form = CardForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    gauges = sorted(invitations.cardless_gauges(network), key=lambda gauge: natural_key(gauge.code))
    if not gauges:
        messages.info(request, _("Every gauge has a volunteer or a card already."))
        return redirect("stations", network.slug)
    back = reverse("stations", args=[network.slug])
    return _print_cards(request, form, gauges[:MAX_CARDS], None, back=back)


def _print_cards(
    request: MemberRequest, form: CardForm, gauges: list[Station], person: Person | None, *, back: str
) -> HttpResponse:
    language = form.cleaned_data["language"] or translation.get_language()
    network, address = request.network, site_address(request)
    # The last part has LINE open the phone's own browser: its web view could not install the app.
    ending = f"?lang={language}&openExternalBrowser=1"
    with transaction.atomic():
        links = [
            invitations.invite(network, Role.VOLUNTEER, address, station=gauge, person=person) + ending
            for gauge in gauges
        ]
    codes = [segno.make_qr(link, error="m").svg_data_uri(light="#fff", omitsize=True) for link in links]
    context = {
        "cards": list(zip(gauges, links, codes, strict=True)),
        "link": links[0],
        "person": person,
        "card_language": language,
        "expires_at": timezone.now() + invitations.VALID_FOR,
        "back": back,
    }
    return render(request, "citizen/card.html", context)


@role_required(Role.COORDINATOR)
@require_POST
def change(request: MemberRequest, network: Network, pk: int, person_pk: int) -> HttpResponse:
    station, form = _gauge(network, pk), ChangeForm(request.POST)
    person = get_object_or_404(station.keepers, pk=person_pk)
    if not form.is_valid():
        raise BadRequest
    if form.cleaned_data["remove"]:
        station.invitations.filter(person=person, used_at=None).delete()
        station.keepers.remove(person)
        messages.success(request, _("{person} no longer keeps this gauge.").format(person=person))
    else:
        _require_power_over(request, person)
        phone = person.phones.filter(pk=form.cleaned_data["phone"])
        Session.objects.filter(pk__in=phone.values("session")).delete()
        person.tokens.filter(pk=form.cleaned_data["token"]).delete()
        messages.success(request, _("That phone is cut off."))
    return redirect("keepers", network.slug, pk)
