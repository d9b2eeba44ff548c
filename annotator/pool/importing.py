"""Importing a file, and undoing that. Both are jobs of one lane, so they never overlap.

An import's rows are invisible while they are written. The sample is drawn and the pool clustered
as if it were in, and one short transaction then makes all of it count.
"""

from collections.abc import Collection

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.pool import held_out
from annotator.pool.changes import model_options, note_change
from annotator.pool.clusterings import delete_clusterings, index_ready_clusters, store_clustering
from annotator.pool.documents import has_test_set, live_imports, training_text
from annotator.pool.models import Clustering, Import, Sentence, Split
from annotator.pool.storage import delete_after_commit, display_name, sha256_of
from annotator.pool.storing import BATCH, Writer
from annotator.projects.creation import add_label
from annotator.projects.models import Project, User
from tagger import formats
from tagger.errors import InputError
from tagger.features.lexicon import cluster_pool

FIRST_RANKING_SECONDS = 180  # the very first one waits for compilation
SMALL_ADDITION = 0.02  # of the pool's words; so little leaves its clusters as they are


def start_import(
    project: Project,
    user: User,
    upload: File,
    role: str,
    *,
    model_labelled: bool = False,
    **options: str | None,
) -> Job:
    """`options` are format, encoding and new_labels ("add" or "ignore")."""
    source = Import(
        project=project,
        role=role,
        name=display_name(upload),
        sha256=sha256_of(upload),
        options={name: value for name, value in options.items() if value},
        model_labelled=model_labelled,
        created_by=user,
    )
    source.file.save("upload", upload, save=False)
    with transaction.atomic():
        source.save()
        return request_job("import", project.pk, by=user, subject=source.name, source=source.pk)


def run_import(run: Run) -> None:
    source = Import.objects.select_related("project").get(pk=run.job.arguments["source"])
    project, earlier = source.project, live_imports(source.project_id)
    _delete_rows(source)  # of an attempt that was cut off
    writer = _store(run, source)
    sources = [*earlier, source]
    _warn(run, writer, earlier)
    if not has_test_set(sources):
        held_out.draw_sample(source, sources, project.seed)
    small = source.word_count < SMALL_ADDITION * sum(other.word_count for other in earlier)
    keep_clusters = small and source.role != Import.Role.TEST
    clusterings = None if keep_clusters else _cluster(run, project, sources)

    summary = f"{source.sentence_count:,} sentences, {source.word_count:,} words"
    with run.publishing(summary):
        ranking = note_change(project.pk, run.job.requested_by)
        if writer.adds_labels:
            present = set(project.labels.values_list("name", flat=True))
            for name in sorted(writer.new_labels.keys() - present):
                add_label(project, name)
        if source.role == Import.Role.TEST:
            held_out.dissolve_sample(project.pk)
        source.state, source.published_at = Import.State.LIVE, timezone.now()
        source.warnings = run.warnings
        source.save()
        if clusterings is not None:
            _replace_clusterings(project, clusterings)
    index_ready_clusters(project)
    if Job.objects.filter(lane=run.job.lane, state=Job.State.QUEUED).exists():
        return  # the last import of a row does the waiting
    # Whoever waits for this job then gets chosen sentences from the first `next` on.
    run.wait_for(ranking, "Choosing the first sentences", FIRST_RANKING_SECONDS)


def discard_import(job: Job) -> None:
    pending = Import.objects.filter(pk=job.arguments["source"], state=Import.State.PENDING)
    for source in pending:
        _delete_rows(source)
        with transaction.atomic():
            delete_after_commit(source.file)
            source.delete()


def undo_import(run: Run) -> None:
    """Hide an import. Its rows stay, with any answers that people gave."""
    source = Import.objects.select_related("project").get(pk=run.job.arguments["source"])
    if source.state != Import.State.LIVE:
        raise InputError("this import is undone already", source.name)
    project = source.project
    sources = [other for other in live_imports(project.pk) if other != source]
    if source.role == Import.Role.TEST and not has_test_set(sources):
        held_out.dissolve_sample(project.pk)  # of an attempt that was cut off
        for other in sources:
            held_out.draw_sample(other, sources, project.seed)
    clusterings = _cluster(run, project, sources)
    with run.publishing(f"{source.sentence_count:,} sentences taken out"):
        note_change(project.pk, run.job.requested_by)
        Import.objects.filter(pk=source.pk).update(state=Import.State.UNDONE)
        _replace_clusterings(project, clusterings)


