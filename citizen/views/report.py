"""The volunteer's one screen."""

import uuid
from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.cache import patch_cache_control
from django.utils.translation import gettext as _

from citizen import intake, phones, photos
from citizen.access import MemberRequest, reportable_stations, role_required
from citizen.forms.report import ReportForm
from citizen.models import Network, Reading, Role, Station
from citizen.ordering import natural_key
from citizen.science.amounts import MAX_MM
from citizen.science.days import DAY
from citizen.science.settings import QCSettings
from citizen.templatetags.amounts import amount, evidence

# How far back the page knows its gauges' readings, to ask about missed days with no signal.
REMEMBERED = 14 * DAY


@role_required(Role.VOLUNTEER, Role.MODERATOR)
def report(request: MemberRequest, network: Network) -> HttpResponse:
    phones.note(request, request.user)
    stations = reportable_stations(request.user, network, request.roles)
    if request.method == "POST":
        form = ReportForm(network, stations, request.POST, request.FILES)
        if form.is_valid() and _store(request, network, form):
            return redirect("report", network.slug)
    else:
        form = ReportForm(network, stations, initial=_mending(request, network, stations))

    kept = Exists(request.user.stations.filter(pk=OuterRef("pk")))
    gauges = sorted(stations.annotate(kept=kept), key=lambda gauge: (not gauge.kept, natural_key(gauge.code)))
    today = network.today()
    recent = _recent([gauge for gauge in gauges if gauge.kept], today)
    read_yesterday = {reading["station"] for reading in recent if reading["day"] == today - DAY}
    context = {
        "form": form,
        "gauges": gauges,
        "today": today,
        "gap": any(gauge.code not in read_yesterday for gauge in gauges),
        "setup": _setup(request, network) | {"recent": recent},
    }
    response = render(request, "citizen/report.html", context)
    patch_cache_control(response, private=True, no_cache=True)
    return response


def _store(request: MemberRequest, network: Network, form: ReportForm) -> bool:
    """Without JavaScript, asking first would lose the chosen photo. So doubts are raised afterwards."""
    try:
        (receipt,) = intake.receive(
            network, [form.submission()], source=Reading.Source.FORM, author=request.user
        )
    except intake.Conflict:
        form.refuse(
            "id", _("This form was sent before with other values. Press Send again if these are right.")
        )
        return False
    except intake.Refused as error:
        form.refuse(error.field, str(error))
        return False
    reading = receipt.reading
    rain = _("A trace") if reading.trace else amount(reading.rain_mm, network)
    messages.success(request, _("Thank you. Your reading has arrived: {rain}.").format(rain=rain))
    for flag in reading.flags.filter(name__in=("over_capacity", "timing", "clock")):
        advice = _("If that is a slip, mend it under “My readings”.")
        messages.warning(request, f"{evidence(flag, network)} {advice}")
    return True


def _mending(request: MemberRequest, network: Network, stations: QuerySet[Station]) -> dict[str, Any]:
    if "mend" not in request.GET:
        return {}
    try:
        wanted = uuid.UUID(request.GET["mend"])
    except ValueError:
        raise Http404 from None
    reading = get_object_or_404(Reading, pk=wanted, station__in=stations)
    return ReportForm.values_of(reading, network)


def _recent(stations: list[Station], today: date) -> list[dict[str, Any]]:
    codes = {station.pk: station.code for station in stations}
    readings = (
        Reading.objects.filter(station__in=codes, day__gte=today - REMEMBERED)
        .exclude(status=Reading.Status.SUPERSEDED)
        .order_by("received_at")
        .values("id", "station", "day", "observed_at", "emptied_at", "rain_mm", "trace")
    )
    return [{**reading, "station": codes[reading["station"]]} for reading in readings]


def _setup(request: MemberRequest, network: Network) -> dict[str, Any]:
    """All that the page's script needs in order to work with no signal."""
    limits = QCSettings.from_dict(network.qc_settings)
    return {
        "person": request.user.pk,
        "name": str(request.user),
        "network": network.slug,
        "zone": network.timezone,
        "due": f"{network.observation_time:%H:%M}",
        "inches": network.unit == Network.Unit.INCH,
        "unit": network.get_unit_display(),
        "photoRequired": network.photo_required,
        "toleranceMinutes": limits.timing_tolerance_minutes,
        "clockMinutes": limits.clock_ahead_minutes,
        "maxMm": MAX_MM,
        "maxPhotoBytes": photos.MAX_BYTES,
        "page": reverse("report", args=[network.slug]),
        "worker": reverse("service_worker"),
    }
