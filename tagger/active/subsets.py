"""The parts of a corpus that an experiment uses: some of its labels, and a test set."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from tagger.corpus import Document, Sentence, labels_of
from tagger.errors import InputError

MUC_CLASSES = ("PERSON", "ORGANIZATION", "LOCATION", "DATE", "TIME", "PERCENT", "MONEY")

TEST_SHARE = 0.2
_ENOUGH_DOCUMENTS = 10


def with_labels(documents: Sequence[Document], labels: Collection[str]) -> list[Document]:
    """Entities with any other label become ordinary words."""

    def narrowed(sentence: Sentence) -> Sentence:
        spans = sentence.spans and [span for span in sentence.spans if span.label in labels]
        return replace(sentence, spans=spans)

    return [replace(d, sentences=list(map(narrowed, d.sentences))) for d in documents]


def held_out(documents: Sequence[Document], seed: int = 0) -> tuple[list[Document], list[Document]]:
    """A pool, and a test set with about a fifth of the labelled words.

    Whole documents are drawn, since names recur within one. Too few give their last sentences.
    """
    sizes = [sum(_sizes(document)) for document in documents]
    labelled = [index for index, size in enumerate(sizes) if size]
    if len(labelled) < _ENOUGH_DOCUMENTS or max(sizes) > TEST_SHARE * sum(sizes):
        pool, test = _with_ends_held_out(documents)
    else:
        order = np.random.default_rng(seed).permutation(labelled).tolist()
        drawn = set(order[: _count_within([sizes[index] for index in order], TEST_SHARE)])
        pool = [d for index, d in enumerate(documents) if index not in drawn]
        test = [d for index, d in enumerate(documents) if index in drawn]
    if not labels_of(test):
        raise InputError("a held-out fifth of the pool has no entities; give a test file")
    return pool, test


def _with_ends_held_out(documents: Sequence[Document]) -> tuple[list[Document], list[Document]]:
    pool, test = [], []
    for document in documents:
        cut = _count_within(_sizes(document), 1 - TEST_SHARE)
        pool.append(replace(document, sentences=document.sentences[:cut]))
        test.append(replace(document, sentences=document.sentences[cut:]))
    return [d for d in pool if d.sentences], [d for d in test if d.sentences]


def _sizes(document: Document) -> list[int]:
    return [0 if s.spans is None else len(s.words) for s in document.sentences]


def _count_within(sizes: list[int], share: float) -> int:
    """How many of the first items have their middle within that share of the total."""
    limit = share * sum(sizes)
    return sum(end - size / 2 <= limit for end, size in zip(accumulate(sizes), sizes, strict=True))
