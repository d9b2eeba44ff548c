"""What a lead does with a source and with a comparison. Bad requests raise InputError.

A step that deletes something returns what it deleted. Given `confirmed`, it first checks that the
user has seen just that: see `losses.check`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from django.core.files import File
from django.db import transaction

from annotator.evaluation.starting import losses
from annotator.evaluation.starting.development import choose_development
from annotator.evaluation.starting.losses import Loss
from annotator.evaluation.starting.models import PLAIN, Candidate, Comparison
from annotator.jobs import recovery
from annotator.jobs.models import OPEN, Job
from annotator.jobs.requests import request_job
from annotator.labelling.turns import lock_project
from annotator.pool.changes import note_change
from annotator.pool.imports.mapping import known_labels
from annotator.pool.imports.sizes import TOO_LARGE
from annotator.pool.storage import delete_after_commit, display_name
from annotator.projects.access import projects_led_by
from annotator.projects.creation import add_label
from annotator.projects.models import Project, User
from annotator.training.labels.names import claim_name
from annotator.training.models import Adoption, Source
from annotator.training.starts import adoption_of, names_for, source_of
from tagger.errors import InputError
from tagger.formats.limits import MAX_UPLOAD_BYTES
from tagger.text.notices import shown

NO_SOURCE = "This project starts from nothing. Choose a project, a corpus or a model first."
CANNOT_MEASURE = (
    "Setups cannot be measured yet: too few entities are labelled. Label a random sample."
)
REPLACED = "The start has been replaced meanwhile, so nothing was changed."


def start_from_project(project: Project, user: User, other_id: int) -> Job:
    other = projects_led_by(user).exclude(pk=project.pk).filter(pk=other_id).first()
    if other is None:
        raise InputError("You lead no such other project. Only a lead may copy its annotations.")
    source = Source(project=project, kind=Source.Kind.PROJECT, name=other.name, created_by=user)
    return _begin(source, other=other.pk)


def start_from_file(
    project: Project, user: User, kind: str, upload: File, **reading: str | None
) -> Job:
    """`reading` may give a corpus's `format` and `encoding`."""
    if upload.size > MAX_UPLOAD_BYTES:
        raise InputError(TOO_LARGE)
    source = Source(project=project, kind=kind, name=display_name(upload), created_by=user)
    source.file.save("upload", upload, save=False)
    return _begin(source, **reading)


def _begin(source: Source, **arguments: int | str | None) -> Job:
    by, name = source.created_by, source.name
    with transaction.atomic():
        source.save()
        return request_job(
            "source", source.project_id, by=by, subject=name, source=source.pk, **arguments
        )


@contextmanager
def _locked_source(project: Project) -> Iterator[Source]:
    with transaction.atomic():
        lock_project(project.pk)
        if (source := source_of(project)) is None:
            raise InputError(NO_SOURCE)
        yield source


def label_ids(project: Project, wanted: Mapping[str, str | None]) -> dict[str, int]:
    """Labels that the project lacks are added to it."""
    known, ids = known_labels(project), {}
    for theirs, ours in wanted.items():
        if ours is not None:
            if (ours := ours.strip()) not in known:
                known[ours] = add_label(project, claim_name(project.pk, ours))
            ids[theirs] = known[ours].pk
    return ids


def map_labels(
    project: Project,
    changes: Mapping[str, str | None],
    confirmed: str | None = None,
    source_id: int | None = None,
) -> list[Loss] | None:
    """None if nothing changed. `source_id` is that of the source which the user saw."""
    with _locked_source(project) as source:
        if source_id not in (None, source.pk):
            raise InputError(REPLACED)
        if unknown := sorted(changes.keys() - source.names.keys()):
            raise InputError(f"The source has no label named {shown(unknown[0])}.")
        before = names_for(project, source.mapping)
        # The rest keep their ids, so one that is mapped to an archived label comes back with it.
        changes = {theirs: ours for theirs, ours in changes.items() if ours != before.get(theirs)}
        kept = {theirs: pk for theirs, pk in source.mapping.items() if theirs not in changes}
        source.mapping = kept | label_ids(project, changes)
        if (after := names_for(project, source.mapping)) == before:
            return None
        lost = losses.of_results(project) + ([] if after else losses.of_versions(project))
        losses.check(lost, confirmed)
        source.save(update_fields=["mapping"])
        _forget_results(project)
        note_change(project.pk)
    return lost


