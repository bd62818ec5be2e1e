"""The demo's accounts: one for each role, with no password."""

from django.db import transaction

from citizen import invitations
from citizen.models import Network, Person, Role
from rainwitness.demo import VOLUNTEERS_GAUGE


@transaction.atomic
def account(network: Network, role: Role) -> Person:
    """It is made anew if someone has removed it while trying things out."""
    prefix = f"demo-{role}"
    members = Person.objects.filter(memberships__network=network, memberships__role=role, is_active=True)
    if person := members.filter(username__startswith=f"{prefix}-").first():
        return person
    station = network.stations.filter(code=VOLUNTEERS_GAUGE).first() if role == Role.VOLUNTEER else None
    return invitations.enrol(invitations.new_person(prefix, f"Demo {role}"), network, role, station)
