import errno
import uuid
from datetime import timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from groundwork import broker, jobs
from groundwork.errors import InputError
from groundwork.models import Job

pytestmark = pytest.mark.django_db


@pytest.fixture
def work(monkeypatch):
    """A kind of job that records its keys, then does whatever `work.then` is."""

    def handler(key):
        handler.keys.append(key)
        handler.then(key)

    handler.keys, handler.then = [], lambda key: None
    monkeypatch.setattr(jobs, "example", handler, raising=False)
    monkeypatch.setitem(jobs.KINDS, "example", jobs.Kind("groundwork.jobs.example", "default"))
    return handler


@pytest.fixture
def messages(monkeypatch):
    sent = []
    monkeypatch.setattr(broker, "publish", lambda job_id, queue: sent.append(job_id) or True)
    return sent


def ask(key="a"):
    jobs.request("example", key, scope="tubma")
    return Job.objects.get(kind="example", key=key)


def fail(key):
    raise InputError("The file has no time.")


def test_many_requests_and_a_message_delivered_twice_do_the_work_once(work):
    job = [ask(), ask(), ask()][0]
    jobs.run(job.pk)
    jobs.run(job.pk)
    assert work.keys == ["a"]
    assert not Job.objects.exists()


def test_a_request_during_the_work_is_not_lost(work, messages):
    job = ask()
    work.then = lambda key: len(work.keys) == 1 and ask()
    jobs.run(job.pk)
    assert messages == [job.pk]
    jobs.run(job.pk)
    assert work.keys == ["a", "a"]
    assert not Job.objects.exists()


def test_a_live_claim_keeps_other_workers_off_and_a_dead_one_does_not(work):
    job = ask()
    Job.objects.update(claim=uuid.uuid4(), claimed_until=timezone.now() + timedelta(seconds=30))
    jobs.run(job.pk)
    assert work.keys == []
    Job.objects.update(claimed_until=timezone.now() - timedelta(seconds=1))
    jobs.run(job.pk)
    assert work.keys == ["a"]


def test_a_failing_job_waits_is_given_up_with_its_cause_and_starts_again_on_request(work):
    work.then = fail
    job = ask()
    jobs.run(job.pk)
    jobs.run(job.pk)
    assert len(work.keys) == 1
    for _ in range(10):
        Job.objects.update(due_at=timezone.now())
        jobs.run(job.pk)
    assert len(work.keys) == jobs.MAX_TRIES
    assert jobs.failed().get().error == "The file has no time."
    work.then = lambda key: None
    jobs.run(ask().pk)
    assert not Job.objects.exists()


def test_a_job_outlasts_a_full_disk_however_long(work):
    def no_room(key):
        raise OSError(errno.ENOSPC, "No space left on device")

    work.then = no_room
    job = ask()
    for _ in range(2 * jobs.MAX_TRIES):
        Job.objects.update(due_at=timezone.now())
        jobs.run(job.pk)
    assert len(work.keys) == 2 * jobs.MAX_TRIES
    assert "disk is full" in Job.objects.get().error


def test_a_worker_is_woken_only_once_the_request_is_committed(
    work, messages, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        job = ask()
        assert messages == []
    assert messages == [job.pk]


def test_the_sweep_wakes_a_job_whose_message_was_lost_but_does_not_flood(work, messages):
    job = ask()  # never committed here, so its message is lost
    jobs.sweep()
    assert job.pk not in messages
    Job.objects.update(woken_at=timezone.now() - timedelta(minutes=1))
    jobs.sweep()
    jobs.sweep()
    assert messages.count(job.pk) == 1


def test_a_job_that_rests_waits_between_rounds_however_often_it_is_requested(work, monkeypatch):
    monkeypatch.setitem(jobs.KINDS, "example", jobs.Kind("groundwork.jobs.example", "default", rests=True))
    work.then = lambda key: ask()
    jobs.run(ask().pk)
    jobs.run(ask().pk)
    assert len(work.keys) == 1
    Job.objects.update(due_at=F("due_at") - jobs.REST)
    jobs.run(Job.objects.get().pk)
    assert len(work.keys) == 2


def test_workers_give_way_only_while_jobs_pour_in(work, monkeypatch):
    pauses = []
    monkeypatch.setattr(jobs.time, "sleep", pauses.append)
    for key in range(2 * jobs.RUSH_JOBS):
        ask(str(key))
    Job.objects.update(created_at=timezone.now() - timedelta(minutes=1))
    jobs.wait_for_a_lull()
    assert pauses == []
    Job.objects.update(created_at=timezone.now() + timedelta(minutes=1))
    jobs.wait_for_a_lull()
    assert sum(pauses) == jobs.LULL_WAIT_SECONDS


def test_inline_work_includes_what_it_leads_to_but_not_the_backlog(work):
    ask("backlog")
    work.then = lambda key: key == "first" and ask("second")
    with jobs.inline():
        ask("first")
    assert work.keys == ["first", "second"]


def test_inline_work_raises_its_failure(work):
    work.then = fail
    with pytest.raises(InputError, match="no time"), jobs.inline():
        ask()
