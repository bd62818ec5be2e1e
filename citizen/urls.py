from django.urls import include, path

from citizen import moderation_urls
from citizen.api import gauges as gauges_api
from citizen.api import radar as radar_api
from citizen.api import readings as readings_api
from citizen.views import (
    gauge_tokens,
    home,
    joining,
    keepers,
    members,
    mine,
    networks,
    offline,
    photos,
    radar,
    radar_upkeep,
    report,
    station,
    stations,
    tables,
)

network_pages = [
    path("", home.network_home, name="network"),
    path("report/", report.report, name="report"),
    path("app.webmanifest", offline.manifest, name="manifest"),
    path("mine/", mine.mine, name="mine"),
    path("reminder.ics", mine.reminder, name="reminder"),
    path("photos/<uuid:pk>.jpg", photos.photo, name="photo"),
    *moderation_urls.pages,
    path("stations/", stations.stations, name="stations"),
    path("stations/<int:pk>/", station.station, name="station"),
    path("import/", tables.import_table, name="import_table"),
    path("stations/cards/", keepers.cards, name="invite_volunteers"),
    path("stations/new/", stations.edit, name="new_station"),
    path("stations/<int:pk>/edit/", stations.edit, name="edit_station"),
    path("stations/<int:pk>/keepers/", keepers.keepers, name="keepers"),
    path("stations/<int:pk>/keepers/<int:person_pk>/", keepers.change, name="change_keeper"),
    path("stations/<int:pk>/invite/", keepers.card, name="invite_volunteer"),
    path("stations/<int:pk>/tokens/", gauge_tokens.gauge_tokens, name="gauge_tokens"),
    path("members/", members.members, name="members"),
    path("radar/", radar.radar_files, name="radar"),
    path("radar/settings/", radar.radar_settings, name="radar_settings"),
    path("radar/clutter/", radar_upkeep.clutter_map, name="radar_clutter"),
    path("radar/remove/", radar_upkeep.remove_scans, name="remove_scans"),
    path("radar/rebuild/", radar_upkeep.rebuild, name="rebuild_radar"),
    path("radar/clear/", radar.clear_failed_files, name="clear_failed_radar_files"),
    path("members/<int:pk>/", members.member, name="member"),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("", include("citizen.account_urls")),
    path("join/", joining.pasted, name="pasted_link"),
    path("join/<slug:secret>/", joining.join, name="join"),
    path("session/", offline.session, name="session"),
    path("service-worker.js", offline.service_worker, name="service_worker"),
    path("networks/new/", networks.new_network, name="new_network"),
    path("n/<slug:slug>/", include(network_pages)),
    path("api/v1/networks/<slug:slug>/", include(moderation_urls.api)),
    path("api/v1/readings/", readings_api.Readings.as_view(), name="api_readings"),
    path("api/v1/gauge-values/", gauges_api.GaugeValues.as_view(), name="api_gauge_values"),
    path("api/v1/networks/<slug:slug>/radar-files/", radar_api.RadarFiles.as_view(), name="api_radar_files"),
    path(
        "api/v1/networks/<slug:slug>/radar-files/<int:pk>/",
        radar_api.RadarFileDetail.as_view(),
        name="api_radar_file",
    ),
]
