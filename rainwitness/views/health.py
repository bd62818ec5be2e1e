from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse

from groundwork.models import Job


def healthz(request: HttpRequest) -> HttpResponse:
    """200 while readings can be taken, which needs the database but not the broker."""
    try:
        Job.objects.exists()
    except DatabaseError:
        return HttpResponse("The database does not answer.\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")
