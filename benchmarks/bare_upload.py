"""The peer of `morning_rush`: a Django view that only saves the upload, on the same web server."""

import os
import sys
import uuid
from pathlib import Path

import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.http import HttpRequest, HttpResponse
from django.urls import path


def save(request: HttpRequest) -> HttpResponse:
    with Path(uuid.uuid4().hex).open("wb") as file:
        file.writelines(request.FILES["photo"].chunks())
        file.flush()
        os.fsync(file.fileno())
    return HttpResponse(status=201)


urlpatterns = [path("healthz", lambda request: HttpResponse()), path("api/v1/readings/", save)]

if __name__ == "__main__":
    settings.configure(ROOT_URLCONF=__name__, ALLOWED_HOSTS=["127.0.0.1"], SECRET_KEY=uuid.uuid4().hex)
    waitress.serve(get_wsgi_application(), host="127.0.0.1", port=int(sys.argv[-1]), threads=8)
