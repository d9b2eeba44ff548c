"""A preview's first sentences, with their spans as the import would store them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from annotator.pool.imports.mapping import known_labels, target_of
from annotator.pool.imports.survey import Survey
from annotator.pool.models import Import
from annotator.projects.models import Label


class Piece(NamedTuple):
    text: str
    label: Label | None


def drawn_sentences(source: Import, survey: Survey, role: str) -> Iterator[dict[str, Any]]:
    """Each with `pieces` for labelling/drawn.html."""
    known = known_labels(source.project)
    labels, taken = dict(known), {label.colour for label in known.values()}
    free = (colour for colour in range(len(known) + len(survey.labels)) if colour not in taken)
    targets = {name: target_of(name, source, known) for name in sorted(survey.labels)}
    for target in targets.values():
        if target and target not in labels:
            labels[target] = Label(name=target, colour=next(free))
    for sentence in survey.first:
        text, done = sentence["text"], 0
        pieces: list[Piece] = []
        for span in [] if role == Import.Role.POOL else sentence["spans"]:
            if target := targets.get(span["label"]):
                pieces.append(Piece(text[done : span["start"]], None))
                pieces.append(Piece(text[span["start"] : span["end"]], labels[target]))
                done = span["end"]
        yield sentence | {"pieces": [*pieces, Piece(text[done:], None)]}
