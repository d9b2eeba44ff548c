"""Faults that a real server cannot be made to have at the right instant."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from annotator.jobs import recovery, running
from annotator.jobs.clean_ups import clean_up_overdue
from annotator.jobs.models import Job
from annotator.jobs.orphans import remove_orphans
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run, claim
from annotator.pool.clusterings import discard_unused_clusterings, store_clustering
from annotator.pool.imports import importing
from annotator.pool.models import Import
from annotator.training.retraining import resume_latest_project
from tagger.lexicon.clusters import Clusters
from tests.annotator.helpers import label, work
from tests.annotator.jobs.test_jobs import age, state


class Killed(BaseException):
    pass


def crash_for_good(job):
    for _ in range(recovery.MOST_CRASHES):
        assert claim(job.pk, "w")
        recovery.worker_gone("w", crashed=True)
    assert state(job) == "failed"


@pytest.mark.django_db(transaction=True)
def test_a_job_that_seems_dead_while_it_publishes_is_not_run_again(project):
    def take_back():
        try:
            recovery.take_from_silent_workers()
        finally:
            connection.close()

    run = Run(claim(request_job("retrain", project.pk).pk, "w"))
    age(heartbeat_at=60)
    with ThreadPoolExecutor(1) as thread:
        with run.publishing("Stored"):
            taking = thread.submit(take_back)
            time.sleep(0.3)  # for it to read the stale row, and come to the lock
        taking.result()
    assert (state(run.job), run.job.crashes) == ("running", 0)


@pytest.mark.parametrize("hours", [-1, 1])
def test_a_machine_with_a_wrong_clock_neither_takes_jobs_nor_loses_them(
    project, monkeypatch, hours
):
    def on_the_other_machine(function, *arguments):
        with monkeypatch.context() as patch:
            wrong = timezone.now() + timedelta(hours=hours)
            patch.setattr(timezone, "now", lambda: wrong)
            return function(*arguments)

    job = on_the_other_machine(claim, request_job("retrain", project.pk).pk, "w")
    on_the_other_machine(running.heartbeat, "w", ["live"])
    recovery.take_from_silent_workers()
    on_the_other_machine(recovery.take_from_silent_workers)
    assert state(job) == "running"
    assert on_the_other_machine(running.queues_with_a_worker) == {"live"}
    assert running.queues_with_a_worker() == {"live"}


def test_a_retrain_that_kills_its_worker_is_not_asked_for_by_the_next_worker(tested, owner):
    label(tested, owner, 10)
    resume_latest_project()
    crash_for_good(Job.objects.get(state="queued"))
    resume_latest_project()
    assert not Job.objects.filter(state="queued").exists()


def test_a_clean_up_that_is_cut_off_is_done_later_when_its_lane_is_free(
    project, owner, monkeypatch
):
    def die(job):
        raise Killed

    job = importing.start_import(project, owner, ContentFile(b"Ada sleeps.", "a.txt"), "pool")
    crash_for_good(job)
    with monkeypatch.context() as patch:
        patch.setattr(importing, "discard_import", die)
        with pytest.raises(Killed):
            clean_up_overdue()
    age(clean_up_at=1)
    importing.start_import(project, owner, ContentFile(b"Hugo wakes.", "b.txt"), "pool")
    clean_up_overdue()
    assert Import.objects.get(name="a.txt").state == "pending"
    work()
    clean_up_overdue()
    assert Import.objects.get(name="a.txt").state == "draft"
    assert not Job.objects.exclude(clean_up_at=None).exists()


def test_unpublished_clusters_go_once_no_job_can_publish_them(pooled):
    published = set(pooled.clusterings.all())
    unused = store_clustering(Clusters(["a"], ["0"], [1]), origin="pool", project=pooled)
    request_job("retrain", pooled.pk)
    discard_unused_clusterings()
    assert set(pooled.clusterings.all()) == {*published, unused}
    work()
    discard_unused_clusterings()
    assert set(pooled.clusterings.all()) == published


def test_only_old_files_of_ours_that_no_row_names_are_removed(pooled, media):
    def date(name, days):
        os.utime(media / name, (time.time() - days * 24 * 3600,) * 2)
        return name

    def stray(name, days):
        return date(default_storage.save(name, ContentFile(b"stray")), days)

    named = [date(path.relative_to(media), 5) for path in media.glob("*/*")]
    remove_orphans()
    date(next(media.glob("claims/*")), 10)
    awaiting_its_row = stray("imports/" + "a" * 32, 0.5)
    of_an_earlier_database = stray("imports/" + "b" * 32, 20)
    somebodys = stray("imports/notes.txt", 5)
    beside = ("", "thumbnails/", "staging/imports/", "projects/imports/", "imports/old/")
    neighbours = [stray(folder + "f" * 32, 5) for folder in beside]
    orphans = [stray("modelversions/" + "c" * 32, 2), stray(f"projects/{'d' * 32}/{'e' * 32}", 2)]
    remove_orphans()
    kept = [*named, awaiting_its_row, of_an_earlier_database, somebodys, *neighbours]
    assert named
    assert all((media / name).exists() for name in kept)
    assert not any((media / name).exists() for name in orphans)


def test_an_old_database_spares_the_files_of_the_one_that_took_over(pooled, media, monkeypatch):
    def age(days):
        for path in media.glob("*/*"):
            os.utime(path, (path.stat().st_mtime - days * 24 * 3600,) * 2)

    remove_orphans()
    age(10)
    with monkeypatch.context() as successor:
        successor.setitem(connection.settings_dict, "NAME", "successor")
        remove_orphans()
    age(5)
    theirs = default_storage.save("modelversions/" + "f" * 32, ContentFile(b"a model"))
    for _ in range(2):
        age(2)
        remove_orphans()
        assert (media / theirs).exists()
