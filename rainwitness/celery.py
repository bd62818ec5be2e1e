import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rainwitness.settings")

app = Celery("rainwitness", include=["groundwork.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # web threads publish through it too