def discard_undo(job: Job) -> None:
    if has_test_set(live_imports(job.own_project_id)):
        held_out.dissolve_sample(job.own_project_id)


def _store(run: Run, source: Import) -> Writer:
    writer = Writer(run, source)
    size = max(source.file.size, 1)
    with source.file.storage.open(str(source.file.name), "rb") as stored:
        documents = formats.read(
            stored.file,
            format=source.options.get("format"),
            encoding=source.options.get("encoding"),
            language=source.project.language,
            name=source.name,
            warn=run.warn,
        )
        for _ in writer.write(documents):
            run.progress("Reading", 1 if stored.closed else stored.tell() / size)
    if not source.sentence_count:
        raise InputError("there is no text in it", source.name)
    if source.role != Import.Role.POOL and not writer.labelled:
        cause = "no sentence in it is labelled. Upload it as text to label (the role “pool”)"
        raise InputError(cause, source.name)
    return writer


def _warn(run: Run, writer: Writer, earlier: list[Import]) -> None:
    source = writer.source
    unlabelled = source.sentence_count - writer.labelled
    if twin := next((other for other in earlier if other.sha256 == source.sha256), None):
        run.warn(f"The same file was imported before, as {twin.name}.")
    if source.role == Import.Role.POOL and writer.labelled:
        run.warn("The file's labels were ignored, because it was uploaded as text to label.")
    if source.role != Import.Role.POOL and unlabelled:
        fate = "are not scored" if source.role == Import.Role.TEST else "joined the pool"
        run.warn(f"Sentences that are not labelled {fate}: {unlabelled:,}.")
    if writer.new_labels:
        names = ", ".join(f"{name} ({count:,})" for name, count in writer.new_labels.most_common())
        fate = "added to it" if writer.adds_labels else "ignored"
        run.warn(f"Labels that the project lacked were {fate}: {names}.")
    sentences = Sentence.objects.filter(source__in=[*earlier, source])
    test, rest = sentences.filter(split=Split.TEST), sentences.exclude(split=Split.TEST)
    if source.role == Import.Role.TEST:
        test = source.sentences.all()
        if sentences.filter(split=Split.SAMPLE).exists():
            run.warn("This test set replaces the random sample, which returns to training.")
    else:
        rest = source.sentences.all()
    if source.role == Import.Role.TRAIN:
        given = rest.filter(annotation__isnull=False).values("fingerprint")
        if lost := sentences.filter(
            split=Split.SAMPLE, annotation=None, fingerprint__in=given
        ).count():
            run.warn(f"Held-out sentences that this file labels can no longer measure: {lost:,}.")
    if copies := rest.filter(fingerprint__in=test.values("fingerprint")).count():
        run.warn(f"Sentences that also stand in the test set are kept out of training: {copies:,}.")


def _cluster(run: Run, project: Project, sources: Collection[Import]) -> list[Clustering]:
    origin = Clustering.Origin.POOL
    delete_clusterings(project.clusterings.filter(origin=origin, live=False))
    documents = training_text(sources).documents
    found = cluster_pool(documents, model_options(project), run.progress) if documents else []
    return [store_clustering(each, origin=origin, project=project) for each in found if each.words]


def _replace_clusterings(project: Project, clusterings: list[Clustering]) -> None:
    delete_clusterings(project.clusterings.filter(origin=Clustering.Origin.POOL, live=True))
    Clustering.objects.filter(pk__in=[each.pk for each in clusterings]).update(live=True)


def _delete_rows(source: Import) -> None:
    for rows in (source.sentences, source.documents):
        while ids := list(rows.values_list("id", flat=True)[:BATCH]):
            rows.filter(pk__in=ids).delete()
