"""What a change of start deletes, to be said before the change and after it."""

from collections.abc import Iterable
from typing import NamedTuple

from django.utils.text import get_text_list

from annotator.evaluation.starting.models import Candidate
from annotator.evaluation.starting.results import results_of
from annotator.projects.models import Project
from annotator.training.models import Source
from annotator.training.starts import adoption_of


class Loss(NamedTuple):
    key: str  # names this very thing, and not one that has taken its place
    what: str


class UnconfirmedError(Exception):
    """The user has yet to see these. Nothing was changed."""

    def __init__(self, losses: list[Loss]) -> None:
        super().__init__(key_of(losses))
        self.losses = losses


def key_of(losses: Iterable[Loss]) -> str:
    return " ".join(loss.key for loss in losses)


def check(losses: list[Loss], confirmed: str | None) -> list[Loss]:
    """`confirmed` is the key of those that the user has seen. The API does not ask: it is None."""
    if losses and confirmed not in (None, key_of(losses)):
        raise UnconfirmedError(losses)
    return losses


def deleted(losses: Iterable[Loss]) -> str:
    """A sentence to add to a message; empty if nothing was lost."""
    things = get_text_list([loss.what for loss in losses], "and")
    return f" Deleted: {things}." if things else ""


def of_source(source: Source) -> list[Loss]:
    return [Loss(f"source-{source.pk}", f"this project’s copy of {source.name} with its mapping")]


def of_results(project: Project) -> list[Loss]:
    """They hold for one source under one mapping."""
    return of_comparison(project) + of_adoption(project)


def of_comparison(project: Project) -> list[Loss]:
    """One that ended without a result is no loss."""
    if (results := results_of(project)) is None:
        return []
    key, done = f"comparison-{results.id}", sum(bool(row.result) for row in results.rows)
    if results.state == "running":
        return [Loss(key, "the running comparison")]
    return [Loss(key, f"the comparison of {done} setup{'s' * (done != 1)}")] if done else []


def of_adoption(project: Project) -> list[Loss]:
    adoption = adoption_of(project)
    return (
        [Loss(f"adoption-{adoption.pk}", f"the adopted {adoption.method} model")]
        if adoption
        else []
    )


def of_adoption_for_good(project: Project) -> list[Loss]:
    """The adopted model is no loss while its row is there to be adopted again."""
    adoption = adoption_of(project)
    rows = Candidate.objects.filter(comparison__project=project, summary__isnull=False)
    if (
        adoption
        and rows.filter(
            method=adoption.method, comparison__created_at__lt=adoption.created_at
        ).exists()
    ):
        return []
    return of_adoption(project)


def of_versions(project: Project) -> list[Loss]:
    """Without a start, `versions.prune` deletes those that know nothing else."""
    versions = project.versions
    if versions.filter(entities__gt=0).exists() or not versions.filter(pinned=False).exists():
        return []
    return [Loss("versions", "the model versions that know only the start")]
