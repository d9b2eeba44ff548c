"""How sure a model is of each name, and what decided a word's label."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from tagger.corpus import Document, TokenSpan, sentences_of
from tagger.features.hashing import keys_of
from tagger.features.tokens import Tokens
from tagger.learn.tags import OUTSIDE
from tagger.model import Tagger

# Confidence is logistic in the margin, in typical margins. Fitted on splits of training files.
CONFIDENCE_AT_A_TIE = 0.37
CONFIDENCE_SLOPE = 4.25


class Rated(NamedTuple):
    """A tagged document, and for each of its sentences the confidence of each span."""

    document: Document
    confidences: list[list[float]]


class Evidence(NamedTuple):
    """`weight` is positive for the label that won, and negative for its rival."""

    aspect: str
    word: str  # the one that it is about, if there is one
    weight: float
    clustering: str | None = None


class Explanation(NamedTuple):
    """A label of None is "not a name". The evidence adds up to the margin."""

    label: str | None
    rival: str | None
    margin: float
    evidence: list[Evidence]


def rate(tagger: Tagger, documents: Iterable[Document]) -> Iterator[Rated]:
    """A name is as sure as its least sure word."""
    for group in tagger.grouped(documents):
        rated = iter(_rate_group(tagger, group) if any(d.sentences for d in group) else ())
        for document in group:
            own = [(sentence, *next(rated)) for sentence in document.sentences]
            sentences = [replace(old, spans=spans, unknown=()) for old, spans, _ in own]
            yield Rated(replace(document, sentences=sentences), [sure for *_, sure in own])


def _rate_group(
    tagger: Tagger, documents: list[Document]
) -> Iterator[tuple[list[TokenSpan], list[float]]]:
    tokens, weights = Tokens(documents, tagger.columns), tagger.weights
    decoding = tagger.decode(tokens, margins=True)
    margins = decoding.margins / weights.typical_margin
    found = weights.tags.decode(decoding.tags, tokens.starts)
    for (first, end), spans in zip(pairwise(tokens.starts.tolist()), found, strict=True):
        own = margins[first:end].tolist()
        yield spans, [_confidence(min(own[a:b])) for a, b, _ in spans]


def _confidence(margin: float) -> float:
    odds_against = (1 / CONFIDENCE_AT_A_TIE - 1) * math.exp(-CONFIDENCE_SLOPE * margin)
    return round(1 / (1 + odds_against), 3)


def explain(tagger: Tagger, document: Document, sentence: int, index: int) -> Explanation:
    """For word `index` of the document's sentence of that number, the weightiest evidence first."""
    features, tags = tagger.features_of([document]), tagger.weights.tags
    weighing = tagger.weights.weigh(features, int(features.sentence_starts[sentence]) + index)
    words = list(sentences_of([document]))[sentence].words
    sums: dict[Evidence, float] = defaultdict(float)
    for slot, entry, part in weighing.features:
        template = features.templates[slot][features.template_of[entry]]
        sums[_describe(features.slots[slot], template, words, index)] += part
    sums[Evidence("Its features, taken together", "", 0)] = weighing.committee
    sums[Evidence("The labels of its repeats in the document", "", 0)] = weighing.votes
    sums[Evidence("The tags of the words around it", "", 0)] = weighing.neighbours
    evidence = [e._replace(weight=weight) for e, weight in sums.items() if abs(weight) >= 0.005]
    label, rival = (
        None if tags.label[tag] == OUTSIDE else tags.labels[tags.label[tag]]
        for tag in (weighing.tag, weighing.rival)
    )
    evidence.sort(key=lambda each: -abs(each.weight))
    return Explanation(label, rival, sum(sums.values()), evidence)


def classmates(tagger: Tagger, clustering: str, word: str, others: Sequence[str]) -> list[str]:
    """Those of `others` that share the word's class. A model knows words only by their keys."""
    own, *theirs = tagger.lexicon.clusters[clustering].get(keys_of([word, *others]))
    return [other for other, path in zip(others, theirs, strict=True) if own and path == own]


_WORD_SLOTS = {"current": 0, "reduced": 0, "previous": -1, "next": 1}
_WORD_SLOTS |= {f"word {offset:+}": offset for offset in range(-2, 3)}
_WHO = [
    "the word two before",
    "the word before",
    "the word",
    "the word after",
    "the word two after",
]
# By the start of a slot's name, or for the slots of a word, by a pattern in the template's name.
_SLOTS = {
    "words": "Pairs of words around it",
    "shape and": "Its shape with a word beside it",
    "shapes": "The run of shapes around it",
    "three": "The run of shapes around it",
    "place": "Its capitals, at this place in the sentence",
    "casing": "Its capitals elsewhere in the document",
    "opening": "The document's first word",
    "repeats": "The words beside its repeats in the document",
    "lists +0": "It is in a word list",
    "lists": "A word beside it is in a word list",
    "supersenses +0": "Its class in WordNet",
    "supersenses": "The WordNet class of a word beside it",
    "column": "The token columns",
    "start": "What the starting model makes of it",
}
_TEMPLATES = {
    "bias": "How common each label is",
    "recased": "The clusters of {} in the other case",
    "cluster": "The cluster of {}",
    "capitalised|rarity": "How {} is usually written",
    "shape|capitals": "The shape of {}",
    "prefix": "The first letters of {}",
    "suffix": "The last letters of {}",
    "run": "The inner letters of {}",
    "": "{}",
}


def _describe(slot: str, template: str, words: Sequence[str], index: int) -> Evidence:
    if slot not in _WORD_SLOTS:
        return Evidence(next(v for k, v in _SLOTS.items() if slot.startswith(k)), "", 0)
    offset = _WORD_SLOTS[slot]
    if not 0 <= index + offset < len(words):
        return Evidence(f"It is near the {'start' if offset < 0 else 'end'} of the sentence", "", 0)
    aspect = next(text for pattern, text in _TEMPLATES.items() if re.search(pattern, template))
    clustering = re.fullmatch(r"(.+) (?:cluster \d+|unclustered)", template)
    return Evidence(
        aspect.format(_WHO[offset + 2]).capitalize(),
        words[index + offset] if "{}" in aspect else "",
        0,
        clustering[1] if clustering else None,
    )
