from django.urls import include, path

urlpatterns = [
    path("", include("citizen.urls")),
    path("", include("biascorr.urls")),
]
