from django.urls import include, path, register_converter
from django.urls.converters import StringConverter

from biascorr.api import downloads as downloads_api
from biascorr.api import releases as releases_api
from biascorr.downloads.query import KINDS
from biascorr.views import calibration, downloads, evaluations, rain, releases, tokens


class KindConverter(StringConverter):
    regex = "|".join(KINDS)


register_converter(KindConverter, "download_kind")

network_pages = [
    path("rain/", rain.rain, name="rain"),
    path("rain/overview/", rain.overview, name="rain_overview"),
    path("rain/<slug:run>/maps/<int:number>/", rain.rain_map, name="rain_map"),
    path("rain/<slug:run>/place/", rain.place, name="rain_place"),
    path("downloads/", downloads.downloads, name="downloads"),
    path("downloads/<uuid:pk>/", downloads.prepared, name="prepared"),
    path("downloads/tokens/", tokens.tokens, name="tokens"),
    path("downloads/tokens/<int:pk>/revoke/", tokens.revoke, name="revoke_token"),
    path("evaluations/", evaluations.evaluations, name="evaluations"),
    path("evaluations/<int:pk>/", evaluations.evaluation, name="evaluation"),
    path("evaluations/<int:pk>/progress/", evaluations.progress, name="evaluation_progress"),
    path("evaluations/<int:pk>/cancel/", evaluations.cancel, name="cancel_evaluation"),
    path("evaluations/<int:pk>/report/", evaluations.report, name="evaluation_report"),
    path("evaluations/<int:pk>/files/<str:name>", evaluations.file, name="evaluation_file"),
    path("radar/calibration/", calibration.calibration, name="calibration"),
    path("radar/calibration/<int:pk>/progress/", calibration.progress, name="calibration_progress"),
    path("radar/calibration/<int:pk>/apply/", calibration.apply, name="apply_calibration"),
    path("releases/", releases.release_list, name="releases"),
    path("releases/making/<int:pk>/", releases.freezing, name="freezing"),
    path("releases/<slug:name>/", releases.release, name="release"),
]

network_api = [
    path("<download_kind:what>.<slug:extension>", downloads_api.Downloads.as_view(), name="api_download"),
    path("downloads/<uuid:pk>/", downloads_api.Prepared.as_view(), name="api_prepared"),
    path("downloads/<uuid:pk>/file/", downloads_api.PreparedFile.as_view(), name="api_prepared_file"),
    path("releases/", releases_api.Releases.as_view(), name="api_releases"),
    path("releases/making/<int:pk>/", releases_api.FreezingProgress.as_view(), name="api_freezing"),
    path("runs/<slug:name>/", releases_api.RunFacts.as_view(), name="api_run"),
]

urlpatterns = [
    path("n/<slug:slug>/", include(network_pages)),
    path("api/v1/networks/<slug:slug>/", include(network_api)),
]
