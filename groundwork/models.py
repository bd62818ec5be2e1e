from django.db import models
from django.utils import timezone


class Job(models.Model):
    """Something that is out of date. The row goes when the work is done."""

    kind = models.CharField(max_length=40)
    key = models.CharField(max_length=200)
    # The slug of the network that it is for, so that each coordinator sees only their own backlog.
    scope = models.CharField(max_length=50, db_index=True)
    # Counts requests, so that a worker can tell that one came while it was working.
    requests = models.PositiveBigIntegerField(default=1)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    woken_at = models.DateTimeField(null=True)
    claim = models.UUIDField(null=True, db_index=True)
    claimed_until = models.DateTimeField(null=True)
    tries = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="one_job_per_key")]
