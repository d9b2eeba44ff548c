"""The sentences behind a cell of the confusion matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from annotator.evaluation.versions.evidence import Case, Evidence
from annotator.evaluation.versions.tables import Table
from annotator.labelling.drawing import Piece, pieces
from annotator.pool.models import Sentence
from tagger.corpus import TokenSpan
from tagger.scoring.pairing import Cell, Kind


@dataclass(frozen=True)
class Choice:
    """Empty is any label, or any kind but correct."""

    kind: str
    gold: str
    predicted: str

    def admits(self, cell: Cell) -> bool:
        kind = cell.kind == self.kind if self.kind else cell.kind is not Kind.CORRECT
        return kind and self.gold in ("", cell.gold) and self.predicted in ("", cell.predicted)


class Drawn(NamedTuple):
    sentence_id: int
    cell: Cell
    gold_text: str | None
    predicted_text: str | None
    gold: list[Piece]
    predicted: list[Piece]


def draw(cases: Sequence[Case], evidence: Evidence) -> list[Drawn]:
    sentences = evidence.sentences(case.row.sentence_id for case in cases)
    labels = {label.pk: label for label in evidence.labels.values()}

    def drawn(sentence: Sentence, spans: list[TokenSpan]) -> list[Piece]:
        return pieces(sentence, [(a, b, evidence.labels[x].pk) for a, b, x in spans], labels)

    return [
        Drawn(
            sentence.pk,
            pair.cell,
            _text(sentence, pair.gold),
            _text(sentence, pair.predicted),
            drawn(sentence, row.gold),
            drawn(sentence, row.predicted),
        )
        for row, pair in cases
        if (sentence := sentences.get(row.sentence_id))
    ]


def cases_table(cases: Sequence[Case], evidence: Evidence) -> Table:
    sentences = evidence.sentences(case.row.sentence_id for case in cases)
    rows = []
    for row, pair in cases:
        if sentence := sentences.get(row.sentence_id):
            gold, predicted, kind = pair.cell
            names = (gold, _text(sentence, pair.gold), predicted, _text(sentence, pair.predicted))
            rows.append([kind, *names, sentence.pk, sentence.text])
    sides = ("gold", "gold_text", "predicted", "predicted_text")
    return ["kind", *sides, "sentence_id", "sentence"], rows


def _text(sentence: Sentence, span: TokenSpan | None) -> str | None:
    if span is None:
        return None
    return sentence.text[sentence.offsets[span.start][0] : sentence.offsets[span.end - 1][1]]
