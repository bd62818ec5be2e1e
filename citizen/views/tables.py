"""The coordinator's upload of a table. The browser sends the file twice, so a preview stores nothing."""

import re
from typing import TYPE_CHECKING, Any

from django.http import HttpResponse
from django.shortcuts import render

from citizen.access import MemberRequest, role_required
from citizen.forms.tables import TableForm, in_page_words
from citizen.models import Network, Role
from citizen.tables import TableFile, TableOptions
from groundwork.errors import InputError

if TYPE_CHECKING:
    from citizen.imports import Report

# Other writers wait while an import or its preview runs. The commands take larger files.
MAX_READINGS, MAX_GAUGE_VALUES = 50_000, 500_000


@role_required(Role.COORDINATOR)
def import_table(request: MemberRequest, network: Network) -> HttpResponse:
    if request.method == "POST":
        form = TableForm(request.POST, request.FILES)
    else:
        form = TableForm(initial={"holds": request.GET.get("holds", "stations")})
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        data = form.cleaned_data["file"].read()
        context["fingerprint"] = form.fingerprint(data)
        try:
            report = _run(request, form, data, dry_run=form.cleaned_data["confirm"] != context["fingerprint"])
        except InputError as error:
            context["fault"] = in_page_words(str(error))
            context["needs_override"] = bool(re.search("--(?!skip-unknown)[a-z]", str(error)))
        else:
            facts = {subject: in_page_words(fact) for subject, fact in report.table.facts.items()}
            report.results = [in_page_words(result) for result in report.results]
            report.warnings = [in_page_words(warning) for warning in report.warnings]
            context |= {"report": report, "facts": facts, "sample": report.sample(network)}
    return render(request, "citizen/import_table.html", context)


def _run(request: MemberRequest, form: TableForm, data: bytes, *, dry_run: bool) -> "Report":
    from citizen import imports  # pandas loads slowly, and most requests need none of it

    chosen = form.cleaned_data
    what = request.network, TableFile(chosen["file"].name, data), TableOptions.from_dict(form.options())
    if chosen["holds"] == "stations":
        return imports.import_stations(*what, dry_run=dry_run)
    if chosen["holds"] == "gauges":
        return imports.import_gauges(
            *what, limit=MAX_GAUGE_VALUES, skip_unknown=chosen["skip_unknown"], dry_run=dry_run
        )
    return imports.import_readings(
        *what,
        limit=MAX_READINGS,
        approve=chosen["approve"],
        skip_unknown=chosen["skip_unknown"],
        dry_run=dry_run,
        actor=request.user,
    )
