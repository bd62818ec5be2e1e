from importlib import import_module

from django.apps import AppConfig


class RadarConfig(AppConfig):
    name = "radar"

    def ready(self) -> None:
        import_module("radar.background")
