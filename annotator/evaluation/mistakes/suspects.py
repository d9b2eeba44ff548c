"""The likely mistakes that still stand, and what a lead does about one."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from django.db import transaction
from django.db.models import QuerySet

from annotator.evaluation.models import Suspect
from annotator.labelling.drawing import Piece, pieces
from annotator.labelling.models import Answer, Reason
from annotator.labelling.review import verdicts
from annotator.labelling.review.disputes import dispute_in
from annotator.labelling.review.histories import Revision, histories
from annotator.labelling.revisions import Reader
from annotator.labelling.turns import lock_project
from annotator.pool.documents import dated_annotations
from annotator.pool.models import Import, Split
from annotator.projects.models import Label, Project, User
from tagger.errors import InputError

STALE = (
    "That sentence has changed since the check, or since you were shown it, so nothing was done."
)

State = Literal["open", "kept", "taken", "lapsed"]


@dataclass(frozen=True)
class Oddity:
    text: str
    usual: Label | None  # None: it is mostly no name
    usual_count: int
    count: int


@dataclass(frozen=True)
class Case:
    """A suspect as the page shows it. `proposed` is None if the model agrees with the answer."""

    suspect: Suspect
    state: State
    stamp: str  # changes with whatever the lead's choice rests on
    accepted: list[Piece]  # as it was checked
    proposed: list[Piece] | None
    oddities: list[Oddity]
    disputed: bool  # people disagree on it, and no lead has settled that
    dissent: list[tuple[User, list[Piece]]]  # the sides of that dispute that are not in use


def open_cases(project: Project) -> list[Case]:
    found = _cases(project, _suspects(project).filter(kept=False).order_by("rank"))
    return [case for case in found if case.state == "open"]


def case_of(project: Project, sentence_id: int) -> Case | None:
    """In any state."""
    return next(iter(_cases(project, _suspects(project).filter(pk=sentence_id))), None)


def settle(
    project: Project, sentence_id: int, user: User, stamp: str | None = None, *, take_proposal: bool
) -> None:
    """A dispute between people stays open, since only the review page weighs their answers."""
    with _unchanged(project, sentence_id, stamp, "open") as case:
        if take_proposal:
            spans = Reader(project.pk).relabel(case.suspect.proposed)
            # The proposal says nothing about the labels that the annotation predates.
            as_of = dated_annotations(project.pk).get(pk=sentence_id).at
            verdicts.save_choice(
                case.suspect.sentence,
                user,
                spans,
                Reason.REVIEW,
                as_of,
                may_settle=not case.disputed,
            )
        else:
            Suspect.objects.filter(pk=sentence_id).update(kept=True)


def reopen(project: Project, sentence_id: int, stamp: str | None = None) -> None:
    """Undo `settle`."""
    with _unchanged(project, sentence_id, stamp, "kept", "taken") as case:
        sentence = case.suspect.sentence
        if case.state == "kept":
            Suspect.objects.filter(pk=sentence_id).update(kept=False)
        else:
            verdicts.undo(sentence, sentence.answers.latest("id").pk)


@contextmanager
def _unchanged(
    project: Project, sentence_id: int, stamp: str | None, *states: State
) -> Iterator[Case]:
    with transaction.atomic():
        lock_project(project.pk)
        case = case_of(project, sentence_id)
        if case is None or case.state not in states or stamp not in (None, case.stamp):
            raise InputError(STALE)
        yield case


def _suspects(project: Project) -> QuerySet[Suspect]:
    """Not those that have been held out since the check."""
    live = Suspect.objects.filter(project=project, sentence__source__state=Import.State.LIVE)
    return live.filter(sentence__split=Split.POOL)


def _cases(project: Project, suspects: QuerySet[Suspect]) -> list[Case]:
    reader, labels = Reader(project.pk), project.labels.in_bulk()
    rows = list(suspects.select_related("sentence__annotation__author"))
    answers = histories(project.pk, suspects.values("pk"))
    authors = Answer.with_undone.filter(sentence__in=suspects.values("pk")).values("author")
    people = User.objects.filter(pk__in=authors).in_bulk()
    return [_case(each, answers.get(each.pk, []), reader, labels, people) for each in rows]


def _state(suspect: Suspect, history: Sequence[Revision], reader: Reader) -> State:
    if len(suspect.sentence.cuts) != suspect.tokenisation:
        return "lapsed"
    accepted = reader.relabel(suspect.sentence.annotation.spans)
    if accepted == reader.relabel(suspect.checked):
        return "kept" if suspect.kept else "open"
    is_reviewed = bool(history) and history[-1].reason == Reason.REVIEW
    return "taken" if is_reviewed and accepted == reader.relabel(suspect.proposed) else "lapsed"


def _case(
    suspect: Suspect,
    history: Sequence[Revision],
    reader: Reader,
    labels: dict[int, Label],
    people: dict[int, User],
) -> Case:
    sentence, state = suspect.sentence, _state(suspect, history, reader)
    if state == "lapsed":  # its spans may count other tokens
        return Case(suspect, state, "", [], None, [], disputed=False, dissent=[])
    accepted, proposed = reader.relabel(suspect.checked), reader.relabel(suspect.proposed)
    oddities = [
        Oddity(
            sentence.text[sentence.offsets[start][0] : sentence.offsets[end - 1][1]],
            labels.get(usual),
            usual_count,
            count,
        )
        for start, end, usual, usual_count, count in suspect.oddities
        if usual is None or usual in labels
    ]
    dispute = dispute_in(history)
    sides = dispute.sides if dispute and not dispute.is_settled else []
    others = [side for side in sides if not side.accepted or side.spans not in (accepted, proposed)]
    basis = (state, [revision.pk for revision in history[-1:]], accepted, proposed)
    return Case(
        suspect,
        state,
        hashlib.sha256(repr(basis).encode()).hexdigest()[:16],
        pieces(sentence, accepted, labels),
        pieces(sentence, proposed, labels) if proposed != accepted else None,
        list({oddity.text: oddity for oddity in oddities}.values()),
        disputed=bool(sides),
        dissent=[(people[side.author_id], pieces(sentence, side.spans, labels)) for side in others],
    )
