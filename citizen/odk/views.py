"""The OpenRosa routes. The token is in the address, as Collect sends a password only over HTTPS."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import segno
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST, require_safe
from rest_framework.throttling import UserRateThrottle

from citizen import access, intake, invitations, photos
from citizen.access import MemberRequest, role_required
from citizen.models import Network, Reading, Role, Station, Token
from citizen.odk import xform
from citizen.odk.instance import Instance
from groundwork.errors import InputError

XML = "text/xml; charset=utf-8"


def _answer(message: str, status: int) -> HttpResponse:
    context = {"nature": "submit_success" if status == 201 else "error", "message": message}
    return HttpResponse(xform.NOT_IN_XML.sub("", render_to_string("odk/answer.xml", context)), XML, status)


def openrosa(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    def respond(request: Any, secret: str, **arguments: Any) -> HttpResponse:
        token = Token.matching(secret).select_related("person").filter(person__is_active=True).first()
        if token is None:
            return _answer(_("This phone is no longer signed in. Ask your coordinator for a new code."), 403)
        request.user = token.person
        if not UserRateThrottle().allow_request(request, None):  # type: ignore[arg-type]
            return _answer(_("Too many requests. Try again in a minute."), 429)
        try:
            return view(request, secret, **arguments)
        except (Http404, PermissionDenied):
            return _answer(_("There is no such form for you."), 404)
        except InputError as error:
            return _answer(str(error), 409 if isinstance(error, intake.Conflict) else 400)

    @csrf_exempt
    @never_cache
    @wraps(view)
    def with_headers(request: Any, secret: str, **arguments: Any) -> HttpResponse:
        response = respond(request, secret, **arguments)
        response["X-OpenRosa-Version"] = "1.0"
        response["X-OpenRosa-Accept-Content-Length"] = photos.MAX_BYTES
        return response

    return with_headers


def _own_stations(request: MemberRequest, network: Network) -> list[Station]:
    return list(access.reportable_stations(request.user, network, request.user.roles(network)))


@openrosa
@require_safe
def form_list(request: MemberRequest, secret: str) -> HttpResponse:
    forms = []
    for network in Network.objects.filter(members__person=request.user).distinct():
        if stations := _own_stations(request, network):
            form = xform.build(network, stations)
            url = access.site_address(request) + reverse("odk_form", args=[secret, network.slug])
            if request.GET.get("formID", form.form_id) == form.form_id:
                forms.append((form, url))
    return render(request, "odk/form_list.xml", {"forms": forms}, XML)


@openrosa
@require_safe
def form(request: MemberRequest, secret: str, slug: str) -> HttpResponse:
    network = access.enter(request, slug)
    if not (stations := _own_stations(request, network)):
        raise Http404
    return HttpResponse(xform.build(network, stations).xml, XML)


@openrosa
@require_http_methods(["HEAD", "POST"])
def submission(request: MemberRequest, secret: str) -> HttpResponse:
    if request.method == "HEAD":
        return HttpResponse(status=204)
    if (file := request.FILES.get("xml_submission_file")) is None:
        raise InputError("The part xml_submission_file is missing.")
    instance = Instance.parse(file)
    network = access.enter(request, instance.slug)
    stations = access.reportable_stations(request.user, network, request.roles)
    sent = instance.submission(stations, request.FILES)
    intake.receive(network, [sent], source=Reading.Source.ODK, author=request.user)
    return _answer(_("Thank you. Your reading has arrived."), 201)


@role_required(Role.COORDINATOR)
@require_POST
@never_cache
def setup(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    """Make an account for one phone, and show the code that sets Collect up with it."""
    station = get_object_or_404(network.stations, pk=pk, kind=Station.Kind.CITIZEN)
    person = invitations.enrol(invitations.new_person(Role.VOLUNTEER), network, Role.VOLUNTEER, station)
    secret = Token.issue(person=person, label="ODK Collect")
    url = access.site_address(request) + reverse("odk_form_list", args=[secret]).removesuffix("/formList")
    code = segno.make_qr(xform.collect_settings(url, network)).png_data_uri(scale=6)
    return render(request, "odk/setup.html", {"station": station, "url": url, "code": code})
