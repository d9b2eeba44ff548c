"""The proposed mapping of a source's labels, from how they go with the project's answers."""

from collections import Counter
from typing import NamedTuple

from django.db import transaction

from annotator.evaluation.experiments.sources import answered
from annotator.evaluation.starting.control import NO_SOURCE
from annotator.evaluation.starting.development import training_answers
from annotator.evaluation.starting.models import LabelCounts
from annotator.jobs.models import OPEN, Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run, Stopped
from annotator.labelling.turns import lock_project
from annotator.pool.documents import load_text
from annotator.pool.imports.mapping import guess_label, known_labels
from annotator.pool.models import Sentence, Split
from annotator.projects.models import Project, User
from annotator.training.models import Source
from annotator.training.starts import names_for, plain_model, source_of, source_text
from tagger.adapt.mapping import Cooccurrence, Proposal, count_cooccurrences, propose
from tagger.errors import InputError
from tagger.model import Tagger

NOTHING_TO_COUNT = "No entity is labelled outside the held-out set yet. Label a few sentences."


class Proposed(NamedTuple):
    proposal: Proposal
    counts: Cooccurrence  # by today's names of our labels

    @property
    def commonest(self) -> list[tuple[str, int]]:
        return self.counts.same_span.most_common(3)


def ask_for_counts(project: Project, user: User) -> Job:
    countable = any(answer.spans for answer in training_answers(project))
    with transaction.atomic():
        lock_project(project.pk)
        if (source := source_of(project)) is None:
            raise InputError(NO_SOURCE)
        if not countable:
            raise InputError(NOTHING_TO_COUNT)
        jobs = project.jobs.filter(kind="mapping-proposal", state__in=OPEN, cancelling=False)
        return jobs.first() or request_job(
            "mapping-proposal", project.pk, by=user, subject=source.name
        )


def count_again(run: Run) -> None:
    project = Project.objects.get(pk=run.job.project_id or 0)
    if (source := source_of(project)) is None:
        raise Stopped
    model = plain_model(project, source, source_text(source), run.progress)
    if model is None:
        raise InputError("all its entities stand in this project's held-out set", source.name)
    run.progress("Counting", 0)
    if (counts := count(source, model)) is None:
        raise InputError(NOTHING_TO_COUNT)
    with run.publishing("Counted. The mapping in use is as it was"):
        lock_project(project.pk)
        if source_of(project) != source:
            raise Stopped
        counts.save()


def count(source: Source, model: Tagger) -> LabelCounts | None:
    """Not yet saved. None if no training answer has an entity; the held-out set is never read."""
    project = source.project
    labels, answers = list(project.labels.all()), training_answers(project)
    ids = {label.name: label.pk for label in labels}
    if not any(answer.spans for answer in answers):
        return None
    sentences = Sentence.objects.labelled_in(project.pk).filter(split=Split.POOL)
    documents = answered(load_text(sentences, uncut=True), answers, labels)
    counts = {
        theirs: [own.found, own.no_entity, {ids[name]: n for name, n in own.same_span.items()}]
        for theirs, own in count_cooccurrences(model, documents).items()
    }
    return LabelCounts(source=source, counts=counts, sentences=len(answers))


def counts_of(source: Source) -> LabelCounts | None:
    return LabelCounts.objects.filter(source=source).first()


def proposals(source: Source, stored: LabelCounts | None) -> dict[str, Proposed]:
    """For each of the source's labels. With no counts, only their names can tell."""
    known, rows = known_labels(source.project), stored.counts if stored else {}
    ids = {str(pk): int(pk) for _, _, same in rows.values() for pk in same}
    names = names_for(source.project, ids)
    proposed = {}
    for theirs in sorted(source.names):
        found, no_entity, by_id = rows.get(theirs, (0, 0, {}))
        same: Counter[str] = Counter()
        for pk, spans in by_id.items():
            if name := names.get(str(pk)):
                same[name] += spans
        counts = Cooccurrence(found, same, no_entity)
        namesake = guess_label(theirs, known)
        proposed[theirs] = Proposed(
            propose(counts, namesake if namesake in known else None), counts
        )
    return proposed
