"""A sentence with its names drawn, for pages other than the desk."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from annotator.pool.models import Sentence
from annotator.projects.models import Label


class Piece(NamedTuple):
    text: str
    label: Label | None


def pieces(
    sentence: Sentence, spans: Iterable[Sequence[int]], labels: Mapping[int, Label]
) -> list[Piece]:
    """The whole text in order, for `labelling/drawn.html`. Other labels' spans are plain text."""
    found, done = [], 0
    for first, end, pk in sorted(map(tuple, spans)):
        if pk in labels:
            start, stop = sentence.offsets[first][0], sentence.offsets[end - 1][1]
            found.append(Piece(sentence.text[done:start], None))
            found.append(Piece(sentence.text[start:stop], labels[pk]))
            done = stop
    return [piece for piece in [*found, Piece(sentence.text[done:], None)] if piece.text]
