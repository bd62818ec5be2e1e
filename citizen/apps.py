from importlib import import_module

from django.apps import AppConfig


class CitizenConfig(AppConfig):
    name = "citizen"

    def ready(self) -> None:
        import_module("citizen.background")
