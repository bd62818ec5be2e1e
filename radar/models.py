from django.db import models


class Radar(models.Model):
    """One network's radar. It has the network's slug."""

    slug = models.SlugField(unique=True)
    # Only what differs from the defaults.
    settings = models.JSONField(default=dict, blank=True)
