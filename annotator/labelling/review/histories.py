"""The answers to sentences that several people answered, read in bulk."""

from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet

from annotator.labelling.models import Answer, Reason
from annotator.labelling.revisions import Reader
from annotator.pool.models import Import, LabelSpan, Sentence


class Revision(NamedTuple):
    """An answer in today's tokens and labels. Thousands load much faster than models do."""

    pk: int
    author_id: int
    reason: str
    accepted: bool
    at: datetime
    spans: list[LabelSpan]
    settles: bool = False


def answers_of(project_id: int) -> QuerySet[Answer]:
    """People's answers, without those of undone imports."""
    return Answer.objects.filter(
        project_id=project_id, author__isnull=False, sentence__source__state=Import.State.LIVE
    )


def doubled(project_id: int) -> QuerySet[Answer, Any]:
    """A row for each sentence with answers by several people, to be filtered by aggregates."""
    sentences = Answer.objects.filter(project_id=project_id).values("sentence")
    return sentences.alias(people=Count("author", distinct=True)).filter(people__gt=1)


def histories(project_id: int, sentence_ids: Any) -> dict[int, list[Revision]]:
    """The revisions of each sentence, oldest first. The ids are a list or a subquery."""
    reader = Reader(project_id)
    answers = answers_of(project_id).filter(sentence__in=sentence_ids).order_by("sentence", "id")
    rows = answers.values_list(
        *("sentence", "id", "author", "reason", "accepted", "created_at"),
        *("spans", "tokenisation", "sentence__cuts", "settles"),
    )
    found: dict[int, list[Revision]] = {}
    in_use: dict[int, int] = {}  # the author of each sentence's annotation
    for (
        sentence_id,
        pk,
        author_id,
        reason,
        accepted,
        at,
        spans,
        tokenisation,
        cuts,
        settles,
    ) in rows:
        if accepted:
            # Releases up to 0.2.0 did not record it, but whoever overruled another was a lead.
            overruled = in_use.get(sentence_id, author_id) != author_id
            settles |= overruled and reason in (Reason.EDIT, Reason.REVERT)
            in_use[sentence_id] = author_id
        today = in_todays_terms(reader, spans, tokenisation, cuts)
        revision = Revision(pk, author_id, reason, accepted, at, today, settles)
        found.setdefault(sentence_id, []).append(revision)
    return found


def in_todays_terms(
    reader: Reader, spans: list[Any], tokenisation: int, cuts: list[int]
) -> list[LabelSpan]:
    if tokenisation < len(cuts):
        spans = Sentence(cuts=cuts).recut(spans, tokenisation)
    return reader.relabel(spans)
