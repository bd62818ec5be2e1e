from rest_framework import authentication, exceptions
from rest_framework.request import Request

from citizen.models import Person, Token


class TokenAuthentication(authentication.TokenAuthentication):
    """`Authorization: Token …`, checked against the stored hash."""

    def authenticate(self, request: Request) -> tuple[Person, Token] | None:
        # Many clients can only write `Bearer`.
        scheme, _, key = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.authenticate_credentials(key.strip())
        return super().authenticate(request)

    def authenticate_credentials(self, key: str) -> tuple[Person, Token]:
        token = Token.matching(key).select_related("person").filter(person__is_active=True).first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is unknown, or has been revoked.")
        return token.person, token
