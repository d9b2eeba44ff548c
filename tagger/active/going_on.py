"""Training that goes on from a start, and how far the start is trusted.

The perceptron begins at weights that follow the start. It fits a few answers so firmly that it
forgets a good start, so some of those first weights are added again afterwards. The most that may
be added fades as the answers grow. How much of that is added is weighed on held-back answers.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tagger.arrays import Indices, take_runs
from tagger.features.bundles import Features
from tagger.learn import perceptron
from tagger.learn.perceptron import Gold, Recipe
from tagger.learn.tags import OUTSIDE, TagSet
from tagger.learn.weights import Weights
from tagger.model import Start
from tagger.progress import Progress, silent

# The start's choice begins this many of the recipe's costs ahead, or for want of one, updates.
FIRST_COSTS, FIRST_UPDATES = 2, 5
# With answers that hold this many names, one typical margin may be added; with n, this over n.
NAMES_AT_ONE_MARGIN = 160
# With more, so little may be added that weighing it is not worth the time.
MOST_NAMES_WEIGHED = 500
MOST_WORDS_WEIGHED = 5_000
SHARES = 0.5 ** np.arange(8)
SHARPNESS = 2  # a share's say falls by e to this power for each name that it loses
# What a judge chooses from. A tie goes to the first, which stays nearest the start.
TRUSTS = (8, 4, 2, 1, 0.5, 0.25, 0.125, 0)


def first_weights(start: Start, tags: TagSet, recipe: Recipe) -> Weights:
    """They tag exactly as the start does, under its mapping."""
    return start.opinions(type(tags)).followed(tags, FIRST_COSTS * recipe.cost or FIRST_UPDATES)


def go_on(
    first: Weights,
    features: Features,
    gold: Gold,
    recipe: Recipe,
    rng: np.random.Generator,
    progress: Progress = silent,
    judge: Callable[[Weights], float] | None = None,
) -> tuple[Weights, float]:
    """The weights, and the trust added, in typical margins. A `judge` replaces the weighing."""
    learnt = perceptron.train(features, gold, first.tags, recipe, rng, progress, initial=first)
    trust: float
    if judge:
        trust = max(TRUSTS, key=lambda trust: judge(trusting(learnt, first, trust)))
    else:
        trust = _weigh(first, features, gold, replace(recipe, runs=1), rng)
    weights = trusting(learnt, first, trust)
    weights.typical_margin = max(
        perceptron.typical_margin(weights, features, gold), learnt.typical_margin
    )
    return weights, trust


def trusting(learnt: Weights, first: Weights, trust: float) -> Weights:
    """`learnt` began at `first`, so their first rows are of the same features."""
    rows = learnt.rows.copy()
    rows[: len(first.keys)] += first.rows * (trust * _unit(learnt, first) / first.typical_margin)
    return Weights(learnt.tags, learnt.keys, rows, learnt.transitions, learnt.consistency)


def _unit(learnt: Weights, first: Weights) -> float:
    """Answers without names, or that contradict each other, leave no margin to measure by."""
    return max(learnt.typical_margin, first.typical_margin)


def _weigh(
    first: Weights, features: Features, gold: Gold, recipe: Recipe, rng: np.random.Generator
) -> float:
    """Each half of the answers is tagged by a model of the other, at each share of the most."""
    tags, starts = first.tags, features.sentence_starts
    names = sum(map(len, tags.decode(gold.tags, starts)))
    # Sentences without names are evidence too, though less.
    most = NAMES_AT_ONE_MARGIN / max(names, len(gold.tags) / 50, 1)
    order = rng.permutation(len(starts) - 1)
    order = order[np.cumsum(np.diff(starts)[order]) <= MOST_WORDS_WEIGHED]
    if most < NAMES_AT_ONE_MARGIN / MOST_NAMES_WEIGHED:
        return most / 2
    if len(order) < 2:
        return most
    halves = [_take(features, gold, np.sort(half)) for half in (order[::2], order[1::2])]
    counts = np.zeros((len(SHARES), 2))
    for taught, held in (halves, halves[::-1]):
        learnt = perceptron.train(*taught, tags, recipe, rng, initial=first)
        counts += [_count(trusting(learnt, first, most * share), *held) for share in SHARES]
    # Few answers cannot tell the shares apart, so each has a say: the less for each name
    # that it loses, and other things being equal, the more the more it trusts.
    right, named = counts.T
    gained = right / np.maximum(named, 1) * names
    say = np.exp(SHARPNESS * (gained - gained.max())) * SHARES
    return float(most * np.exp(np.average(np.log(SHARES), weights=say)))


def _take(features: Features, gold: Gold, sentences: Indices) -> tuple[Features, Gold]:
    tokens, _ = take_runs(features.sentence_starts, sentences)
    return features.take(sentences), Gold(gold.tags[tokens], gold.open[sentences])


def _count(weights: Weights, features: Features, gold: Gold) -> tuple[int, int]:
    """F1's numerator and denominator. Labels that an answer leaves open do not count."""
    tags, starts = weights.tags, features.sentence_starts
    found = weights.decode(features).tags
    sentence_of = np.repeat(np.arange(len(gold.open)), np.diff(starts))
    unasked = gold.open[sentence_of, found] & (tags.label[gold.tags] == OUTSIDE)
    found = np.where(unasked, gold.tags, found)
    pairs = list(zip(tags.decode(found, starts), tags.decode(gold.tags, starts), strict=True))
    return 2 * sum(len({*a} & {*b}) for a, b in pairs), sum(len(a) + len(b) for a, b in pairs)
