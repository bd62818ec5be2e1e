from django.urls import include, path

from rainwitness.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("", include("citizen.urls")),
    path("", include("citizen.odk.urls")),
    path("", include("biascorr.urls")),
    path("", include("rainwitness.api_reference")),
]
