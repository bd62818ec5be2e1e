from django.urls import include, path

from rainwitness.views import health, settings, status

urlpatterns = [
    path("healthz", health.healthz, name="healthz"),
    path("n/<slug:slug>/settings/", settings.page, name="settings"),
    path("n/<slug:slug>/status/", status.page, name="status"),
    path("api/v1/networks/<slug:slug>/status/", status.NetworkStatus.as_view(), name="api_status"),
    path("", include("citizen.urls")),
    path("", include("citizen.odk.urls")),
    path("", include("biascorr.urls")),
    path("", include("rainwitness.views.api_reference")),
]
