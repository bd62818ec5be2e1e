from django import forms
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from biascorr import releases
from biascorr.access import ReaderRequest, readers
from biascorr.downloads.form import DownloadForm
from biascorr.downloads.query import KINDS
from biascorr.models import Freezing
from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Network, Person, Role
from groundwork.errors import InputError


class ReleaseForm(forms.Form):
    name = forms.CharField(max_length=50, help_text="Letters, digits and hyphens, such as 2024-monsoon.")
    method = DownloadForm.base_fields["method"]
    description = forms.CharField(
        required=False, max_length=releases.MAX_DESCRIPTION, widget=forms.Textarea({"rows": 3})
    )


@readers
def release_list(request: ReaderRequest, network: Network) -> HttpResponse:
    form = ReleaseForm(request.POST or None)
    if form.is_bound:
        if request.public or not isinstance(request.user, Person):
            raise PermissionDenied("This is for a researcher.")
        try:
            if form.is_valid():
                if releases.is_quick(network, form.cleaned_data["method"]):
                    made = releases.freeze(network, **form.cleaned_data, author=request.user)
                    return redirect("release", network.slug, made.name)
                begun = releases.request(network, **form.cleaned_data, author=request.user)
                return redirect("freezing", network.slug, begun.pk)
        except InputError as error:
            form.add_error(None, str(error))
    waiting = None if request.public else releases.freezings(network).filter(state="waiting").first()
    page = Paginator(releases.of(network), 50).get_page(request.GET.get("page"))
    return render(request, "biascorr/releases.html", {"page": page, "form": form, "begun": waiting})


@role_required(Role.RESEARCHER)
def freezing(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    found = get_object_or_404(releases.freezings(network), pk=pk)
    if found.state == Freezing.State.READY:
        return redirect("release", network.slug, found.name)
    return render(request, "biascorr/freezing.html", {"freezing": found})


@readers
def release(request: ReaderRequest, network: Network, name: str) -> HttpResponse:
    found = get_object_or_404(releases.of(network), name=name)
    context = {
        "release": found,
        "run": found.run,
        "citation": releases.citation(found, site_address(request)),
        "kinds": KINDS,
    }
    return render(request, "biascorr/release.html", context)
