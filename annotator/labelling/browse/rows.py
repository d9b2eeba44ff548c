"""A page of results as it is drawn: names, the text that was found, and each sentence's state."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from annotator.labelling.browse.concordance import CONTEXT, Occurrence, whole_tokens
from annotator.labelling.browse.search import Search
from annotator.labelling.drawing import Piece, pieces
from annotator.labelling.models import Request, Skip
from annotator.pool.models import Annotation, Sentence
from annotator.projects.models import Label
from tagger.text.direction import direction


class Stretch(NamedTuple):
    """Text under one label or none, in parts that the search found or did not."""

    parts: list[tuple[str, bool]]
    label: Label | None
    ends: bool  # the name ends here, so its label is written here


@dataclass(frozen=True)
class Row:
    sentence: Sentence
    pieces: list[Piece]
    found: list[tuple[int, int]]
    answered: bool  # by the person whose answers are drawn
    annotation: Annotation | None
    skips: list[Skip]
    request: Request | None

    @property
    def direction(self) -> str:
        return direction(self.sentence.text)

    @property
    def whole(self) -> list[Stretch]:
        return self.between(0, len(self.sentence.text))

    def between(self, start: int, end: int) -> list[Stretch]:
        stretches, stop = [], 0
        for piece in self.pieces:
            first, stop = stop, stop + len(piece.text)
            low, high = max(first, start), min(stop, end)
            if low < high:
                edges = {edge for place in self.found for edge in place if low < edge < high}
                parts = [
                    (self.sentence.text[a:b], any(x <= a < y for x, y in self.found))
                    for a, b in pairwise([low, *sorted(edges), high])
                ]
                stretches.append(Stretch(parts, piece.label, high == stop))
        return stretches


class Line(NamedTuple):
    row: Row
    before: list[Stretch]
    keyword: list[Stretch]
    after: list[Stretch]


def rows_of(search: Search, sentence_ids: Collection[int]) -> dict[int, Row]:
    viewer, among = search.viewer, {"sentence__in": sentence_ids}
    labels, spans = viewer.project.labels.in_bulk(), search.spans_of(sentence_ids)
    accepted = Annotation.objects.filter(**among).select_related("author").defer("spans")
    annotations = {annotation.pk: annotation for annotation in accepted}
    requests = {r.sentence_id: r for r in viewer.requests.filter(**among).select_related("label")}
    skips = defaultdict(list)
    for skip in viewer.skips.filter(**among).select_related("user").order_by("id"):
        skips[skip.sentence_id].append(skip)
    return {
        sentence.pk: Row(
            sentence,
            pieces(sentence, spans.get(sentence.pk, []), labels),
            search.phrase.places_in(sentence.text) if search.phrase else [],
            search.author is not None and sentence.pk in spans,
            annotations.get(sentence.pk),
            skips[sentence.pk],
            requests.get(sentence.pk),
        )
        for sentence in Sentence.objects.filter(pk__in=sentence_ids).order_by("id")
    }


def lines_of(search: Search, occurrences: Sequence[Occurrence]) -> list[Line]:
    rows = rows_of(search, {occurrence.sentence_id for occurrence in occurrences})
    lines = []
    for occurrence in occurrences:
        row = rows[occurrence.sentence_id]
        start, end = whole_tokens(row.sentence.offsets, occurrence.start, occurrence.end)
        edges = (start - CONTEXT, start, end, end + CONTEXT)
        lines.append(Line(row, *(row.between(a, b) for a, b in pairwise(edges))))
    return lines
