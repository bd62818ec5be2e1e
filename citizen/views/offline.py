"""What makes the report page an app that can be installed, and works with no signal."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from citizen import phones
from citizen.access import MemberRequest, role_required
from citizen.models import Network, Person


@never_cache
def service_worker(request: HttpRequest) -> HttpResponse:
    """A worker looks after only the addresses below its own, so it cannot be among the static files."""
    return render(request, "citizen/service_worker.js", content_type="text/javascript")


@never_cache
def session(request: HttpRequest) -> JsonResponse:
    """Who is signed in just now. The outbox asks before each round, and so holds no credentials."""
    person = request.user if isinstance(request.user, Person) else None
    if person:
        phones.note(request, person)
    return JsonResponse({"person": person and person.pk, "csrf": get_token(request), "now": timezone.now()})


@role_required()
def manifest(request: MemberRequest, network: Network) -> JsonResponse:
    icons = [
        {
            "src": static(f"icon-{side}.png"),
            "sizes": f"{side}x{side}",
            "type": "image/png",
            "purpose": "any maskable",
        }
        for side in (192, 512)
    ]
    app = {
        "name": f"{network.name} · Rainwitness",
        "short_name": network.name,
        "start_url": reverse("report", args=[network.slug]),
        "scope": "/",
        "display": "standalone",
        "background_color": "#f6f8fa",
        "theme_color": "#0b5c8a",
        "icons": icons,
    }
    return JsonResponse(app, content_type="application/manifest+json")
