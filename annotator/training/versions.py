"""Which trained models are stored, and for how long.

A version is a milestone when it has a tenth more words than the last one. Milestones stay on the
curve for ever; other versions go once they are not among the latest few. Files are kept for the
latest few, and for a milestone at each doubling of the words. A pinned version keeps both.
"""

import io
import tempfile
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter

import numpy as np
from django.core.files import File
from django.db import transaction
from django.db.models import Max, Min, Q, QuerySet
from django.http import FileResponse, Http404

from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.labelling.turns import lock_project
from annotator.pool.exporting import file_stem
from annotator.pool.models import Import
from annotator.pool.storage import delete_after_commit
from annotator.projects.models import Project
from annotator.training.models import ModelVersion, TrainedOn
from annotator.training.starts import has_start
from tagger.errors import InputError
from tagger.model import Tagger
from tagger.scoring.seen import SeenNames

MILESTONE_GROWTH = 1.1
LATEST_KEPT = 3


def current_version(project: Project) -> ModelVersion | None:
    """The latest, which ranks and suggests. Right after an undo, the latest that has its file."""
    return project.versions.exclude(file="").order_by("number").last()


def live_version(project: Project, without: Collection[int] = ()) -> ModelVersion | None:
    """The one that is handed out: the pinned one, or else the current one.

    `without` has the numbers of versions that are about to be deleted.
    """
    versions = project.versions.exclude(file="").exclude(number__in=without)
    return versions.order_by("pinned", "number").last()


def learnt_by(
    versions: QuerySet[ModelVersion], fingerprints: Collection[int]
) -> dict[int, set[int]]:
    """Which of these sentences each version was trained on, by its id, if there are any."""
    if not fingerprints:
        return {}
    wanted, learnt = np.unique(np.fromiter(fingerprints, "<i8")), {}
    rows = TrainedOn.objects.filter(version__in=versions).values_list("version", "sentences")
    for pk, stored in rows.iterator(chunk_size=10):
        if found := wanted[np.isin(wanted, np.frombuffer(stored, "<i8"))].tolist():
            learnt[pk] = set(found)
    return learnt


def delete(version: ModelVersion) -> None:
    """Call under the project's lock."""
    delete_after_commit(version.file)
    version.delete()


def undo_count(project_id: int) -> int:
    """Goes up when a model in the making may have learnt from sentences that are gone."""
    return Import.objects.filter(project=project_id, state=Import.State.UNDONE).count()


def pin(project: Project, number: int) -> None:
    """Hand this version out until another is pinned, or none."""
    with transaction.atomic():
        lock_project(project.pk)  # as `prune` does: the file is either gone already or safe
        version = project.versions.filter(number=number).exclude(file="")
        if not version.exists():
            raise InputError(f"Version {number} cannot be pinned: its file has been pruned.")
        project.versions.filter(pinned=True).update(pinned=False)
        version.update(pinned=True)
        request_job("score", project.pk)  # a newer one may have come before it was scored


def unpin(project: Project) -> None:
    with transaction.atomic():
        lock_project(project.pk)
        project.versions.filter(pinned=True).update(pinned=False)


def model_response(project: Project) -> FileResponse:
    """The live version's file."""
    missed = None
    while (version := live_version(project)) != missed and version:
        if response := file_response(version):
            return response
        missed = version  # it may have been unpinned and pruned this moment
    if missed:
        raise Http404(f"The file of version {missed.number} is missing from the storage.")
    raise Http404("There is no model yet. Label a few sentences, or import training data.")


def file_response(version: ModelVersion) -> FileResponse | None:
    """None if the file is gone."""
    if not version.file:
        return None
    name = f"{file_stem(version.project)}-v{version.number}.model"
    try:
        return FileResponse(version.file.open("rb"), as_attachment=True, filename=name)
    except FileNotFoundError:
        return None


