"""Choosing a language. It takes a plain link, so that it works from a printed card and a stored page."""

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from citizen.access import View


def remember_language(get_response: View) -> View:
    """Middleware, ahead of Django's own: `?lang=th` on any address sets this browser's language."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        language = request.GET.get("lang", "")
        if language not in dict(settings.LANGUAGES):
            return get_response(request)
        request.COOKIES[settings.LANGUAGE_COOKIE_NAME] = language
        response = get_response(request)
        response.set_cookie(
            settings.LANGUAGE_COOKIE_NAME, language, max_age=settings.SESSION_COOKIE_AGE, samesite="Lax"
        )
        return response

    return middleware
