from typing import Any
from uuid import UUID

from django import forms
from django.forms.utils import flatatt
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from biascorr.access import ReaderRequest, readers
from biascorr.downloads import responses
from biascorr.downloads.form import DownloadForm
from biascorr.downloads.query import KINDS
from biascorr.models import Download
from citizen.models import Network
from groundwork.errors import InputError

PLACES = "station", "points", "latitude", "longitude", "area", "min_cover", "bbox"


@readers
def downloads(request: ReaderRequest, network: Network) -> HttpResponseBase:
    """Other pages may link here with any of the form's fields in the address, to fill them in."""
    what = request.GET["what"] if request.GET.get("what") in KINDS else "points"
    problem, status = "", 200
    if request.method == "POST":
        form, status = DownloadForm(network, what, request.POST, request.FILES), 400
        if not responses.DownloadThrottle().allow_request(request, None):  # type: ignore[arg-type]
            problem, status = "That is too many downloads at once. Wait a minute.", 429
        elif form.is_valid():
            try:
                answer = responses.answer(request, form)
                return (
                    redirect("prepared", network.slug, answer.pk) if isinstance(answer, Download) else answer
                )
            except InputError as error:
                problem = str(error)
    else:
        form = DownloadForm(
            network, what, initial=request.GET.dict() | {"station": request.GET.getlist("station")}
        )
    _dress(form, network)
    own = network.downloads.filter(person=request.user.pk) if request.user.is_authenticated else None
    context = {
        "kinds": KINDS,
        "what": what,
        "kind": KINDS[what],
        "form": form,
        "places": [field for field in form if field.name in PLACES],
        "problem": problem,
        "run": network.runs.filter(method=network.default_method).first(),
        "prepared": [] if own is None else own.defer("query")[:10],
    }
    return render(request, "biascorr/downloads.html", context, status=status)


@readers
def prepared(request: ReaderRequest, network: Network, pk: UUID) -> HttpResponse:
    return render(request, "biascorr/prepared.html", {"download": responses.own_download(request, pk)})


class LongSelect(forms.SelectMultiple):
    """Django renders two templates for each option, which is too slow for 2,000 stations."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = set(value or ())
        rows = ((code, " selected" * (code in chosen), label) for code, label in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', rows)
        return format_html('<select name="{}" multiple{}>{}</select>', name, flatatt(attrs or {}), options)


def _dress(form: DownloadForm, network: Network) -> None:
    """Offer choices where a script would type a name."""
    fields = form.fields
    names = network.releases.values_list("name", flat=True)
    fields["release"].widget = forms.Select(
        choices=[("", "None: the latest numbers"), *((n, n) for n in names)]
    )
    if "station" in fields:
        stations = network.stations.filter(kind="citizen") if form.what == "readings" else network.stations
        fields["station"].widget = LongSelect(choices=stations.values_list("code", "code"))
    for name in {"start", "end"} & set(fields):
        fields[name].widget.input_type = "date"
        fields[name].help_text = "A rain day, which is included. Blank for no limit."
