"""Tagging a short text and explaining a word, for the page and the API alike."""

import re
from dataclasses import dataclass

from annotator.evaluation.playground.live import LiveModel
from annotator.pool.clusterings import clusterings_of, neighbours_in
from tagger.corpus import Document
from tagger.errors import InputError
from tagger.explaining import Evidence, classmates, explain
from tagger.text.decode import forbidden_character
from tagger.text.segment import segment

MOST_CHARACTERS = 20_000
NEIGHBOURS_SHOWN = 8


@dataclass(frozen=True)
class Found:
    """In code points of the text."""

    start: int
    end: int
    label: str
    text: str
    confidence: float


@dataclass(frozen=True)
class Reason:
    aspect: str
    word: str
    weight: float
    clustering: str | None
    neighbours: list[str]


@dataclass(frozen=True)
class Why:
    word: str
    start: int
    end: int
    label: str | None
    rival: str | None
    margin: float
    reasons: list[Reason]


def document_of(model: LiveModel, text: str) -> Document:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"That is over {MOST_CHARACTERS:,} characters. Tag it as a file instead.")
    if (index := forbidden_character(text)) is not None:
        raise InputError(f"Text cannot hold the character U+{ord(text[index]):04X}.")
    return segment(text, model.tagger.language)


def find_entities(model: LiveModel, document: Document) -> list[Found]:
    [(tagged, confidences)] = model.rate([document])
    sure = [each for sentence in confidences for each in sentence]
    return [
        Found(start, end, label, document.text[start:end], confidence)
        for (start, end, label), confidence in zip(tagged.spans or (), sure, strict=True)
    ]


def why(model: LiveModel, document: Document, offset: int) -> Why:
    """For the word that holds the code point at `offset`."""
    for number, sentence in enumerate(document.sentences):
        for index, (start, end) in enumerate(sentence.offsets):
            if start <= offset < end:
                label, rival, margin, evidence = explain(model.tagger, document, number, index)
                label, rival = _name_today(model, label), _name_today(model, rival)
                reasons = _reasons(model, evidence)
                return Why(sentence.words[index], start, end, label, rival, margin, reasons)
    raise InputError(f"No word of the text stands at the offset {offset}.")


def _name_today(model: LiveModel, name: str | None) -> str | None:
    """A pinned model may still tell apart labels that have since been merged or archived."""
    if name is None:
        return None
    if name not in model.labels:
        return f"{name} (archived)"
    label = model.labels[name]
    is_merged = list(model.labels.values()).count(label) > 1 and name != label.name
    return f"{name} (now {label.name})" if is_merged else label.name


def _reasons(model: LiveModel, evidence: list[Evidence]) -> list[Reason]:
    """The project's clusterings only offer candidates: they may be newer than the model's."""
    clusterings = list(clusterings_of(model.version.project))
    offered = {
        word: list(filter(None, (neighbours_in(clustering, word) for clustering in clusterings)))
        for word in {each.word for each in evidence if each.clustering}
    }
    reasons = []
    for aspect, word, weight, clustering in evidence:
        mates: list[str] = []
        if clustering:
            found = (classmates(model.tagger, clustering, n.word, n.words) for n in offered[word])
            mates = max(found, key=len, default=[])[:NEIGHBOURS_SHOWN]
            clustering = re.sub("^ready", "ready-made", clustering).replace("given", "upload")
        reasons.append(Reason(aspect, word, weight, clustering, mates))
    return reasons
