from importlib import import_module

from django.apps import AppConfig


class SiteConfig(AppConfig):
    name = "rainwitness"

    def ready(self) -> None:
        import_module("rainwitness.celery")
