"""Deleting a project."""

from pathlib import Path

import pytest
from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.test import Client, TestCase

from annotator.evaluation.playground.tagging import start_tagging
from annotator.evaluation.starting.control import start_from_file
from annotator.jobs import recovery
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import claim
from annotator.pool.imports.importing import start_import
from annotator.projects.creation import create_project
from annotator.projects.invitations import invite
from annotator.projects.models import Project, User
from annotator.transfer import deletion
from annotator.transfer.arrivals import start_arrival
from tests.annotator.helpers import Api, conll, label, sentences, signed_in, stored, upload, work
from tests.annotator.transfer.worlds import arrive, enliven

ARCHIVE = (Path(__file__).parent / "stored" / "version-1.zip").read_bytes()


def delete(user, project, name="Travels"):
    with TestCase.captureOnCommitCallbacks(execute=True):
        return signed_in(user).post(f"/projects/{project.pk}/delete/", {"name": name})


def everything(media):
    ours = [m for m in apps.get_models() if m.__module__.startswith("annotator.")]
    rows = {m: set(m._base_manager.values_list("pk", flat=True)) for m in ours}
    rows[Job] = set(Job.objects.exclude(kind=deletion.KIND).values_list("pk", flat=True))
    return rows, {path for path in media.rglob("*") if path.is_file()}


def test_only_a_lead_who_types_its_name_deletes_it(project, owner, teammate, outsider):
    assert delete(outsider, project).status_code == 404
    assert delete(teammate, project).status_code == 403
    assert "Nothing was deleted" in delete(owner, project, "travel").text
    work()
    assert Project.objects.get(pk=project.pk).deleted_by is None


def test_it_vanishes_before_the_job_has_run(pooled, owner, admin):
    link, sentence = invite(pooled, owner, "lead"), stored(pooled).first()
    assert delete(owner, pooled).url == "/"
    for user in (owner, admin):
        assert "Travels" not in signed_in(user).get("/").text
        assert signed_in(user).get(f"/projects/{pooled.pk}/").status_code == 404
        assert (
            Api(user)("PUT", f"/sentences/{sentence.pk}/answer", {"spans": []}).status_code == 404
        )
    assert Client().get(link).status_code == 404


def test_every_row_and_file_of_it_goes_and_no_other(pooled, owner, teammate, media, monkeypatch):
    label(pooled, teammate, 3)
    before = everything(media)
    doomed = create_project(owner, "Doomed", "und", ["PER", "LOC"])
    doomed.memberships.create(user=teammate, role="annotator")
    enliven(doomed, owner, teammate)
    start_from_file(doomed, owner, "corpus", ContentFile(conll(sentences(9, 500)), "old.conll"))
    start_tagging(doomed, owner, None)
    work()
    start_import(doomed, owner, ContentFile(b"Still waiting.", "late.txt"), "pool")
    monkeypatch.setattr(deletion, "BATCH", 25)
    delete(owner, doomed, "Doomed")
    work()
    assert Job.objects.get(kind=deletion.KIND).state == "done"
    assert everything(media) == before


def usernames():
    return set(User.objects.values_list("username", flat=True))


def delete_now(project, lead):
    deletion.delete_project(project, lead)
    work()


def test_an_imported_project_takes_its_own_stand_ins_along(owner, admin):
    admin.is_active = False
    admin.save()
    kept = arrive(ARCHIVE, owner).project
    before = usernames()
    assert f"tom (imported {kept.pk})" in before
    doomed = arrive(ARCHIVE, owner, "olga=ada").project
    assert usernames() - before == {f"tom (imported {doomed.pk})"}
    delete_now(doomed, owner)
    assert usernames() == before


@pytest.mark.parametrize("waiting", [False, True])
def test_a_stand_in_stays_while_other_work_is_credited_to_it(owner, waiting):
    first = arrive(ARCHIVE, owner).project
    tom = f"tom (imported {first.pk})"
    if waiting:
        deletion.delete_project(first, owner)
    job = start_arrival(owner, ContentFile(ARCHIVE, "again.zip"), [f"tom={tom}"], trusted=True)
    work()
    delete_now(first, owner)
    job.refresh_from_db()
    assert usernames() == {"olga", tom, f"olga (imported {job.project_id})"}
    delete_now(job.project, owner)
    assert usernames() == {"olga"}


def test_stand_ins_that_0_2_0_left_go_unless_somebody_used_them(project, owner):
    def stand_in(name, **fields):
        return User.objects.create_user(name, **{"is_active": False} | fields)

    stand_in(f"ann (imported {project.pk})")
    stand_in("gone")
    stand_in("bo (imported 0)", is_active=True)
    stand_in("cy (imported 0)", password="set by a reset link")
    stand_in("di (imported 0)", last_login=owner.date_joined)
    project.memberships.create(user=stand_in("ed (imported 0)"), role="annotator")
    kept = usernames()
    stand_in("tom (imported 0)")
    stand_in(f"tom (imported {project.pk}) (imported 0, 12)")
    deletion.resume_deletions()
    assert usernames() == kept


def test_a_running_job_is_stopped_first(pooled, owner, monkeypatch):
    running = claim(request_job("retrain", pooled.pk).pk, "other worker")

    def stop_meanwhile(seconds):
        assert Job.objects.get(pk=running.pk).cancelling
        assert stored(pooled).count() == 100
        recovery.finish(running, Job.State.CANCELLED)
        waited.append(seconds)

    waited = []
    monkeypatch.setattr(deletion.time, "sleep", stop_meanwhile)
    delete(owner, pooled)
    work()
    assert waited
    assert not Project.objects.exists()


def test_a_deletion_that_failed_is_taken_up_again(project, owner, media, monkeypatch):
    def refuse(name):
        raise OSError("the storage is out of reach")

    upload(project, conll(sentences(10)))
    with monkeypatch.context() as patch:
        patch.setattr(default_storage, "delete", refuse)
        delete(owner, project)
        work()
    assert Job.objects.get(kind=deletion.KIND).state == "failed"
    deletion.resume_deletions()
    work()
    assert not Project.objects.exists()
    assert everything(media)[1] == set()
    deletion.resume_deletions()
    assert Job.objects.count() == 2
