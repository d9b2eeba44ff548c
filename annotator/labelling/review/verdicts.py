"""Answers that are chosen rather than drawn, and taking a lead's choice back."""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db import transaction

from annotator.jobs.requests import request_job
from annotator.labelling.accepting import Legend
from annotator.labelling.answers import save_answer
from annotator.labelling.models import Answer, Lease, Reason
from annotator.labelling.revisions import Reader
from annotator.labelling.seconds import wants_opinions
from annotator.labelling.turns import lock_project
from annotator.pool.changes import note_change
from annotator.pool.models import Annotation, LabelSpan, Sentence, Split
from annotator.projects.models import Label, User
from tagger.errors import InputError

TOO_LATE = (
    "Nothing was undone: the sentence has changed since, or it is undone already. "
    "You can revert to any revision in its history."
)


def save_choice(
    sentence: Sentence,
    user: User,
    spans: Iterable[LabelSpan],
    reason: Reason,
    as_of: datetime,
    *,
    taken_from: Iterable[Answer] = (),
    also_seen: Collection[int] = (),
    may_settle: bool = True,
) -> Answer:
    """Save spans that speak only for the labels of `as_of`, and for those in `also_seen`.

    The entities of archived labels in `taken_from` come along, although no page shows them.
    """
    project_id = sentence.project_id
    with transaction.atomic():
        lock_project(project_id)
        legend, reader = Legend(project_id, None), Reader(project_id, with_archived=True)
        whole = [list(span) for span in spans]
        for answer in taken_from:
            answer.sentence = sentence
            whole = legend.with_hidden(whole, [list(span) for span in reader.spans(answer)])
        seen = [each.pk for each in legend.seen if each.created_at <= as_of or each.pk in also_seen]
        saved = save_answer(
            sentence,
            user,
            [(start, end, pk) for start, end, pk in whole],
            reason=reason,
            seen_labels=seen,
            may_settle=may_settle,
        )
        # Otherwise it would count as labelled without the label, which then returns as a new one.
        archived = Label.in_any_state.filter(project=project_id, archived_at__gt=as_of)
        if saved.accepted and archived.exists():
            ours = Annotation.objects.filter(sentence=sentence, author=user, answered_at__gt=as_of)
            ours.update(answered_at=as_of)
    return saved


def last_verdict(sentence: Sentence) -> Answer | None:
    """The sentence's last answer, if a lead chose it in a review. Only that one can be undone."""
    last = sentence.answers.order_by("id").last()
    return last if last and last.accepted and last.reason == Reason.REVIEW else None


def replaced_by(verdict: Answer) -> Answer:
    """The answer that was the annotation before."""
    return verdict.sentence.answers.filter(accepted=True, pk__lt=verdict.pk).latest("id")


def undo(sentence: Sentence, answer_id: int) -> None:
    """Put back the annotation that the verdict replaced, under its own author's name."""
    with transaction.atomic():
        lock_project(sentence.project_id)
        sentence.refresh_from_db()
        verdict = last_verdict(sentence)
        if verdict is None or verdict.pk != answer_id:
            raise InputError(TOO_LATE)
        before, annotation = replaced_by(verdict), Annotation.objects.get(sentence=sentence)
        spans = Reader(sentence.project_id, with_archived=True).spans(before)
        annotation.spans, annotation.author_id = [list(span) for span in spans], before.author_id
        annotation.answered_at = min(filter(None, [annotation.answered_at, written_at(before)]))
        annotation.save()
        Answer.objects.filter(pk=verdict.pk).update(undone=True)
        if before.author_id is None:
            before.delete()  # it was only a copy of the file's annotation, which is back
        elif wants_opinions(sentence.project) and not sentence.answers.exclude(
            author=before.author_id
        ):
            note_change(sentence.project_id)  # processes remember it as having a second opinion
        # Whoever holds it for a second look was given the annotation that is gone.
        Lease.objects.filter(sentence=sentence, reason=Reason.SECOND_LOOK).delete()
        request_job("retrain" if sentence.split == Split.POOL else "score", sentence.project_id)


def written_at(answer: Answer) -> datetime:
    """A file's annotation gets its row only when it is replaced."""
    imported = answer.sentence.source.published_at
    return imported if answer.author_id is None and imported else answer.created_at
