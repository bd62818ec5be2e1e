import errno
import logging

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

logger = logging.getLogger(__name__)

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class UnavailableMiddleware(MiddlewareMixin):
    """A full disk or an absent database gets 503, which tells a phone to keep its reading and try again."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            cause = "The server's disk is full."
        elif isinstance(error, OperationalError | InterfaceError):
            cause = "The server's database is not available."
        else:
            return None
        logger.error("%s %s", cause, error)
        headers = {"Retry-After": "30"}
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": f"{cause} Try again later."}, status=503, headers=headers)
        return HttpResponse(render_to_string("500.html"), status=503, headers=headers)