def lost_with_source(project: Project) -> list[Loss]:
    if (source := source_of(project)) is None:
        return []
    return losses.of_source(source) + losses.of_results(project) + losses.of_versions(project)


def remove_source(project: Project, confirmed: str | None = None) -> list[Loss]:
    """Does nothing if there is none."""
    with transaction.atomic():
        lock_project(project.pk)
        lost = losses.check(lost_with_source(project), confirmed)
        if source := source_of(project):
            _forget_results(project)
            delete_source(source)
            note_change(project.pk)
    return lost


def delete_source(source: Source) -> None:
    with transaction.atomic():
        delete_after_commit(source.file)
        delete_after_commit(source.trained)
        source.delete()


def compare(
    project: Project, user: User, everything: bool, confirmed: str | None = None
) -> list[Loss]:
    """It replaces the project's last comparison. An adopted model stays."""
    measurable = choose_development(project) is not None
    with _locked_source(project) as source:
        if not names_for(project, source.mapping):
            raise InputError("None of the source's labels is mapped to one of this project.")
        if not measurable:
            raise InputError(CANNOT_MEASURE)
        lost = losses.check(losses.of_comparison(project), confirmed)
        _delete_comparison(project)
        job = request_job("comparison-data", project.pk, by=user, subject=source.name)
        Comparison.objects.create(project=project, everything=everything, preparation=job)
    return lost


def cancel_comparison(project: Project, comparison_id: int | None = None) -> None:
    """Finished methods keep their results. `comparison_id` is that of the one the user saw."""
    jobs = project.jobs.filter(state__in=OPEN).order_by("-id")
    with transaction.atomic():
        seen = Comparison.objects.filter(project=project, pk=comparison_id or 0)
        if comparison_id is not None and not seen.exists():
            raise InputError("That comparison has been replaced, so nothing was cancelled.")
        # The preparation first: it has then either asked for the runs, or never will.
        for kind in ("comparison-data", "comparison-run"):
            for job in jobs.filter(kind=kind):
                recovery.cancel(job)


def adopt(
    project: Project, method: str, comparison_id: int | None = None, confirmed: str | None = None
) -> list[Loss]:
    """`comparison_id` is that of the table which the user saw."""
    if method == PLAIN:
        return restore_plain(project, confirmed)
    done = Candidate.objects.filter(comparison__project=project, summary__isnull=False)
    candidate = done.filter(method=method.replace("\0", "")).select_related("comparison").first()
    if candidate is None or comparison_id not in (None, candidate.comparison_id):
        raise InputError(f"The latest comparison has no such result for {shown(method)}.")
    comparison = candidate.comparison
    adoption = Adoption(
        project=project, method=method, labels=comparison.labels, learnt=comparison.learnt
    )
    outdated = InputError("The comparison has just been replaced, so nothing was adopted.")
    try:
        with candidate.file.open("rb") as file:  # a copy, which outlives the comparison
            adoption.file.save("model", file, save=False)
    except FileNotFoundError:
        raise outdated from None
    try:
        with _locked_source(project):
            if not done.filter(pk=candidate.pk).exists():
                raise outdated
            lost = losses.check(losses.of_adoption_for_good(project), confirmed)
            _delete_adoption(project)
            adoption.save()
            note_change(project.pk)
    except BaseException:
        adoption.file.delete(save=False)
        raise
    return lost


def restore_plain(
    project: Project, confirmed: str | None = None, adoption_id: int | None = None
) -> list[Loss]:
    """`adoption_id` is that of the adopted model which the user saw."""
    with transaction.atomic():
        lock_project(project.pk)
        if (adoption := adoption_of(project)) and adoption_id not in (None, adoption.pk):
            raise InputError("Another model has been adopted meanwhile, so nothing was changed.")
        lost = losses.check(losses.of_adoption_for_good(project), confirmed)
        if _delete_adoption(project):
            note_change(project.pk)
    return lost


def _forget_results(project: Project) -> None:
    _delete_adoption(project)
    _delete_comparison(project)


def _delete_adoption(project: Project) -> bool:
    if adoption := adoption_of(project):
        delete_after_commit(adoption.file)
        adoption.delete()
    return adoption is not None


def _delete_comparison(project: Project) -> None:
    cancel_comparison(project)
    for comparison in Comparison.objects.filter(project=project):
        delete_after_commit(comparison.snapshot)
        for candidate in comparison.candidates.defer("trials"):
            delete_after_commit(candidate.file)
        comparison.delete()
