"""Saving what people answer. Bad input raises InputError, with a message for the user."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.http import Http404
from django.utils import timezone

from annotator.jobs.requests import request_job
from annotator.labelling.leases import lock_project
from annotator.labelling.models import Answer, Lease, QueueEntry, Skip
from annotator.pool.models import Annotation, LabelSpan, Sentence, Split
from annotator.projects.access import leads
from annotator.projects.models import Label, Project, User
from tagger.corpus import TokenSpan, check_spans
from tagger.errors import InputError


@dataclass(frozen=True)
class Visit:
    """A sentence that the user has dealt with. `spans` is None if they skipped it."""

    sentence: Sentence
    spans: list[LabelSpan] | None
    at: datetime


def sentence_in(project: Project, sentence_id: int) -> Sentence:
    """A sentence that may be answered. Those of an uploaded test set are not among them."""
    sentences = Sentence.objects.of(project.pk).exclude(split=Split.TEST)
    if sentence := sentences.filter(pk=sentence_id).first():
        return sentence
    raise Http404("There is no such sentence.")


def save_answer(
    sentence: Sentence,
    user: User,
    spans: Iterable[tuple[int, int, int]],
    seconds: float | None = None,
) -> Answer:
    """Store (start, end, label id) spans as the user's latest revision. Safe to repeat.

    The answer is accepted unless somebody else's already is; only a lead overrules that.
    A late answer, whose lease has gone to another person, is stored all the same.
    """
    if seconds is not None and not (math.isfinite(seconds) and seconds >= 0):
        raise InputError(f"seconds must be 0 or more, not {seconds}")
    labels = list(Label.objects.filter(project_id=sentence.project_id))
    stored = _checked(spans, sentence, labels)
    with transaction.atomic():
        lock_project(sentence.project_id)
        held = Lease.objects.filter(sentence=sentence, user=user)
        lease = held.first()
        held.delete()
        latest = sentence.answers.filter(author=user).order_by("id").last()
        # The same spans say something new once there is a label that they could have used.
        if latest and latest.spans == stored and _knew_all(latest, labels):
            return latest
        accepted = _may_replace_annotation(sentence, user)
        answer = Answer.objects.create(
            project_id=sentence.project_id,
            sentence=sentence,
            author=user,
            spans=stored,
            suggestions=lease.suggestions if lease else None,
            reason=lease.reason if lease else "",
            seconds=seconds,
        )
        if accepted:
            _accept(answer)
    return answer


def skip(sentence: Sentence, user: User, reason: str = "") -> None:
    """Never serve the sentence to this user again. It stays unlabelled. Safe to repeat."""
    reason = reason.replace("\0", "").encode(errors="replace").decode()  # what a database takes
    with transaction.atomic():
        lock_project(sentence.project_id)
        Skip.objects.update_or_create(
            sentence=sentence,
            user=user,
            project_id=sentence.project_id,
            defaults={"reason": reason[:500], "created_at": timezone.now()},
        )
        Lease.objects.filter(sentence=sentence, user=user).delete()


def recent_visits(project: Project, user: User, limit: int = 20) -> list[Visit]:
    """The user's latest answer to each sentence, and their skips; newest first."""
    theirs = Answer.objects.filter(sentence=OuterRef("sentence"), author=user)
    live = {"project": project, "sentence__source__state": "live"}
    answers = Answer.objects.filter(
        ~Exists(theirs.filter(pk__gt=OuterRef("pk"))), author=user, **live
    )
    skips = Skip.objects.filter(~Exists(theirs), user=user, **live)
    visits = [
        Visit(answer.sentence, [LabelSpan(*span) for span in answer.spans], answer.created_at)
        for answer in answers.select_related("sentence").order_by("-created_at")[:limit]
    ] + [
        Visit(skipped.sentence, None, skipped.created_at)
        for skipped in skips.select_related("sentence").order_by("-created_at")[:limit]
    ]
    return sorted(visits, key=lambda visit: visit.at, reverse=True)[:limit]


def _checked(
    spans: Iterable[tuple[int, int, int]], sentence: Sentence, labels: list[Label]
) -> list[list[int]]:
    names = {label.pk: label.name for label in labels}
    stored = [list(span) for span in spans]
    for span in stored:
        if len(span) != 3 or any(type(number) is not int for number in span):
            raise InputError(f"a span is three whole numbers, not {span}")
        if span[2] not in names:
            raise InputError(f"this project has no label with the id {span[2]}")
    try:
        check_spans([TokenSpan(a, b, names[label]) for a, b, label in stored], sentence.length)
    except ValueError as error:
        raise InputError(str(error)) from None
    return sorted(stored)


def _knew_all(answer: Answer, labels: list[Label]) -> bool:
    return all(label.created_at <= answer.created_at for label in labels)


def _may_replace_annotation(sentence: Sentence, user: User) -> bool:
    current = Annotation.objects.filter(sentence=sentence).first()
    if current is None or current.author_id == user.pk:
        return True
    if not leads(user, sentence.project_id):
        return False
    if current.author_id is None:
        Answer.objects.create(project_id=current.project_id, sentence=sentence, spans=current.spans)
    return True


def _accept(answer: Answer) -> None:
    Annotation(
        sentence=answer.sentence,
        project_id=answer.project_id,
        spans=answer.spans,
        author=answer.author,
        answered_at=answer.created_at,
    ).save()
    QueueEntry.objects.filter(sentence=answer.sentence).delete()
    request_job("retrain" if answer.sentence.split == Split.POOL else "score", answer.project_id)
