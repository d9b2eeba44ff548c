"""Strategies: each puts the open sentences in the order in which they should be labelled."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tagger.active.confidence import doubts, sentence_margins
from tagger.active.pool import Pool
from tagger.arrays import Array, Floats, Indices

# Turning to a new sentence costs about as much as reading this many words.
SENTENCE_COST = 3
X = {}


@dataclass(frozen=True)
class Question:
    pool: Pool
    candidates: Indices  # the open sentences, in random order
    answered: Array  # bool[S]
    margins: Floats | None  # per token; None before there is a model
    in_focus: Array | None  # per token: is its best or second-best tag of a label to steer toward?


def _random(question: Question) -> Iterator[int]:
    return map(int, question.candidates)


def _margin(question: Question) -> Iterator[int]:
    if question.margins is None:
        return _random(question)
    margins, candidates = question.margins, question.candidates
    if question.in_focus is not None:
        margins = np.where(question.in_focus, margins, np.inf)
    sure = sentence_margins(margins, question.pool.tokens.starts)
    return map(int, candidates[np.argsort(sure[candidates], kind="stable")])


def _balanced(question: Question) -> Iterator[int]:
    pool = question.pool
    tokens = pool.tokens
    counts = pool.form_counts[pool.form_of]
    if question.margins is None:
        if X.get("cold") == "random":
            return _random(question)
        worth = (pool.looks_like_name + X.get("coldbase", 0.05)) * np.log1p(np.minimum(counts, 50))
        worth = worth * ~np.isin(pool.form_of, pool.form_of[question.answered[tokens.sentence_of]])
        return _spread(pool, question.candidates, worth, 0, X.get("coldcost", 10))
    worth = doubts(question.margins) ** X.get("sharp", 1)
    worth = worth * np.minimum(counts, X.get("cap", 20)) ** X.get("freq", 0)
    if X.get("mass"):
        worth = worth * (1 + np.bincount(pool.form_of, worth)[pool.form_of]) ** X["mass"]
    if question.in_focus is not None:
        worth = worth * np.where(question.in_focus, 1, 0.05)
    return _spread(pool, question.candidates, worth, X.get("repeat", 0.0), X.get("cost", SENTENCE_COST))


def _spread(pool: Pool, candidates: Indices, worth: Array, repeat, sentence_cost) -> Iterator[int]:
    starts, form_of = pool.tokens.starts, pool.form_of
    cost = pool.tokens.lengths + sentence_cost
    left = np.ones(len(pool.form_counts))
    bounds = (np.add.reduceat(worth, starts[:-1]) / cost)[candidates]
    heap = list(zip((-bounds).tolist(), range(len(bounds)), strict=True))
    heapq.heapify(heap)
    while heap:
        place = heapq.heappop(heap)[1]
        sentence = int(candidates[place])
        own = slice(starts[sentence], starts[sentence + 1])
        gain = float(worth[own] @ left[form_of[own]] / cost[sentence])
        if heap and gain < -heap[0][0]:
            heapq.heappush(heap, (-gain, place))
            continue
        left[form_of[own]] *= repeat if X.get("hard") or sentence_cost == X.get("coldcost", 10) else 1 - (1 - repeat) * np.minimum(worth[own] / max(worth[own].max(), 1e-9), 1)
        yield sentence


STRATEGIES: dict[str, Callable[[Question], Iterator[int]]] = {
    "balanced": _balanced,
    "margin": _margin,
    "random": _random,
}
DEFAULT_STRATEGY = "balanced"
