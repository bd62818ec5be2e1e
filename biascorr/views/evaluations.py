"""For researchers only, even on a public network: the maps show where volunteers' gauges stand."""

import re
import zipfile

from django import forms
from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase, JsonResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.templatetags.static import static
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST

from biascorr import attended
from biascorr.background import has_radar
from biascorr.evaluation import job
from biascorr.evaluation.files import REPORT, STYLESHEET, TABLES
from biascorr.models import Evaluation
from citizen.access import MemberRequest, role_required
from citizen.models import Network, Role
from groundwork.errors import InputError

ZIP = "all.zip"


class EvaluationForm(forms.Form):
    methods = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple,
        help_text="The uncorrected radar is always there to compare with. "
        "“local” takes much the longest: with hundreds of gauges, it can take hours.",
        error_messages={"required": "Choose at least one method."},
    )
    bands_km = forms.CharField(
        label="Distance bands, km",
        max_length=60,
        help_text="The far edge of each band of distance from the citizen gauges, with spaces between.",
    )

    def __init__(self, network: Network, data: QueryDict | None) -> None:
        from biascorr.science.evaluation.study import BANDS_KM
        from biascorr.science.evaluation.trials import default_methods
        from biascorr.science.methods import METHODS

        choices = {name: f"{name}: {method.label}" for name, method in METHODS.items() if name != "raw"}
        bands = " ".join(f"{km:g}" for km in BANDS_KM)
        super().__init__(
            data, initial={"methods": default_methods(network.stations.count()), "bands_km": bands}
        )
        self.fields["methods"].choices = choices  # type: ignore[attr-defined]

    def clean_bands_km(self) -> list[float]:
        from biascorr.science.evaluation.study import check_bands

        try:
            bands_km = [float(word.rstrip(",;")) for word in self.cleaned_data["bands_km"].split()]
            check_bands(bands_km)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        except ValueError:
            raise forms.ValidationError("Give numbers with spaces between, such as 12.5 40 90.") from None
        return bands_km


@role_required(Role.RESEARCHER)
def evaluations(request: MemberRequest, network: Network) -> HttpResponse:
    form = EvaluationForm(network, request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return redirect("evaluation", network.slug, job.request(network, **form.cleaned_data).pk)
        except InputError as error:
            form.add_error(None, str(error))
    job.note_failures(network)
    context = {"form": form, "evaluations": network.evaluations.all(), "kept": job.MAX_KEPT}
    needs = {"radar hours": has_radar(network), "gauges": network.stations.exists()}
    context["lacking"] = " and ".join(name for name, held in needs.items() if not held)
    return render(request, "biascorr/evaluation/list.html", context, status=400 if form.errors else 200)


@role_required(Role.RESEARCHER)
def evaluation(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    found = _find(network, pk)
    tables = {f"{name}.csv": about for name, about in TABLES.items() if name in found.tables}
    return render(request, "biascorr/evaluation/one.html", {"evaluation": found, "tables": tables})


@role_required(Role.RESEARCHER)
def progress(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    found = _find(network, pk)
    return JsonResponse({"state": found.state, "percent": found.percent})


@require_POST
@role_required(Role.RESEARCHER)
def cancel(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    attended.fail(network.evaluations.filter(pk=_find(network, pk).pk), "It was cancelled.")
    return redirect("evaluation", network.slug, pk)


@role_required(Role.RESEARCHER)
def report(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    """The site's content security policy forbids the file's own stylesheet, so a link takes its place."""
    link = f'<link rel="stylesheet" href="{static(STYLESHEET)}">'
    page = _member(_ready(network, pk), REPORT).decode()
    return HttpResponse(re.sub("<style>.*?</style>", link, page, count=1, flags=re.DOTALL))


@role_required(Role.RESEARCHER)
def file(request: MemberRequest, network: Network, pk: int, name: str) -> HttpResponseBase:
    found = _ready(network, pk)
    saved_as = f"{'simulated-' * network.simulated}{network.slug}-r{found.revision}-evaluation-{name}"
    if name == ZIP:
        return FileResponse(found.file.open(), as_attachment=True, filename=saved_as)
    return HttpResponse(
        _member(found, name),
        content_type=f"text/{'html' if name == REPORT else 'csv'}; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, saved_as)},
    )


def _find(network: Network, pk: int) -> Evaluation:
    job.note_failures(network)
    return get_object_or_404(network.evaluations, pk=pk)


def _ready(network: Network, pk: int) -> Evaluation:
    found = get_object_or_404(network.evaluations, pk=pk, state=Evaluation.State.READY)
    if not found.file.storage.exists(str(found.file)):
        raise Http404("Its files are gone. Start a new evaluation.")
    return found


def _member(found: Evaluation, name: str) -> bytes:
    with found.file.open() as stored, zipfile.ZipFile(stored) as archive:
        if name not in archive.namelist():
            raise Http404("This evaluation has no such file.")
        return archive.read(name)
