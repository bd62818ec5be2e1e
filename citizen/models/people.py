import hashlib
import secrets
from typing import Any, Self

from django.contrib.auth.models import AbstractUser
from django.contrib.sessions.models import Session
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from citizen.models.networks import Network, Station


class Role(models.TextChoices):
    VOLUNTEER = "volunteer", _("Volunteer")
    MODERATOR = "moderator", _("Moderator")
    RESEARCHER = "researcher", _("Researcher")
    COORDINATOR = "coordinator", _("Coordinator")


class Person(AbstractUser):
    """An account. `is_staff` lets it create networks, and gives no sight of anyone else's."""

    first_name = None  # type: ignore[assignment]
    last_name = None  # type: ignore[assignment]
    name = models.CharField(_("name"), max_length=100, blank=True)

    def __str__(self) -> str:
        return self.name or self.username

    def get_full_name(self) -> str:
        return str(self)

    get_short_name = get_full_name

    def roles(self, network: Network) -> set[str]:
        """A coordinator has every role."""
        held = set(self.memberships.filter(network=network).values_list("role", flat=True))
        return set(Role.values) if Role.COORDINATOR in held else held


class Member(models.Model):
    network = models.ForeignKey(Network, models.CASCADE, related_name="members")
    person = models.ForeignKey(Person, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=12, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["network", "person", "role"], name="role_held_once")]


class Phone(models.Model):
    """A browser in which a volunteer is signed in. Deleting its session cuts it off."""

    session = models.OneToOneField(Session, models.CASCADE, related_name="+")
    person = models.ForeignKey(Person, models.CASCADE, related_name="phones")
    label = models.CharField(max_length=100)
    joined_at = models.DateTimeField(default=timezone.now)
    seen_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]


class Secret(models.Model):
    """Only a hash is stored, so a copy of the database lets nobody in."""

    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    @staticmethod
    def hash(secret: str) -> str:
        return hashlib.sha256(secret.encode(errors="replace")).hexdigest()

    @classmethod
    def issue(cls, **fields: Any) -> str:
        """Store a new one, and return the secret: this is the only time that it is known."""
        secret = secrets.token_hex(20)
        cls._default_manager.create(digest=cls.hash(secret), **fields)
        return secret

    @classmethod
    def matching(cls, secret: str) -> models.QuerySet[Self]:
        return cls._default_manager.filter(digest=cls.hash(secret))


class Token(Secret):
    """Lets a program use the API as a person."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="tokens")
    label = models.CharField(max_length=100, blank=True)


class Invitation(Secret):
    """A link that works once. With no network it makes the site's first coordinator."""

    network = models.ForeignKey(Network, models.CASCADE, null=True, related_name="invitations")
    role = models.CharField(max_length=12, choices=Role)
    station = models.ForeignKey(Station, models.CASCADE, null=True, related_name="invitations")
    # When set, the link signs this person in instead of making an account.
    person = models.ForeignKey(Person, models.CASCADE, null=True, related_name="invitations")
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True)
