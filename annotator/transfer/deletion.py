"""Deleting a project: it vanishes at once, and a job then removes its rows and files."""

import time
from typing import Any

from django.db import models, transaction
from django.db.models import F, QuerySet

from annotator.database.bulk import id_batches
from annotator.database.pacing import DELETED_AT_ONCE, Pace
from annotator.jobs import recovery
from annotator.jobs.models import OPEN, Job
from annotator.jobs.requests import request_server_jobs
from annotator.jobs.running import Run
from annotator.projects.models import Label, Project, User
from annotator.transfer.people import remove_unused_stand_ins

KIND = "delete-project"
BATCH = DELETED_AT_ONCE


def delete_project(project: Project, lead: User) -> None:
    with transaction.atomic():
        row = Project.objects.filter(pk=project.pk)
        row.update(deleted_by=lead, revision=F("revision") + 1)
        request_server_jobs(KIND, [f"Project {project.pk}"], by=lead)
    _stop_jobs(project)


def resume_deletions() -> None:
    """Finish what a deletion left: after a job that failed, or under release 0.2.0."""
    remove_unused_stand_ins()
    lead = User.objects.filter(pk__in=Project.objects.values("deleted_by")).first()
    if lead and not Job.objects.filter(kind=KIND, state__in=OPEN).exists():
        request_server_jobs(KIND, ["Deleted projects"], by=lead)


def run_deletion(run: Run) -> None:
    for project in Project.objects.exclude(deleted_by=None).order_by("pk"):
        while _stop_jobs(project):  # they would go on writing rows and files
            run.progress("Waiting for its jobs to stop", 0)
            time.sleep(0.2)
        Label.in_any_state.filter(project=project).update(merged_into=None)
        with Pace() as pace:
            _remove(run, pace, Project.objects.filter(pk=project.pk))
    remove_unused_stand_ins()


def _stop_jobs(project: Project) -> bool:
    """Whether any is still open."""
    jobs = project.jobs.filter(state__in=OPEN)
    jobs.update(cancelling=True)
    for job in jobs.filter(state=Job.State.QUEUED).order_by("-id"):
        recovery.finish(job, Job.State.CANCELLED)
    return jobs.exists()


def _remove(run: Run, pace: Pace, rows: QuerySet[Any]) -> None:
    """The rows, their files and all that hangs on them, in short transactions.

    It follows the models' own relations, so a new table needs no line here. A file goes before
    its row, so that an attempt that is cut off leaves none that the next cannot find.
    """
    model, fields = rows.model, rows.model._meta.get_fields(include_hidden=True)
    files = [field for field in fields if isinstance(field, models.FileField)]
    dependants = [
        field
        for field in fields
        if isinstance(field, models.ManyToOneRel) and field.on_delete is models.CASCADE
    ]
    for ids in id_batches(rows, BATCH):
        run.progress("Deleting", 0)
        batch = model._base_manager.filter(pk__in=ids)
        for relation in dependants:
            others = relation.field.model._base_manager
            _remove(run, pace, others.filter(**{f"{relation.field.name}__in": ids}))
        for field in files:
            for name in filter(None, batch.values_list(field.name, flat=True)):
                field.storage.delete(name)
        with pace.turn():
            batch.only("pk").delete()
