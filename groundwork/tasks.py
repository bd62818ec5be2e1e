from celery import shared_task
from django.db import close_old_connections

from groundwork import jobs


@shared_task(name="groundwork.run_job")
def run_job(job_id: int) -> None:
    close_old_connections()
    jobs.wait_for_a_lull()
    jobs.run(job_id)
