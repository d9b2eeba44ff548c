"""A dispute laid out for the review page."""

from collections.abc import Mapping, Sequence
from typing import Any

from annotator.labelling.drawing import Piece, pieces
from annotator.labelling.review.differences import Difference
from annotator.labelling.review.disputes import Dispute
from annotator.pool.models import LabelSpan, Sentence
from annotator.projects.models import Label, User


def lay_out(sentence: Sentence, dispute: Dispute) -> dict[str, Any]:
    labels = Label.objects.filter(project=sentence.project_id).in_bulk()
    accepted, places = dispute.accepted, dispute.differences
    people = User.objects.in_bulk([s.author_id for s in [*dispute.sides, dispute.verdict] if s])
    used = {span.label_id for side in dispute.sides for span in side.spans}
    sides = [
        {
            "person": people[side.author_id],
            "is_accepted": side == accepted,
            "stretches": _stretches(sentence, side.spans, labels, places),
            "unknown": [labels[pk] for pk in sorted(used) if labels[pk].created_at > side.at],
        }
        for side in dispute.sides
    ]
    rows = []
    for place in places:
        offered = [place.within(side.spans) for side in dispute.sides]
        current = place.within(accepted.spans) if accepted else None
        start, end = _characters(sentence, place)
        options = [
            {
                "person": people[side.author_id],
                "pieces": _between(sentence, spans, labels, start, end),
                "is_empty": not spans,
            }
            for side, spans in zip(dispute.sides, offered, strict=True)
        ]
        chosen = offered.index(current) if current is not None and current in offered else None
        rows.append({"options": options, "chosen": chosen})
    near = [sentence.position - 1, sentence.position + 1]
    around = Sentence.objects.filter(document=sentence.document_id, position__in=near)
    texts = dict(around.values_list("position", "text"))
    sheet = {
        "sentence": sentence,
        "stamp": dispute.stamp(sentence),
        "sides": sides,
        "rows": rows,
        "before": texts.get(near[0]),
        "after": texts.get(near[1]),
    }
    if dispute.verdict and accepted:
        drawn = pieces(sentence, accepted.spans, labels)
        sheet["settlement"] = {"person": people[dispute.verdict.author_id], "pieces": drawn}
    return sheet


def _stretches(
    sentence: Sentence,
    spans: Sequence[LabelSpan],
    labels: Mapping[int, Label],
    places: Sequence[Difference],
) -> list[tuple[bool, list[Piece]]]:
    """The whole text in order. Each stretch says whether it is a difference."""
    found: list[tuple[bool, list[Piece]]] = []
    done = 0
    for place in places:
        start, end = _characters(sentence, place)
        found.append((False, _between(sentence, spans, labels, done, start)))
        found.append((True, _between(sentence, spans, labels, start, end)))
        done = end
    return [*found, (False, _between(sentence, spans, labels, done, len(sentence.text)))]


def _characters(sentence: Sentence, place: Difference) -> tuple[int, int]:
    return sentence.offsets[place.start][0], sentence.offsets[place.end - 1][1]


def _between(
    sentence: Sentence,
    spans: Sequence[LabelSpan],
    labels: Mapping[int, Label],
    start: int,
    end: int,
) -> list[Piece]:
    shifted = [(first - start, last - start) for first, last in sentence.offsets]
    inside = [span for span in spans if start <= sentence.offsets[span.start][0] < end]
    return pieces(Sentence(text=sentence.text[start:end], offsets=shifted), inside, labels)
