from django import forms
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render

from citizen import moderation
from citizen.access import MemberRequest, role_required
from citizen.models import Network, Role


class DayForm(forms.Form):
    date = forms.DateField()
    reopen = forms.BooleanField(required=False)


@role_required(Role.MODERATOR)
def days(request: MemberRequest, network: Network) -> HttpResponse:
    form = DayForm(request.POST or None)
    if form.is_valid():
        if form.cleaned_data["reopen"]:
            moderation.reopen_day(network, form.cleaned_data["date"], request.user)
        else:
            moderation.approve_days(network, [form.cleaned_data["date"]], request.user)
        return redirect("days", network.slug)
    rows = network.readings.values("day").annotate(
        count=Count("pk"), waiting=Count("pk", Q(needs_review=True))
    )
    context = {
        "page": Paginator(rows.order_by("-day"), 31).get_page(request.GET.get("page")),
        "approved": set(network.days.filter(approved=True).values_list("date", flat=True)),
    }
    return render(request, "citizen/days.html", context)
