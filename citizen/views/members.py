from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from citizen import invitations
from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Network, Role

INVITED_HERE = [Role.MODERATOR, Role.RESEARCHER, Role.COORDINATOR]


@role_required(Role.COORDINATOR)
def members(request: MemberRequest, network: Network) -> HttpResponse:
    if (role := request.POST.get("role")) in INVITED_HERE:
        link = invitations.invite(network, str(role), site_address(request))
        return render(request, "citizen/link.html", {"link": link, "whom": f"a new {role}"})
    everyone = network.members.select_related("person").order_by("role", "person__name", "pk")
    page = Paginator(everyone, 100).get_page(request.GET.get("page"))
    return render(request, "citizen/members.html", {"page": page, "invited_here": INVITED_HERE})
