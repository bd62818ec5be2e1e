"""Links that let people in. Each works once."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from citizen.models import Invitation, Member, Network, Person, Role, Station
from groundwork.errors import InputError

VALID_FOR = timedelta(days=30)


def default_address() -> str:
    return settings.SITE_URL or "http://127.0.0.1:8000"


def invite(
    network: Network | None,
    role: str,
    address: str,
    *,
    station: Station | None = None,
    person: Person | None = None,
) -> str:
    expires_at = timezone.now() + VALID_FOR
    secret = Invitation.issue(
        network=network, role=role, station=station, person=person, expires_at=expires_at
    )
    return address + reverse("join", args=[secret])


def sign_in_link(person: Person, network: Network, role: str, base_url: str) -> str:
    """Signs an existing person in, and opens that role's page."""
    return invite(network, role, base_url, person=person)


def may_act_for(coordinator: Person, person: Person) -> bool:
    """Whether signing in as `person` would give a coordinator nothing that they do not have already."""
    coordinated = coordinator.memberships.filter(role=Role.COORDINATOR).values("network")
    return not person.is_staff and not person.memberships.exclude(network__in=coordinated).exists()


def first_coordinator_link(address: str) -> str | None:
    """A fresh link while nobody can create networks. Earlier ones stop working."""
    Invitation.objects.filter(network=None).delete()
    if Person.objects.filter(is_staff=True, is_active=True).exists():
        return None
    return invite(None, Role.COORDINATOR, address)


def open_invitations(secret: str) -> QuerySet[Invitation]:
    return Invitation.matching(secret).filter(used_at=None, expires_at__gt=timezone.now())


def unused_cards(network: Network) -> QuerySet[Invitation]:
    return network.invitations.filter(used_at=None, expires_at__gt=timezone.now(), station__isnull=False)


def cardless_gauges(network: Network) -> QuerySet[Station]:
    """The citizen gauges that nobody keeps, and that have no card which still works."""
    gauges = network.stations.filter(kind=Station.Kind.CITIZEN, keepers=None)
    return gauges.exclude(pk__in=unused_cards(network).values("station"))


def new_person(role: str, name: str = "") -> Person:
    """An unsaved account with no password."""
    person = Person(username=f"{role}-{secrets.token_hex(4)}", name=name)
    person.set_unusable_password()
    return person


@transaction.atomic
def accept(invitation: Invitation, person: Person) -> None:
    if not Invitation.objects.filter(pk=invitation.pk, used_at=None).update(used_at=timezone.now()):
        raise InputError(_("This link has already been used."))
    if invitation.network:
        enrol(person, invitation.network, invitation.role, invitation.station)
        return
    person.is_staff = True
    person.save()
    for network in Network.objects.exclude(members__role=Role.COORDINATOR):
        enrol(person, network, Role.COORDINATOR)


@transaction.atomic
def enrol(person: Person, network: Network, role: str, station: Station | None = None) -> Person:
    if person.pk is None:
        person.save()
    Member.objects.get_or_create(network=network, person=person, role=role)
    if station:
        station.keepers.add(person)
    return person
