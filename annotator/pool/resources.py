"""Turning an uploaded resource into what the model uses, and loading that."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.files import File
from django.db import transaction

from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run, storable
from annotator.pool.changes import note_change
from annotator.pool.clusterings import delete_clusterings, load_clusters, store_clustering
from annotator.pool.models import Clustering, Resource, WordList
from annotator.pool.resource_hints import hint_about
from annotator.pool.storage import delete_after_commit, display_name, local_copy
from annotator.projects.models import Project, User
from tagger.errors import InputError
from tagger.features.lexicon import Resources
from tagger.formats.unlabelled import read_word_sequences
from tagger.lexicon import gazetteers
from tagger.lexicon.brown import build_clusters
from tagger.lexicon.clusters import Clusters, read_paths
from tagger.lexicon.supersenses import read_wordnet


def start_resource(project: Project, user: User, upload: File, kind: str, **options: Any) -> Job:
    """`options` are encoding, and for text: classes, min_count and pretokenized."""
    resource = Resource(
        project=project, kind=kind, name=display_name(upload), options=options, created_by=user
    )
    resource.file.save("upload", upload, save=False)
    with transaction.atomic():
        resource.save()
        return request_job(
            "resource", project.pk, by=user, subject=resource.name, resource=resource.pk
        )


def prepare_resource(run: Run) -> None:
    resource = Resource.objects.select_related("project").get(pk=run.job.arguments["resource"])
    delete_clusterings(resource.clusterings.all())  # of an attempt that was cut off
    resource.word_lists.all().delete()
    run.progress("Reading", 0)
    with local_copy(resource.file, resource.name) as path:
        hint = hint_about(resource, path)
        try:
            resource.summary = _store(run, resource, path)
        except InputError as error:
            if not hint:
                raise
            raise InputError(f"{error.cause}. {hint}", error.source, error.line) from None
    if hint:
        resource.options["hint"] = hint
        run.warn(hint)
    with run.publishing(resource.summary):
        note_change(resource.project_id)
        resource.ready = True
        resource.save()
        resource.clusterings.update(live=True)


def discard_resource(job: Job) -> None:
    for resource in Resource.objects.filter(pk=job.arguments["resource"], ready=False):
        delete_resource(resource)


def delete_resource(resource: Resource) -> None:
    with transaction.atomic():
        if resource.ready:
            note_change(resource.project_id)
        delete_clusterings(resource.clusterings.all())
        delete_after_commit(resource.file)
        resource.delete()


def save_labels_of(lists: Sequence[WordList], project_id: int) -> None:
    with transaction.atomic():
        note_change(project_id)
        WordList.objects.bulk_update(lists, ["label"])


def load_resources(project: Project) -> Resources:
    """Of several WordNets, the latest counts."""
    names = dict(project.labels.values_list("id", "name"))
    clusterings = project.clusterings.filter(origin=Clustering.Origin.RESOURCE, live=True)
    lists = WordList.objects.filter(resource__project=project, resource__ready=True)
    supersenses = None
    if wordnet := project.resources.filter(kind=Resource.Kind.WORDNET, ready=True).last():
        with local_copy(wordnet.file, wordnet.name) as path:
            supersenses = read_wordnet(path, name=wordnet.name)
    return Resources(
        [load_clusters(clustering) for clustering in clusterings.order_by("id")],
        [
            gazetteers.WordList(
                each.name, [tuple(entry) for entry in each.entries], names.get(each.label_id or 0)
            )
            for each in lists.order_by("id")
        ],
        supersenses,
    )


def _store(run: Run, resource: Resource, path: Path) -> str:
    """Returns a summary of what the file holds."""
    if resource.kind == Resource.Kind.WORD_LISTS:
        return _store_word_lists(resource, path)
    if resource.kind == Resource.Kind.WORDNET:
        return f"{len(read_wordnet(path, name=resource.name)):,} nouns"
    clusters, origin = _clusters_in(run, resource, path), Clustering.Origin.RESOURCE
    stored = store_clustering(clusters, origin=origin, project=resource.project, resource=resource)
    return f"{stored.word_count:,} words in {stored.class_count:,} classes"


def _clusters_in(run: Run, resource: Resource, path: Path) -> Clusters:
    options, name = resource.options, resource.name
    if resource.kind == Resource.Kind.PATHS:
        clusters = read_paths(path, encoding=options.get("encoding"), name=name)
    else:
        sentences = read_word_sequences(
            path,
            pretokenized=options["pretokenized"],
            encoding=options.get("encoding"),
            language=resource.project.language,
            name=name,
        )
        clusters = build_clusters(
            sentences,
            classes=options["classes"],
            min_count=options["min_count"],
            progress=run.progress,
        )
    if not clusters.words:
        raise InputError("no word in it is frequent enough to cluster", name)
    return clusters


def _store_word_lists(resource: Resource, path: Path) -> str:
    encoding = resource.options.get("encoding")
    lists = gazetteers.read_word_lists(path, encoding=encoding, name=resource.name)
    labels = {label.name.casefold(): label for label in resource.project.labels.all()}
    for each in lists:
        if any("\0" in word for entry in each.entries for word in entry):
            raise InputError(f"the list {each.name!r} is not text", resource.name)
        WordList.objects.create(
            resource=resource,
            name=storable(each.name),
            entries=each.entries,
            size=len(each.entries),
            examples=", ".join(" ".join(entry) for entry in each.entries[:5])[:200],
            label=labels.get(each.name.casefold()),
        )
    entries = sum(len(each.entries) for each in lists)
    return f"{entries:,} entries in {len(lists):,} list{'s' * (len(lists) != 1)}"
