"""The calls that serve sentences and take answers."""

from typing import Any, Literal

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Body, Field, Router, Schema

from annotator.api.schemas import Span
from annotator.database.prepared import prepared
from annotator.labelling import answers
from annotator.labelling.conflicts import Basis
from annotator.labelling.leases import lease_next
from annotator.labelling.revisions import Reader, every_label
from annotator.pool.cuts import moved, rewound
from annotator.pool.models import Annotation
from annotator.projects.access import project_for, user_of
from annotator.projects.choices import check_choice
from annotator.projects.models import Label

router = Router()


class NextIn(Schema):
    count: int = Field(default=1, ge=1, le=1000)
    resume: bool = Field(default=False, description="Return the caller's unanswered leases first.")


class SentenceOut(Schema):
    id: int
    tokens: list[str]
    suggestions: list[Span]
    doubts: list[float]
    reason: Literal[
        "random",
        "cold-start",
        "ranked",
        "held-out",
        "second-opinion",
        "requested",
        "second-look",
        "development",
    ]


class NextOut(Schema):
    sentences: list[SentenceOut]


class AnswerIn(Schema):
    spans: list[Span]
    # Answers stay for ever, and so would a sum of their times that overflows.
    seconds: float | None = Field(None, ge=0, le=10**7)
    replace: bool = Field(
        default=True,
        description="If false, it is refused when the caller has already answered differently.",
    )


class AnswerOut(Schema):
    id: int
    accepted: bool = Field(description="False if somebody else's answer is the accepted one.")


class SkipIn(Schema):
    reason: str = Field("", max_length=500)


@router.post("/projects/{int:project_id}/next", response=NextOut)
def next_sentences(
    request: HttpRequest, project_id: int, body: Body[NextIn | None] = None
) -> dict[str, Any]:
    """Lease sentences to the caller for ten minutes. An empty list means that none is free."""
    project, body = project_for(request, project_id), body or NextIn()
    leases = lease_next(project, user_of(request), body.count, resume=body.resume, uncut_only=True)
    names = {pk: name for name, pk in _ids(every_label(project.pk), Label.State.ACTIVE).items()}
    reader = Reader(project.pk)
    sentences = []
    for lease in leases:
        # The API counts the imported tokens, so that no later cut can shift a caller's spans.
        uncut = rewound(lease.sentence, 0)
        spans = moved(reader.relabel(lease.suggestions), lease.sentence, uncut)
        sentences.append(
            {
                "id": lease.sentence_id,
                "tokens": uncut.words,
                "suggestions": [
                    {"start": start, "end": end, "label": names[pk]}
                    for start, end, pk in spans
                    if pk in names
                ],
                "doubts": [] if lease.sentence.cuts else lease.doubts,
                "reason": lease.reason,
            }
        )
    return {"sentences": sentences}


@router.put("/sentences/{int:sentence_id}/answer", response=AnswerOut)
def save_answer(request: HttpRequest, sentence_id: int, body: AnswerIn) -> dict[str, Any]:
    """Safe to repeat. No spans means that the sentence has no entities."""
    user = user_of(request)
    sentence = answers.sentence_for(user, sentence_id)
    labels = every_label(sentence.project_id)
    ids = _ids(labels, Label.State.ACTIVE)
    former = _ids(labels, Label.State.MERGED, Label.State.ARCHIVED)  # they may have been served
    spans = [
        (s.start, s.end, former.get(s.label) or ids[check_choice("label", s.label, ids)])
        for s in body.spans
    ]
    basis = None if body.replace else Basis()
    answer = answers.save_answer(sentence, user, spans, body.seconds, tokenisation=0, basis=basis)
    accepted = bool(_annotations_by(user.pk, sentence.pk))
    return {"id": answer.pk, "accepted": accepted}


@router.put("/sentences/{int:sentence_id}/skip", response={204: None})
def skip_sentence(request: HttpRequest, sentence_id: int, body: Body[SkipIn | None] = None) -> None:
    """The sentence stays unlabelled, and is not served to the caller again."""
    user = user_of(request)
    answers.skip(answers.sentence_for(user, sentence_id), user, body.reason if body else "")


@prepared
def _annotations_by(author: int, sentence: int) -> QuerySet[Annotation, tuple[int]]:
    return Annotation.objects.filter(sentence=sentence, author=author).values_list("pk")


def _ids(labels: list[Label], *states: Label.State) -> dict[str, int]:
    return {label.name: label.pk for label in labels if label.state in states}
