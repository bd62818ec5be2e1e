import logging

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from groundwork import outages

logger = logging.getLogger(__name__)


class UnavailableMiddleware(MiddlewareMixin):
    """A full disk or an absent database gets 503, which tells a phone to keep its reading and try again."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if (cause := outages.describe(error)) is None:
            return None
        logger.error("%s %s", cause, error)
        headers = {"Retry-After": "30"}
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": f"{cause} Try again later."}, status=503, headers=headers)
        return HttpResponse(render_to_string("500.html"), status=503, headers=headers)
