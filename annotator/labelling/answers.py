"""Saving what people answer. Bad input raises InputError, with a message for the user."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.http import Http404
from django.utils import timezone

from annotator.database.prepared import prepared
from annotator.jobs.requests import request_job
from annotator.labelling.accepting import Legend, accept, may_replace
from annotator.labelling.availability import has_row, is_live
from annotator.labelling.conflicts import Basis
from annotator.labelling.leases import end_leases
from annotator.labelling.models import Answer, Lease, Reason, Request, Skip
from annotator.labelling.revisions import Reader
from annotator.labelling.splitting import store_cuts
from annotator.labelling.turns import project_turn
from annotator.pool.cuts import cut_at, moved, places_of, rewound
from annotator.pool.models import Annotation, LabelSpan, Sentence, Split
from annotator.projects.access import leads, visible_project
from annotator.projects.models import Project, User
from tagger.corpus import TokenSpan, check_spans
from tagger.errors import InputError

DELIBERATE = (Reason.EDIT, Reason.REVERT, Reason.REVIEW)
_CHANGEABLE = ("offsets", "columns", "cuts", "length", "split")


@dataclass(frozen=True)
class Visit:
    """A sentence that the user has dealt with. `spans` is None if they skipped it."""

    sentence: Sentence
    spans: list[LabelSpan] | None
    at: datetime
    revision: int = 0  # the answer's id


def sentence_in(project: Project, sentence_id: int) -> Sentence:
    """A sentence that may be answered. Those of an uploaded test set are not among them."""
    for sentence in _answerable(sentence_id):
        if sentence.project_id == project.pk:
            return sentence
    raise Http404("There is no such sentence.")


def sentence_for(user: User, sentence_id: int) -> Sentence:
    """The same, in any project of the user's."""
    for sentence in _answerable(sentence_id):
        if visible_project(user, sentence.project_id):
            return sentence
    raise Http404("There is no such sentence.")


def is_editable(sentence: Sentence) -> bool:
    """A sample sentence is first labelled in its turn: chosen ones would bias the score."""
    if sentence.split == Split.SAMPLE:
        return Annotation.objects.filter(sentence=sentence).exists()
    return sentence.split == Split.POOL


def save_answer(
    sentence: Sentence,
    user: User,
    spans: Iterable[tuple[int, int, int]],
    seconds: float | None = None,
    *,
    reason: Reason | None = None,
    tokenisation: int | None = None,
    cuts: Iterable[tuple[int, int]] = (),
    seen_labels: Collection[int] | None = None,
    may_settle: bool = True,
    basis: Basis | None = None,
) -> Answer:
    """Store (start, end, label id) spans as the user's latest revision. Safe to repeat.

    The spans count the tokens that `sentence` has, or had at `tokenisation`, once the (token,
    letters) `cuts` are made in those. `seen_labels` were on offer; by default, all of today's.

    The answer is accepted unless somebody else's already is. A lead overrules that, but not with a
    second opinion, and so does anybody's second look. A late answer, whose lease has gone to
    another person, is stored all the same. A lead's edit, revert or review also settles the
    sentence's dispute, if it `may_settle`.

    With a `basis`, an answer that would replace one that its author has not seen is refused.
    """
    if seconds is not None and not (math.isfinite(seconds) and seconds >= 0):
        raise InputError(f"seconds must be 0 or more, not {seconds}")
    drawn_on = rewound(sentence, len(sentence.cuts) if tokenisation is None else tokenisation)
    places = places_of(drawn_on, cuts)
    cut_at(drawn_on, places)
    with project_turn(sentence.project_id):
        legend = Legend(sentence.project_id, seen_labels)
        checked = _checked(spans, drawn_on, legend)
        [found] = _state_of(sentence.pk)
        vars(sentence).update({name: getattr(found, name) for name in _CHANGEABLE})
        if was_cut := store_cuts(sentence, places):
            [found] = _state_of(sentence.pk)
        is_held = found.holder == user.pk
        if is_held:
            end_leases([sentence.pk])
        history = list(sentence.answers.order_by("id")) if found.is_answered else []
        latest = next((old for old in reversed(history) if old.author_id == user.pk), None)
        current = getattr(found, "annotation", None)
        answer = Answer(
            project_id=sentence.project_id,
            sentence=sentence,
            author=user,
            spans=[list(span) for span in moved(checked, drawn_on, sentence)],
            tokenisation=len(sentence.cuts),
            suggestions=found.suggested if is_held else None,
            reason=_reason(sentence, reason, found.held_for if is_held else None, latest),
            seconds=seconds,
            edit_session=basis.edit_session if basis else "",
        )
        answer.accepted = may_replace(current, user, answer.reason)
        is_verdict = may_settle and answer.accepted and answer.reason in DELIBERATE
        answer.settles = is_verdict and leads(user, sentence.project_id)
        if answer.accepted and current:
            answer.spans = legend.with_hidden(answer.spans, current.spans)
        elif latest:
            earlier = sentence.recut(latest.spans, latest.tokenisation)
            answer.spans = legend.with_hidden(answer.spans, legend.followed(earlier))
        if latest and not was_cut and _repeats(answer, latest, history[-1], current, legend):
            return latest
        if basis and current:
            basis.check(history, user, overrules=answer.settles)
        if answer.accepted and current and current.author_id is None:
            _keep_imported(sentence, current)
        answer.save()
        if answer.accepted:
            accept(answer, legend, current, getattr(found, "request", None))
        # Another holder may be looking at an annotation that is no more, or be a third person.
        outdated = {
            Reason.SECOND_LOOK.value: answer.accepted,
            Reason.SECOND_OPINION.value: any(old.author_id != user.pk for old in history),
        }
        if not is_held and outdated.get(found.held_for):
            end_leases([sentence.pk])
        if answer.accepted or was_cut:
            request_job("retrain" if sentence.split == Split.POOL else "score", answer.project_id)
    return answer