def publish(
    run: Run,
    version: ModelVersion,
    tagger: Tagger,
    names: Iterable[Sequence[str]],
    fingerprints: Sequence[int],
    summary: str,
    may_skip: bool,
    undos: int,
) -> Job | None:
    """Store the model with what it learnt from, unless it is the current one, and ask for a score.

    With `may_skip`, because a newer one is on its way, only a milestone is stored. `undos` is the
    `undo_count` from before the training data was read.
    """
    project, current = version.project, current_version(version.project)
    last = project.versions.filter(milestone=True).order_by("number").last()
    version.milestone = not last or not last.words < version.words < MILESTONE_GROWTH * last.words
    if may_skip and not version.milestone:
        with run.publishing(summary):
            return None
    version.number = next_number(project)
    if current and (current.digest == version.digest or _is_back(current, version, tagger)):
        with run.publishing(f"{summary}: version {current.number} is up to date"):
            project.versions.filter(pk=current.pk).update(digest=version.digest)
            return request_job("score", project.pk)

    packed, sentences = SeenNames.of(names).pack(), np.array(fingerprints, "<i8").tobytes()
    with tempfile.TemporaryFile() as file:
        tagger.save(file)
        version.file.save("model", File(file), save=False)
    try:
        with transaction.atomic():
            lock_project(project.pk)
            if undo_count(project.pk) != undos:  # The undo has asked for another retrain.
                with run.publishing(f"{summary}, but an import was undone meanwhile"):
                    delete_after_commit(version.file)
                    return None
            with run.publishing(f"{summary}: version {version.number}"):
                _make_room_on_curve(version, current)
                version.save()
                TrainedOn.objects.create(version=version, names=packed, sentences=sentences)
                return request_job("score", project.pk)
    except BaseException:
        version.file.delete(save=False)
        raise


def next_number(project: Project) -> int:
    """The number of a version that an undo has deleted is never given to another."""
    kept = project.versions.aggregate(last=Max("number", default=0))
    undone = project.imports.aggregate(last=Max("last_version", default=0))
    return int(max(kept["last"], undone["last"])) + 1


def _is_back(current: ModelVersion, version: ModelVersion, tagger: Tagger) -> bool:
    """Whether an undo has led to the very model that the project had before the import."""
    facts = attrgetter("words", "sentences", "entities", "labels", "settings")
    if version.number == current.number + 1 or facts(current) != facts(version):
        return False
    if version.project.versions.filter(number__gt=current.number).exists():
        return False
    saved = io.BytesIO()
    tagger.save(saved)
    try:
        with current.file.open("rb") as file:
            return bool(file.read() == saved.getvalue())
    except FileNotFoundError:
        return False


def _make_room_on_curve(version: ModelVersion, current: ModelVersion | None) -> None:
    """Milestones with as many words or more are of data that is no more, and leave the curve.

    Two kinds stay. One from before a test set is right again if that is undone. And the last model
    without a recall bias shows what the bias has changed.
    """
    project = version.project
    outdated = project.versions.filter(milestone=True, words__gte=version.words)
    test_sets = project.imports.filter(role=Import.Role.TEST, state=Import.State.LIVE)
    if came := test_sets.aggregate(first=Min("published_at"))["first"]:
        outdated = outdated.exclude(created_at__lt=came, words__gt=version.words)
    if version.recall_bias:
        if current and not current.recall_bias:
            project.versions.filter(pk=current.pk).update(milestone=True)
        outdated = outdated.filter(Q(words__gt=version.words) | Q(settings__has_key="lean"))
    outdated.update(milestone=False)


def prune(project: Project, newest: int) -> None:
    """Call once the versions up to the number `newest` have been scored."""
    with transaction.atomic():
        lock_project(project.pk)
        if not project.versions.filter(entities__gt=0).exists() and not has_start(project):
            # They know nothing but a start that has gone, and no later version replaces them.
            for version in project.versions.filter(pinned=False):
                delete(version)
        older = project.versions.filter(number__lte=newest).order_by("-number")[LATEST_KEPT:]
        kept_words = 0
        for version in reversed(list(older)):
            if version.milestone and version.file and version.words >= 2 * kept_words:
                kept_words = version.words
            elif version.pinned:
                continue
            elif not version.milestone:
                delete(version)
            elif version.file:
                delete_after_commit(version.file)
                ModelVersion.objects.filter(pk=version.pk).update(file="")
