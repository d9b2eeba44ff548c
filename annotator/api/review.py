"""The calls that settle disagreements and likely mistakes. All are for leads."""

from typing import Any, Literal

from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema
from pydantic import StrictInt

from annotator.api.bodies import Id, Strict, Text
from annotator.api.paging import Page, Paging
from annotator.api.schemas import JobOut
from annotator.api.sentences import project_with
from annotator.api.spans import Spans, TrimmedSpan, tokens_of
from annotator.evaluation.mistakes import suspects
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.labelling.answers import sentence_in
from annotator.labelling.review import disputes, verdicts
from annotator.labelling.revisions import Reader
from annotator.pool.models import Sentence
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Project, Role, User

router = Router()


class SideOut(Schema):
    author: str
    spans: list[TrimmedSpan]
    accepted: bool


class DisputeOut(Schema):
    sentence: int
    tokens: list[str]
    settled: bool
    stamp: str = Field(description="Send it back to settle the dispute as it stands here.")
    sides: list[SideOut]
    differences: list[list[list[TrimmedSpan]]] = Field(
        description="For each difference, the spans that each side has there."
    )


class SettlementIn(Strict):
    stamp: Text
    side: StrictInt | list[StrictInt] = Field(
        description="An index into `sides`, or a list with one for each difference."
    )


class OddityOut(Schema):
    text: str
    usual: str | None = Field(description="Its usual label; null if it is mostly no name.")
    usual_count: int
    count: int


class MistakeOut(Schema):
    sentence: int
    tokens: list[str]
    labelled_by: str | None
    accepted: list[TrimmedSpan]
    proposed: list[TrimmedSpan]
    oddities: list[OddityOut]
    disputed: bool = Field(description="People disagree on it. Settling it here leaves that open.")
    stamp: str = Field(description="Send it back to settle the sentence only as it stands here.")


class VerdictIn(Strict):
    take: Literal["accepted", "proposed"]
    stamp: Text | None = None


class UndoIn(Strict):
    revision: Id = Field(description="The verdict's id in the sentence's history.")


@router.get("/projects/{int:project_id}/disputes", response=Page[DisputeOut])
def list_disputes(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    """Those that wait for a lead, in the order of the text."""
    project = project_for(request, project_id, Role.LEAD)
    found = paging.of_keyed((pk, pk) for pk in disputes.open_disputes(project.pk))
    return found | {"items": _disputes(project, found["items"])}


@router.get("/sentences/{int:sentence_id}/dispute", response=DisputeOut)
def get_dispute(request: HttpRequest, sentence_id: int) -> dict[str, Any]:
    """The open one, or else the last that was settled."""
    project = project_with(request, sentence_id, Role.LEAD)
    if found := _disputes(project, [sentence_in(project, sentence_id).pk]):
        return found[0]
    raise Http404("Nobody disagrees about this sentence.")


@router.post("/sentences/{int:sentence_id}/dispute/settle", response={204: None})
def settle_dispute(request: HttpRequest, sentence_id: int, body: SettlementIn) -> None:
    """Refused if the sentence, its answers or its labels have changed since the stamp."""
    sentence = sentence_in(project_with(request, sentence_id, Role.LEAD), sentence_id)
    disputes.settle(sentence, user_of(request), body.stamp, body.side)


@router.post("/sentences/{int:sentence_id}/dispute/undo", response={204: None})
def undo_verdict(request: HttpRequest, sentence_id: int, body: UndoIn) -> None:
    """Refused unless the verdict is the sentence's last revision."""
    sentence = sentence_in(project_with(request, sentence_id, Role.LEAD), sentence_id)
    verdicts.undo(sentence, body.revision)


@router.post("/projects/{int:project_id}/mistakes/check", response=JobOut)
def check_for_mistakes(request: HttpRequest, project_id: int) -> Job:
    project = project_for(request, project_id, Role.LEAD)
    return request_job("mistakes", project.pk, by=user_of(request))


@router.get("/projects/{int:project_id}/mistakes", response=Page[MistakeOut])
def list_mistakes(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    """Those of the last check that still stand, the likeliest first."""
    project = project_for(request, project_id, Role.LEAD)
    spans, reader = Spans(project), Reader(project.pk)

    def described(case: suspects.Case) -> dict[str, Any]:
        sentence = case.suspect.sentence
        author = sentence.annotation.author
        return {
            "sentence": sentence.pk,
            "tokens": tokens_of(sentence),
            "labelled_by": author and author.username,
            "accepted": spans.shown(sentence, sentence.annotation.spans),
            "proposed": spans.shown(sentence, reader.relabel(case.suspect.proposed)),
            "oddities": [vars(o) | {"usual": o.usual and o.usual.name} for o in case.oddities],
            "disputed": case.disputed,
            "stamp": case.stamp,
        }

    return paging.of_keyed(((c.suspect.rank, c) for c in suspects.open_cases(project)), described)


@router.post("/sentences/{int:sentence_id}/mistake/settle", response={204: None})
def settle_mistake(request: HttpRequest, sentence_id: int, body: VerdictIn) -> None:
    project, user = project_with(request, sentence_id, Role.LEAD), user_of(request)
    suspects.settle(project, sentence_id, user, body.stamp, take_proposal=body.take == "proposed")


@router.post("/sentences/{int:sentence_id}/mistake/undo", response={204: None})
def reopen_mistake(request: HttpRequest, sentence_id: int) -> None:
    """Refused if the sentence has been answered since, or a newer check has dropped it."""
    suspects.reopen(project_with(request, sentence_id, Role.LEAD), sentence_id)


def _disputes(project: Project, sentence_ids: list[int]) -> list[dict[str, Any]]:
    stamped = Sentence.objects.only("cuts").in_bulk(sentence_ids)
    found = disputes.disputes_over(project.pk, sentence_ids)
    # Read again, since one may have been cut meanwhile; its stamp is then refused.
    sentences, spans = Sentence.objects.in_bulk(found), Spans(project)
    people = User.objects.in_bulk({side.author_id for d in found.values() for side in d.sides})
    return [
        _dispute(sentences[pk], dispute, spans, people) | {"stamp": dispute.stamp(stamped[pk])}
        for pk, dispute in found.items()
    ]


def _dispute(
    sentence: Sentence, dispute: disputes.Dispute, spans: Spans, people: dict[int, User]
) -> dict[str, Any]:
    return {
        "sentence": sentence.pk,
        "tokens": tokens_of(sentence),
        "settled": dispute.is_settled,
        "sides": [
            {
                "author": people[side.author_id].username,
                "spans": spans.shown(sentence, side.spans),
                "accepted": side == dispute.accepted,
            }
            for side in dispute.sides
        ],
        "differences": [
            [spans.shown(sentence, place.within(side.spans)) for side in dispute.sides]
            for place in dispute.differences
        ],
    }
