from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from citizen.models import Person


def reset_link(person: Person, address: str) -> str:
    """Lets them choose a new password. It works once, within a day."""
    parts = [urlsafe_base64_encode(str(person.pk).encode()), default_token_generator.make_token(person)]
    return address + reverse("password_reset_confirm", args=parts)
