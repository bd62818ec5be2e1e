from importlib import import_module

from django.apps import AppConfig


class BiascorrConfig(AppConfig):
    name = "biascorr"

    def ready(self) -> None:
        import_module("biascorr.background")
