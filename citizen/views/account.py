from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import render

from citizen.access import MemberRequest


@login_required
def account(request: MemberRequest) -> HttpResponse:
    memberships = request.user.memberships.select_related("network").order_by("network__name")
    return render(request, "citizen/account.html", {"memberships": memberships})
