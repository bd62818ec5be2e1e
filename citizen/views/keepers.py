"""Who keeps a gauge: their cards, their phones, and cutting one off."""

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.sessions.models import Session
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from citizen import invitations
from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Network, Person, Role, Station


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
    unused = station.invitations.filter(used_at=None, expires_at__gt=timezone.now())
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
    language = form.cleaned_data["language"] or translation.get_language()
    link = invitations.invite(network, Role.VOLUNTEER, site_address(request), station=station, person=person)
    # The last part has LINE open the phone's own browser: its web view could not install the app.
    link += f"?lang={language}&openExternalBrowser=1"
    context = {
        "station": station,
        "person": person,
        "card_language": language,
        "link": link,
        "code": segno.make_qr(link, error="m").svg_data_uri(light="#fff", omitsize=True),
        "expires_at": timezone.now() + invitations.VALID_FOR,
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
