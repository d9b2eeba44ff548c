"""Every person's latest answers as the library's documents."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from annotator.labelling.models import Answer
from annotator.labelling.review.histories import answers_of
from annotator.labelling.revisions import Reader
from annotator.pool.exporting import Said, excerpt, with_documents
from annotator.pool.models import Sentence, SentenceQuerySet
from annotator.projects.models import Project, User
from tagger import corpus


class Answered(NamedTuple):
    sentence: Sentence
    by: dict[int, Answer]  # by the author's id


def answered_documents(project: Project, sentences: SentenceQuerySet) -> Iterator[corpus.Document]:
    """A document for each person and run of sentences.

    A run ends where the people change, so that the documents about a stretch have the same text.
    """
    labels, reader, names = project.labels.in_bulk(), Reader(project.pk), dict[int, str]()
    answers = answers_of(project.pk).filter(sentence__in=sentences)
    # One query, so that spans and tokens are of the same moment.
    rows = answers.select_related("sentence__annotation").order_by("sentence", "id").iterator()
    latest = (
        Answered(sentence, {answer.author_id or 0: answer for answer in group})
        for sentence, group in groupby(rows, lambda answer: answer.sentence)
    )
    for document, group in with_documents(latest, lambda each: each.sentence):
        runs = groupby(
            enumerate(group),
            lambda x: (x[1].sentence.position - x[0], x[1].sentence.split, sorted(x[1].by)),
        )
        for (_, _, people), numbered in runs:
            run = [each for _, each in numbered]
            for person in people:
                if person not in names:
                    names[person] = User.objects.get(pk=person).username
                said = [_said(each.by[person], reader) for each in run]
                yield excerpt(document, said, labels, annotator=names[person])


def _said(answer: Answer, reader: Reader) -> Said:
    accepted, at = answer.sentence.annotation, answer.created_at
    if answer.accepted and accepted.author_id == answer.author_id:
        at = accepted.answered_at or at  # earlier, if their page lacked a label
    return Said(answer.sentence, reader.spans(answer), at)