def skip(sentence: Sentence, user: User, reason: str = "", basis: Basis | None = None) -> None:
    """Never serve the sentence to this user again. It stays unlabelled. Safe to repeat."""
    reason = reason.replace("\0", "").encode(errors="replace").decode()  # what a database takes
    with project_turn(sentence.project_id):
        if basis and Annotation.objects.filter(sentence=sentence).exists():
            basis.check(list(sentence.answers.order_by("id")), user)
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
    reader = Reader(project.pk)
    visits = [
        Visit(answer.sentence, reader.spans(answer), answer.created_at, answer.pk)
        for answer in answers.select_related("sentence").order_by("-created_at")[:limit]
    ] + [
        Visit(skipped.sentence, None, skipped.created_at)
        for skipped in skips.select_related("sentence").order_by("-created_at")[:limit]
    ]
    return sorted(visits, key=lambda visit: visit.at, reverse=True)[:limit]


def latest_answer(project: Project, user: User, sentence_id: int) -> Visit | None:
    theirs = Answer.objects.filter(project=project, sentence=sentence_id, author=user)
    if answer := theirs.select_related("sentence").order_by("id").last():
        spans = Reader(project.pk).spans(answer)
        return Visit(answer.sentence, spans, answer.created_at, answer.pk)
    return None


@prepared
def _answerable(sentence: int) -> QuerySet[Sentence]:
    return Sentence.objects.filter(is_live(""), pk=sentence).exclude(split=Split.TEST)


@prepared
def _state_of(sentence: int) -> QuerySet[Any]:
    """In one query, since the whole team waits for each one that is made under the lock."""
    lease = Lease.objects.filter(sentence=OuterRef("pk"))
    return (
        Sentence.objects.filter(pk=sentence)
        .select_related("annotation", "request")
        .annotate(
            is_answered=has_row(Answer.objects.filter(sentence=OuterRef("pk"))),
            holder=Subquery(lease.values("user")),
            held_for=Subquery(lease.values("reason")),
            suggested=Subquery(lease.values("suggestions")),
        )
    )


def _checked(
    spans: Iterable[tuple[int, int, int]], sentence: Sentence, legend: Legend
) -> list[LabelSpan]:
    given = [list(span) for span in spans]
    for span in given:
        if len(span) != 3 or any(type(number) is not int for number in span):
            raise InputError(f"a span is three whole numbers, not {span}")
        if span[2] not in legend.today:
            raise InputError(f"this project has no label with the id {span[2]}")
    try:
        check_spans([TokenSpan(a, b, legend.today[pk].name) for a, b, pk in given], sentence.length)
    except ValueError as error:
        raise InputError(str(error)) from None
    return sorted(LabelSpan(a, b, legend.today[pk].pk) for a, b, pk in given)


def _reason(
    sentence: Sentence, given: Reason | None, served: str | None, latest: Answer | None
) -> str:
    if given == Reason.SECOND_LOOK:  # it overrules others, so the caller's word is not enough
        asked_for = Request.objects.filter(sentence=sentence, reason=given).exists()
        return given if asked_for else Reason.EDIT
    if given:
        return given
    if served:
        return served
    # A corrected second opinion is still one.
    return latest.reason if latest and latest.reason == Reason.SECOND_OPINION else ""


def _repeats(
    answer: Answer, latest: Answer, last: Answer, current: Annotation | None, legend: Legend
) -> bool:
    """Whether nothing would change. `latest` is the author's own, and `last` is anybody's."""
    earlier = answer.sentence.recut(latest.spans, latest.tokenisation)
    if legend.followed(earlier) != answer.spans:
        return False
    own = current is not None and current.author_id == answer.author_id
    # The same spans say something new once there is a label that they could have used.
    if legend.has_news_since((own and current and current.answered_at) or latest.created_at):
        return False
    if answer.reason == Reason.SECOND_LOOK:
        return False
    if answer.reason in DELIBERATE and answer.accepted:
        settles = answer.reason == Reason.REVIEW and not latest.settles
        return own and latest == last and not settles
    return True


def _keep_imported(sentence: Sentence, annotation: Annotation) -> None:
    Answer.objects.create(
        project_id=sentence.project_id,
        sentence=sentence,
        spans=annotation.spans,
        tokenisation=len(sentence.cuts),
        accepted=True,
    )
