"""The coordinator's list of people."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Prefetch, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from citizen import invitations, passwords, privacy
from citizen.access import MemberRequest, role_required, site_address
from citizen.models import Member, Network, Person, Role
from groundwork.errors import InputError

INVITED_HERE = [Role.MODERATOR, Role.RESEARCHER, Role.COORDINATOR]


@role_required(Role.COORDINATOR)
@never_cache
def members(request: MemberRequest, network: Network) -> HttpResponse:
    unused = network.invitations.filter(used_at=None, expires_at__gt=timezone.now(), role__in=INVITED_HERE)
    if (role := request.POST.get("role")) in INVITED_HERE:
        link = invitations.invite(network, str(role), site_address(request))
        return render(
            request, "citizen/link.html", {"link": link, "whom": f"a new {role}", "valid": "30 days"}
        )
    if "withdraw" in request.POST:
        unused.delete()
        return redirect("members", network.slug)
    people = Person.objects.filter(pk__in=network.members.values("person")).order_by("name", "username")
    if search := request.GET.get("q", "").replace("\0", "").strip():
        keepers = network.stations.filter(code__icontains=search).values("keepers")
        people = people.filter(Q(name__icontains=search) | Q(username__icontains=search) | Q(pk__in=keepers))
    people = people.prefetch_related(
        Prefetch("memberships", network.members.all()), Prefetch("stations", network.stations.all())
    )
    page = Paginator(people, 100).get_page(request.GET.get("page"))
    context = {"page": page, "search": search, "invited_here": INVITED_HERE, "unused": unused.count()}
    return render(request, "citizen/members.html", context)


@role_required(Role.COORDINATOR)
@never_cache
def member(request: MemberRequest, network: Network, pk: int) -> HttpResponse:
    person = get_object_or_404(Person.objects.filter(pk__in=network.members.values("person")), pk=pk)
    may_act = invitations.may_act_for(request.user, person)
    action = request.POST.get("action")
    try:
        if action == "roles":
            _set_roles(network, person, set(request.POST.getlist("roles")) & set(Role.values))
            messages.success(request, f"The roles of {person} are saved.")
            return redirect("home") if person == request.user else redirect("members", network.slug)
        if action == "password" and may_act and person.has_usable_password():
            link = passwords.reset_link(person, site_address(request))
            return render(request, "citizen/link.html", {"link": link, "whom": person, "valid": "a day"})
        if action == "erase" and may_act and request.POST.get("sure"):
            privacy.erase(person)
            messages.success(request, "The person is erased. Their readings stay, with no author.")
            return redirect("members", network.slug)
    except InputError as error:
        messages.error(request, str(error))
    held = set(network.members.filter(person=person).values_list("role", flat=True))
    context = {"person": person, "held": held, "all_roles": Role.choices, "may_act": may_act}
    return render(request, "citizen/member.html", context)


@transaction.atomic
def _set_roles(network: Network, person: Person, roles: set[str]) -> None:
    if Role.COORDINATOR not in roles:
        privacy.require_successor(person, Network.objects.filter(pk=network.pk))
    network.members.filter(person=person).exclude(role__in=roles).delete()
    # An unused sign-in link would give a role back.
    network.invitations.filter(person=person, used_at=None).exclude(role__in=roles).delete()
    for role in roles:
        Member.objects.get_or_create(network=network, person=person, role=role)
    if not roles:
        person.stations.remove(*person.stations.filter(network=network))
