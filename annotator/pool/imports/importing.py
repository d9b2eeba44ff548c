"""Importing a file. A project's imports are jobs of one lane, so they never overlap.

An import's rows are invisible while they are written. The sample is drawn and the pool clustered
as if it were in, and one short transaction then makes all of it count.
"""

from collections.abc import Collection
from contextlib import closing
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from annotator.database.bulk import BULK_LOAD, update_statistics
from annotator.database.pacing import Pace
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.pool import held_out
from annotator.pool.changes import note_change
from annotator.pool.clusterings import delete_clusterings, index_ready_clusters, store_clustering
from annotator.pool.documents import has_test_set, live_imports
from annotator.pool.imports.bad_rows import BadRows, replace_bad_rows
from annotator.pool.imports.notes import notes_on
from annotator.pool.imports.previews import close_preview
from annotator.pool.imports.reading_apart import reading_for
from annotator.pool.imports.storing import Writer
from annotator.pool.imports.survey import lack_for
from annotator.pool.imports.uploads import NoDraft, delete_upload, keep_upload
from annotator.pool.models import (
    AddedLabel,
    Annotation,
    Clustering,
    Document,
    Import,
    Preview,
    Sentence,
    Suggestion,
)
from annotator.pool.sampling import words_to_cluster
from annotator.projects.creation import add_label
from annotator.projects.models import Label, Project, User
from tagger.errors import InputError
from tagger.features.lexicon import cluster_words

FIRST_RANKING_SECONDS = 180  # the very first one waits for compilation
SMALL_ADDITION = 0.02  # of the pool's words; so little leaves its clusters as they are


def start_import(
    project: Project,
    user: User,
    upload: File,
    role: str,
    *,
    model_labelled: bool = False,
    **options: Any,
) -> Job:
    """Without a preview. options.py describes the options."""
    source = keep_upload(project, user, upload, **options)
    source.role, source.model_labelled = role, model_labelled
    with transaction.atomic():
        source.save()
        return confirm_import(source, user)


def confirm_import(source: Import, user: User) -> Job:
    """Import a draft, with the role and options that `source` has."""
    fields = {name: getattr(source, name) for name in ("options", "role", "model_labelled")}
    draft = Import.objects.filter(pk=source.pk, state=Import.State.DRAFT)
    with transaction.atomic():
        if not draft.update(state=Import.State.PENDING, created_by=user, **fields):
            raise NoDraft(source)
        expected = close_preview(source)
        return request_job(
            "import",
            source.project_id,
            by=user,
            subject=source.name,
            source=source.pk,
            sentences=expected,
        )


def run_import(run: Run) -> None:
    source = Import.objects.select_related("project").get(pk=run.job.arguments["source"])
    project, earlier = source.project, live_imports(source.project_id)
    _delete_rows(source)  # of an attempt that was cut off
    writer = _store(run, source)
    if source.sentence_count >= BULK_LOAD:
        update_statistics([Import, Document, Sentence, Annotation, Suggestion])
    sources = [*earlier, source]
    for note in notes_on(writer, earlier):
        run.warn(note)
    if not has_test_set(sources):
        held_out.draw_sample(source, sources, project.seed)
    small = source.word_count < SMALL_ADDITION * sum(other.word_count for other in earlier)
    keep_clusters = small and source.role != Import.Role.TEST
    clusterings = None if keep_clusters else cluster_pool(run, project, sources)

    summary = f"{source.sentence_count:,} sentences, {source.word_count:,} words"
    with run.publishing(summary):
        ranking = note_change(project.pk, run.job.requested_by)
        _add_labels(source, writer.labels.added)
        if source.role == Import.Role.TEST:
            held_out.replace_sample(project.pk)
        source.state, source.published_at = Import.State.LIVE, timezone.now()
        source.warnings = run.warnings
        source.save()
        if clusterings is not None:
            replace_clusterings(project, clusterings)
    index_ready_clusters(project)
    if Job.objects.filter(lane=run.job.lane, state=Job.State.QUEUED).exists():
        return  # the last import of a row does the waiting
    # Whoever waits for this job then gets chosen sentences from the first `next` on.
    run.wait_for(ranking, "Choosing the first sentences", FIRST_RANKING_SECONDS)


def discard_import(job: Job) -> None:
    """A failed one is a draft again, to be taken up from its preview. A cancelled one is gone."""
    job = Job.objects.get(pk=job.pk)
    pending = Import.objects.filter(pk=job.arguments["source"], state=Import.State.PENDING)
    for source in pending:
        _delete_rows(source)
        if job.state != Job.State.FAILED:
            delete_upload(source)
            continue
        with transaction.atomic():
            pending.update(state=Import.State.DRAFT)
            Preview.objects.update_or_create(source=source, defaults={"failure": job.error})


def _store(run: Run, source: Import) -> Writer:
    writer, expected = Writer(run, source), run.job.arguments.get("sentences")
    with BadRows() as bad_rows:
        skips = source.options.get("skip_bad_rows")
        reading = reading_for(source)(source, run.warn, bad_rows.add if skips else None)

        def report() -> None:
            done = source.sentence_count / expected if expected else reading.done
            run.progress("Reading", min(done, 1))

        with closing(reading.packed()) as documents:
            writer.write(documents, report)
        if not source.sentence_count:
            first = f"; the first bad row: {bad_rows.first[0]}" if bad_rows.count else ""
            raise InputError(f"there is no text in it{first}", source.name)
        if lack := lack_for(source.role, writer.labelled, writer.suggested):
            raise InputError(lack, source.name)
        stored = bad_rows.store()
        with run.publishing():
            replace_bad_rows(source, stored)
    if bad_rows.count:
        run.warn(f"Bad rows were skipped: {bad_rows.count:,}. The first: {bad_rows.first[0]}")
    return writer


def _add_labels(source: Import, names: Collection[str]) -> None:
    known = Label.in_any_state.filter(project=source.project_id, name__in=names)
    before = {label.name: label for label in known}
    for name in sorted(names):
        was = before.get(name) or Label(state=Label.State.PENDING)
        if was.state != Label.State.ACTIVE:
            AddedLabel.objects.create(
                source=source,
                label=add_label(source.project, name),
                state=was.state,
                created_at=was.created_at,
                archived_at=was.archived_at,
            )


def cluster_pool(run: Run, project: Project, sources: Collection[Import]) -> list[Clustering]:
    origin = Clustering.Origin.POOL
    delete_clusterings(project.clusterings.filter(origin=origin, live=False))
    found = cluster_words(words_to_cluster(sources), run.progress)
    return [store_clustering(each, origin=origin, project=project) for each in found if each.words]


def replace_clusterings(project: Project, clusterings: list[Clustering]) -> None:
    delete_clusterings(project.clusterings.filter(origin=Clustering.Origin.POOL, live=True))
    Clustering.objects.filter(pk__in=[each.pk for each in clusterings]).update(live=True)


def _delete_rows(source: Import) -> None:
    with Pace() as pace:
        pace.delete(source.sentences.all())
        pace.delete(source.documents.all())
