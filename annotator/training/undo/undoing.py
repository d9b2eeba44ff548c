"""The job that undoes an import. It shares a lane with imports, so the two never overlap."""

from django.db import transaction
from django.db.models import Max
from django.template.defaultfilters import pluralize

from annotator.jobs.models import OPEN, Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.labelling.turns import lock_project
from annotator.pool import held_out
from annotator.pool.changes import note_change
from annotator.pool.documents import has_test_set, live_imports
from annotator.pool.imports.importing import cluster_pool, replace_clusterings
from annotator.pool.models import Import
from annotator.projects.models import User
from annotator.training import versions
from annotator.training.undo.labels import labels_of, take_back
from annotator.training.undo.plan import brings_sample_back, versions_going
from annotator.training.undo.sample import close_return, restore_sample
from tagger.errors import InputError


def start_undo(source: Import, user: User) -> Job:
    """An undo that is under way is not doubled."""
    with transaction.atomic():
        lock_project(source.project_id)
        undoing = source.project.jobs.filter(kind="undo-import", state__in=OPEN, cancelling=False)
        return undoing.filter(arguments__source=source.pk).first() or request_job(
            "undo-import", source.project_id, by=user, subject=source.name, source=source.pk
        )


def undo_import(run: Run) -> None:
    """Hide an import. Its rows stay, with any answers that people gave.

    1. The held-out sample is mended first, because the new clusters must leave it out.
    2. The remaining pool is clustered.
    3. One transaction hides the import, and takes away the versions and labels that came of it.
    """
    source = Import.objects.select_related("project").get(pk=run.job.arguments["source"])
    if source.state != Import.State.LIVE:
        raise InputError("this import is undone already", source.name)
    project, back = source.project, None
    sources = [other for other in live_imports(project.pk) if other != source]
    if brings_sample_back(source):
        held_out.dissolve_sample(project.pk)  # of an attempt that was cut off
        back = restore_sample(project, sources)
    elif not has_test_set(sources):
        held_out.replenish_sample(source, sources, project.seed)
    clusterings = cluster_pool(run, project, sources)

    with transaction.atomic():
        lock_project(project.pk)
        going = versions_going(source, back.labelled if back else [])
        labels, _ = labels_of(source)
        with run.publishing(_summary(source, len(going), len(labels))):
            last = project.versions.aggregate(last=Max("number", default=0))["last"]
            undone = Import.objects.filter(pk=source.pk)
            undone.update(state=Import.State.UNDONE, last_version=last)
            note_change(project.pk, run.job.requested_by)
            request_job("score", project.pk)
            replace_clusterings(project, clusterings)
            for version in going:
                versions.delete(version)
            for added in labels:
                take_back(added)
            if back:
                close_return(project)
            if source.role == Import.Role.TEST:
                _drop_setbacks(source)


def discard_undo(job: Job) -> None:
    if has_test_set(live_imports(job.own_project_id)):
        held_out.dissolve_sample(job.own_project_id)


def _drop_setbacks(test_set: Import) -> None:
    """Take off the curve the versions that were smaller only because it barred their sentences."""
    milestones = test_set.project.versions.filter(milestone=True)
    earlier = milestones.filter(created_at__lt=test_set.published_at)
    if last := earlier.order_by("number").last():
        milestones.filter(number__gt=last.number, words__lt=last.words).update(milestone=False)


def _summary(source: Import, version_count: int, label_count: int) -> str:
    counts = {"sentence": source.sentence_count, "version": version_count, "label": label_count}
    parts = [f"{count:,} {what}{pluralize(count)}" for what, count in counts.items() if count]
    return f"{', '.join(parts)} taken out"
