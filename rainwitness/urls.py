from django.urls import include, path

from rainwitness.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("", include("citizen.urls")),
    path("", include("biascorr.urls")),
]
