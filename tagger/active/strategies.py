"""Strategies: each puts the open sentences in the order in which they should be labelled."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from tagger.active.confidence import doubts, sentence_margins
from tagger.active.pool import Pool
from tagger.arrays import Array, Floats, Indices

# Turning to a new sentence costs about as much as reading this many words.
SENTENCE_COST = 3
# What is left of a word's worth once the batch holds a sentence with it.
REPEAT_WORTH = 0.3
COLD_SAMPLE = 500
COLD_SENTENCE_COST = 10


@dataclass(frozen=True)
class Question:
    pool: Pool
    candidates: Indices  # the open sentences, in random order
    answered: Array  # bool[S]
    margins: Floats | None  # per token; None before there is a model


def _random(question: Question) -> Iterator[int]:
    return map(int, question.candidates)


def _margin(question: Question) -> Iterator[int]:
    if question.margins is None:
        return _random(question)
    candidates = question.candidates
    sure = sentence_margins(question.margins, question.pool.tokens.starts)
    return map(int, candidates[np.argsort(sure[candidates], kind="stable")])


def _balanced(question: Question) -> Iterator[int]:
    """The most doubt per word read, first about words that are in doubt all over the pool."""
    if question.margins is None:
        return _cold_start(question)
    form_of = question.pool.form_of
    worth = doubts(question.margins).astype(np.float64) ** 2
    worth *= np.sqrt(1 + np.bincount(form_of, worth))[form_of]
    return _spread(question.pool, question.candidates, worth, SENTENCE_COST, REPEAT_WORTH)


def _cold_start(question: Question) -> Iterator[int]:
    """Frequent likely names that no answer holds yet. With no sign of names, it is random.

    Only a random sample is ranked: the top of a whole pool is lists and tables.
    """
    pool = question.pool
    seen = np.isin(pool.form_of, pool.form_of[question.answered[pool.tokens.sentence_of]])
    frequency = np.log1p(np.minimum(pool.form_counts, 50))[pool.form_of]
    worth = frequency * (pool.looks_like_name & ~seen)
    sample, rest = np.split(question.candidates, [COLD_SAMPLE])
    return chain(_spread(pool, sample, worth, COLD_SENTENCE_COST, 0), map(int, rest))


def _spread(
    pool: Pool, candidates: Indices, worth: Array, sentence_cost: int, repeat_worth: float
) -> Iterator[int]:
    """Greedy by worth per cost. Each choice multiplies its words' worth by `repeat_worth`.

    Worth only falls, so a sentence is valued again only when it reaches the top of the heap.
    """
    starts, form_of = pool.tokens.starts, pool.form_of
    cost = pool.tokens.lengths + sentence_cost
    left = np.ones(len(pool.form_counts))
    gains = (np.add.reduceat(worth, starts[:-1]) / cost)[candidates]
    heap = list(zip((-gains).tolist(), range(len(gains)), strict=True))
    heapq.heapify(heap)
    while heap:
        place = heapq.heappop(heap)[1]
        sentence = int(candidates[place])
        own = slice(starts[sentence], starts[sentence + 1])
        gain = float((worth[own] * left[form_of[own]]).sum() / cost[sentence])
        if heap and (-gain, place) > heap[0]:
            heapq.heappush(heap, (-gain, place))
        else:
            left[form_of[own]] *= repeat_worth
            yield sentence


STRATEGIES: dict[str, Callable[[Question], Iterator[int]]] = {
    "balanced": _balanced,
    "margin": _margin,
    "random": _random,
}
