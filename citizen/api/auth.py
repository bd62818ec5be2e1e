from rest_framework import authentication, exceptions

from citizen.models import Person, Token


class TokenAuthentication(authentication.TokenAuthentication):
    """`Authorization: Token …`, checked against the stored hash."""

    def authenticate_credentials(self, key: str) -> tuple[Person, Token]:
        token = Token.matching(key).select_related("person").filter(person__is_active=True).first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is unknown, or has been revoked.")
        return token.person, token
