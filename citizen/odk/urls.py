from django.urls import path

from citizen.odk import views

# No trailing slashes: Collect adds none, and does not follow a redirect with its form.
urlpatterns = [
    path("odk/<slug:secret>/formList", views.form_list, name="odk_form_list"),
    path("odk/<slug:secret>/forms/<slug:slug>.xml", views.form, name="odk_form"),
    path("odk/<slug:secret>/submission", views.submission, name="odk_submission"),
    path("n/<slug:slug>/stations/<int:pk>/odk/", views.setup, name="odk_setup"),
]
