"""What undoing an import will do. The page, the API and the job all work from this."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from django.db.models import Count, Q, QuerySet

from annotator.labelling.models import Reason, Request
from annotator.pool.documents import has_test_set, live_imports
from annotator.pool.models import Annotation, Import, Split
from annotator.projects.models import Label
from annotator.training.models import ModelVersion
from annotator.training.undo.labels import labels_of
from annotator.training.undo.sample import sample_return
from annotator.training.versions import learnt_by


@dataclass(frozen=True)
class LostLabel:
    name: str
    becomes: Literal["removed", "archived", "proposed"]
    second_looks: int  # sentences that wait for one, and will not get it


@dataclass(frozen=True)
class SampleBack:
    """The held-out sample that returns with the undoing of the last test set."""

    sentences: int
    labelled: int  # of those; they leave the training data
    lost: int  # sentences that have been served with suggestions since, and stay in training


@dataclass(frozen=True)
class UndoPlan:
    sentences: int
    answered: int  # of those, by people
    held_out: int  # of those, the labelled ones that models are measured on
    versions: list[int]  # the numbers of those that are deleted
    versions_left: int
    pinned: int | None  # the pinned version, if it is deleted
    labels: list[LostLabel]
    labels_kept: list[str]  # those that it added, and that something else uses
    sample: SampleBack | None


def plan_undo(source: Import) -> UndoPlan:
    project, sample, held_out_again = source.project, None, []
    if brings_sample_back(source):
        back = sample_return(project)
        sample = SampleBack(len(back.sentences), len(back.labelled), back.lost)
        held_out_again = back.labelled
    versions = versions_going(source, held_out_again)
    going, staying = labels_of(source)
    own = Annotation.objects.filter(project=project, sentence__source=source).aggregate(
        answered=Count("author"), held_out=Count("pk", filter=~Q(sentence__split=Split.POOL))
    )
    waiting = Request.objects.filter(project=project, reason=Reason.SECOND_LOOK)
    return UndoPlan(
        sentences=source.sentence_count,
        answered=own["answered"],
        held_out=own["held_out"],
        versions=[version.number for version in versions],
        versions_left=project.versions.count() - len(versions),
        pinned=next((version.number for version in versions if version.pinned), None),
        labels=[
            LostLabel(x.label.name, _becomes(x.state), waiting.filter(label=x.label).count())
            for x in going
        ],
        labels_kept=[label.name for label in staying],
        sample=sample,
    )


def brings_sample_back(source: Import) -> bool:
    others = [other for other in live_imports(source.project_id) if other != source]
    return source.role == Import.Role.TEST and not has_test_set(others)


def versions_going(source: Import, held_out_again: Collection[int]) -> list[ModelVersion]:
    """Those that learnt from its sentences, or from answers that are held out again.

    A pinned version of the second kind stays: it is a sound model, though it cannot be measured.
    """
    versions = source.project.versions.order_by("number")
    if source.role == Import.Role.TEST:
        return _taught(versions.filter(pinned=False), held_out_again)
    own = Annotation.objects.filter(project=source.project_id, sentence__source=source)
    fingerprints = list(own.values_list("sentence__fingerprint", flat=True))
    return _taught(versions.filter(created_at__gte=source.published_at), fingerprints)


def _taught(versions: QuerySet[ModelVersion], fingerprints: Collection[int]) -> list[ModelVersion]:
    learnt = learnt_by(versions, fingerprints)
    return [version for version in versions if learnt.get(version.pk)]


def _becomes(state: str) -> Literal["removed", "archived", "proposed"]:
    if state == Label.State.ARCHIVED:
        return "archived"
    return "proposed" if state == Label.State.PROPOSED else "removed"
