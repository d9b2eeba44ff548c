"""Which sentences people disagree on, and settling them."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Count, F, Max, Q, TextField
from django.db.models.functions import Cast

from annotator.labelling.answers import DELIBERATE
from annotator.labelling.models import Answer, Reason
from annotator.labelling.review.differences import Difference, differences, merge
from annotator.labelling.review.histories import Revision, doubled, histories
from annotator.labelling.review.verdicts import save_choice
from annotator.labelling.turns import lock_project
from annotator.pool.models import Import, Sentence
from annotator.projects.models import User
from tagger.errors import InputError

STALE = (
    "Nothing was saved: this sentence, its answers or its labels changed while you were looking. "
    "Here it is as it stands now."
)


@dataclass(frozen=True)
class Dispute:
    sides: list[Revision]  # one for each person
    accepted: Revision | None  # the answer that is the annotation
    verdict: Revision | None  # the lead's answer that settled it
    latest: int  # the id of the sentence's last answer

    @property
    def is_settled(self) -> bool:
        return self.verdict is not None

    @property
    def differences(self) -> list[Difference]:
        return differences([side.spans for side in self.sides])

    def stamp(self, sentence: Sentence) -> str:
        """Changes with whatever would change the meaning of a choice made on the page."""
        state = (self.latest, len(sentence.cuts), [side.spans for side in self.sides])
        return hashlib.sha256(repr(state).encode()).hexdigest()[:16]


def open_disputes(project_id: int) -> list[int]:
    """The ids of the sentences that wait for a lead, in the order of the text."""
    # The database sets aside those that are plainly agreed or reviewed, which are nearly all.
    candidates = doubled(project_id).alias(
        versions=Count(Cast("spans", TextField()), distinct=True),
        tokenisations=Count("tokenisation", distinct=True),
        last=Max("id"),
        reviewed=Max("id", filter=Q(settles=True), default=0),
    )
    candidates = candidates.filter(Q(versions__gt=1) | Q(tokenisations__gt=1))
    found = disputes_over(project_id, candidates.filter(last__gt=F("reviewed")))
    return [pk for pk, dispute in found.items() if not dispute.is_settled]


def disputes_over(project_id: int, sentence_ids: Any) -> dict[int, Dispute]:
    """The open dispute of each, or else the last that was settled. Takes a list or a subquery."""
    found = histories(project_id, sentence_ids).items()
    return {pk: dispute for pk, history in found if (dispute := dispute_in(history))}


def dispute_over(sentence: Sentence) -> Dispute | None:
    return disputes_over(sentence.project_id, [sentence.pk]).get(sentence.pk)


def settle(sentence: Sentence, lead: User, stamp: str, choices: Sequence[int] | int) -> Answer:
    """Accept one side, or a side for each difference, of the dispute that bore this stamp."""
    with transaction.atomic():
        lock_project(sentence.project_id)
        sentence.refresh_from_db()
        dispute = dispute_over(sentence)
        if dispute is None or dispute.stamp(sentence) != stamp:
            raise InputError(STALE)
        if isinstance(choices, int):
            choices = [choices] * len(dispute.differences)
        spans = merge([side.spans for side in dispute.sides], choices)
        chosen = [dispute.sides[index].pk for index in choices]
        return save_choice(
            sentence,
            lead,
            spans,
            Reason.REVIEW,
            # Choosing between answers says nothing about a label that none of them could have used.
            as_of=max(side.at for side in dispute.sides),
            also_seen={span.label_id for side in dispute.sides for span in side.spans},
            taken_from=Answer.objects.filter(pk__in=chosen).order_by("id"),
        )


def dispute_in(history: Sequence[Revision]) -> Dispute | None:
    sides: dict[int, Revision] = {}
    settled: list[Revision] = []
    accepted = verdict = None
    for revision in history:
        if revision.settles:
            settled = list(sides.values()) if _differ(sides.values()) else settled
            sides, verdict = {}, revision
        elif revision.reason == Reason.SECOND_LOOK and accepted:
            # It adds to the annotation, and so stands in for all who had answered that way.
            sides = {pk: side for pk, side in sides.items() if side.spans != accepted.spans}
        sides[revision.author_id] = revision
        accepted = revision if revision.accepted else accepted
    if _differ(sides.values()):
        return Dispute(list(sides.values()), accepted, None, history[-1].pk)
    return Dispute(settled, accepted, verdict, history[-1].pk) if settled else None


def infer_settlements(project_id: int) -> None:
    """For an archive that records neither verdicts nor roles. Only a lead uploads or reviews."""
    answers = Answer.objects.filter(project=project_id, accepted=True)
    reviews = answers.filter(reason=Reason.REVIEW)
    by_a_lead = (
        Q(author__is_superuser=True)
        | Q(author__in=reviews.values("author"))
        | Q(author__in=Import.objects.filter(project=project_id).values("created_by"))
    )
    answers.filter(by_a_lead, reason__in=DELIBERATE).update(settles=True)


def _differ(sides: Collection[Revision]) -> bool:
    return len({tuple(side.spans) for side in sides}) > 1
