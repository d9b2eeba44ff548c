"""The averaged structured perceptron (Collins 2002).

A Recipe with only `epochs` set is that algorithm exactly. Its other fields each regularise it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagger.arrays import Array, Floats, Indices, Keys, take_runs
from tagger.compiled import kernel
from tagger.features.bundles import Features
from tagger.features.hashing import number_keys
from tagger.learn.lattice import Moves, moves_of, run_forward, trace_back
from tagger.learn.tags import OUTSIDE, TagSet
from tagger.learn.vectors import LANES, add, load, multiply, padded, splat, store, subtract
from tagger.learn.weights import Weights
from tagger.progress import Progress, silent
from tagger.threads import map_on_cores


@dataclass(frozen=True)
class Recipe:
    epochs: int
    runs: int = 1  # differently shuffled runs, whose weights are averaged
    cost: float = 0  # how far the right tag must beat a wrong one, in training
    miss_cost: float = 0  # the further cost of an outside tag where a name is right
    dropout: float = 0  # the share of a token's features hidden at each visit
    slot_dropout: float = 0  # the share of its slots hidden whole
    label_sharing: float = 0  # how much of an update also goes to the label's other tags
    role_sharing: float = 0  # and to the same role in other labels
    consistency: float = 0  # handed on to Weights
    reduced_slots: tuple[str, ...] = ()  # slots with one weight per label, whatever the role

    def with_epochs(self, epochs: int) -> "Recipe":
        """Weights grow with the epochs, so what is measured against them must too."""
        scale = epochs / self.epochs
        cost, consistency = self.cost * scale, self.consistency * scale
        missing = self.miss_cost * scale
        return replace(self, epochs=epochs, cost=cost, miss_cost=missing, consistency=consistency)


class Gold(NamedTuple):
    """The right tags. In sentence s, a word left outside may also have any tag in open[s]."""

    tags: Indices  # int32[N]
    open: Array  # bool[S, T]


class _Problem(NamedTuple):
    sentence_starts: Indices
    bundle_of: Indices
    starts: Indices
    features: Indices  # the entries' keys, numbered from 0
    values: Floats
    gold: Gold
    outside: Array  # bool[T]
    costs: Floats  # [T, W]: the cost of the column's tag where the row's is right
    steps: Floats  # [slots * T, W]: what a feature of that slot gains when that tag is right
    dropout: int  # out of 256
    slot_dropout: int


class _Run(NamedTuple):
    """A feature gets its rows at its first update; until then it reads row 0, all zeros."""

    row_of: Indices
    rows_used: Indices  # [1]
    current: Floats  # [F + 1, W]
    average: Floats  # [F + 1, W]
    moves: Moves
    average_moves: Floats  # [T + 1, T + 1]


def train(
    features: Features,
    gold: Gold,
    tags: TagSet,
    recipe: Recipe,
    rng: np.random.Generator,
    progress: Progress = silent,
    *,
    initial: Weights | None = None,
    after_epoch: Callable[[int, Weights], bool | None] | None = None,
    every: int = 1,
) -> Weights:
    """Training begins at the rows and transitions of `initial`, or at zero.

    `after_epoch` gets the number of epochs done and the average so far. True from it ends training.
    Averaging takes time, so it can be called at only `every` so many epochs.
    """
    known = np.zeros(0, np.uint64) if initial is None else initial.keys
    numbers, keys = number_keys(np.append(known, features.keys) if len(known) else features.keys)
    problem = _pose(features, numbers[len(known) :].view(np.uint32), gold, tags, recipe)
    runs = [_start_run(len(keys), tags, initial) for _ in range(recipe.runs)]

    def averaged(epochs: int) -> Weights:
        weights = _average(runs, keys, tags, recipe, epochs / recipe.epochs)
        weights.typical_margin = typical_margin(weights, features, gold)
        return weights

    count = len(features.sentence_starts) - 1
    for epoch in range(recipe.epochs):
        progress("Training", epoch / recipe.epochs)
        left, visits = (recipe.epochs - epoch) * count, recipe.epochs * count
        calls = [
            (problem, run, rng.permutation(count), int(rng.integers(2**62)), left, visits)
            for run in runs
        ]
        map_on_cores(lambda call: _run_epoch(*call), calls)
        is_due = (epoch + 1) % every == 0
        if after_epoch and is_due and after_epoch(epoch + 1, so_far := averaged(epoch + 1)):
            return so_far
    progress("Training", 1)
    return averaged(recipe.epochs)


def _average(
    runs: Sequence[_Run], keys: Keys, tags: TagSet, recipe: Recipe, done: float
) -> Weights:
    """The mean weights over the share of the visits that is `done`."""
    updated = np.flatnonzero(np.any([run.row_of for run in runs], axis=0))
    rows = np.mean([run.average[run.row_of[updated], : len(tags)] for run in runs], axis=0)
    transitions = np.mean([run.average_moves for run in runs], axis=0)
    if done < 1:
        # The runs' averages count the current weights for all the visits still to come.
        current = np.mean([run.current[run.row_of[updated], : len(tags)] for run in runs], axis=0)
        rows = (rows - (1 - done) * current) / done
        moves = np.mean([run.moves.scores[:, : len(tags)] for run in runs], axis=0)
        into = transitions[:, :-1]
        into[:] = np.where(np.isfinite(moves), (into - (1 - done) * moves) / done, into)
    return Weights(tags, keys[updated], rows, transitions, recipe.consistency * done)


def typical_margin(weights: Weights, features: Features, gold: Gold) -> float:
    """The median margin of the words of names."""
    named = weights.tags.label[gold.tags] != OUTSIDE
    sentences = np.flatnonzero(np.add.reduceat(named, features.sentence_starts[:-1], dtype=int))
    sample = sentences[:: len(sentences) // 200 + 1]
    margins = weights.decode(features.take(sample), margins=True).margins
    margins = margins[named[take_runs(features.sentence_starts, sample)[0]]]
    return max(float(np.median(margins)), 1e-3) if len(margins) else 1.0


def _pose(
    features: Features, numbers: Indices, gold: Gold, tags: TagSet, recipe: Recipe
) -> _Problem:
    same_tag = np.eye(len(tags))
    same_label = tags.label[:, None] == tags.label
    same_role = tags.role[:, None] == tags.role
    shared = same_tag + recipe.label_sharing * same_label + recipe.role_sharing * same_role
    outside = tags.label == OUTSIDE
    steps = [same_label if slot in recipe.reduced_slots else shared for slot in features.slots]
    return _Problem(
        features.sentence_starts,
        features.bundle_of,
        features.starts,
        numbers,
        features.values,
        gold,
        outside,
        _pad(recipe.cost * (1 - same_tag) + recipe.miss_cost * np.outer(~outside, outside)),
        _pad(np.concatenate(steps)),
        round(recipe.dropout * 256),
        round(recipe.slot_dropout * 256),
    )


def _pad(matrix: Array) -> Floats:
    result = np.zeros((len(matrix), padded(matrix.shape[1])), np.float32)
    result[:, : matrix.shape[1]] = matrix
    return result


def _start_run(feature_count: int, tags: TagSet, initial: Weights | None) -> _Run:
    """The features of `initial` have the first numbers."""
    shape = (feature_count + 1, padded(len(tags)))
    transitions = np.zeros((len(tags) + 1, len(tags) + 1), np.float32)
    if initial is not None:
        transitions += initial.transitions
    run = _Run(
        np.zeros(feature_count, np.uint32),
        np.ones(1, np.int64),
        np.zeros(shape, np.float32),
        np.zeros(shape, np.float32),
        moves_of(transitions, tags.legal_moves()),
        transitions,
    )
    if initial is not None:
        used = run.rows_used[0] = len(initial.keys) + 1
        run.row_of[: used - 1] = np.arange(1, used)
        run.current[1:used, : len(tags)] = run.average[1:used, : len(tags)] = initial.rows
    return run


@kernel
def _run_epoch(
    problem: _Problem, run: _Run, order: Indices, seed: int, visits_left: int, visits: int
) -> None:
    starts, moves, costs = problem.sentence_starts, run.moves, problem.costs
    longest = np.diff(starts).max()
    shape = (longest, costs.shape[1])
    scores, ahead = np.empty(shape, np.float32), np.empty(shape, np.float32)
    path = np.empty(longest, np.int32)
    for sentence in order:
        first, length = starts[sentence], starts[sentence + 1] - starts[sentence]
        _score(problem, run, first, length, seed, scores)
        right = problem.gold.tags[first : first + length]
        if problem.gold.open[sentence].any():
            right = _complete(problem, sentence, right, scores, moves, ahead)
        else:
            for i in range(length):
                for column in range(0, shape[1], LANES):
                    cost = load(costs, right[i], column)
                    store(scores, i, column, add(load(scores, i, column), cost))
        run_forward(scores, length, moves, ahead)
        trace_back(ahead, length, moves, path)
        # An update stays in the weights for all the visits left: that is its share of the average.
        _update(problem, run, first, right, path, seed, np.float32(visits_left / visits))
        visits_left -= 1


@kernel
def _dice(seed: int, token: int) -> np.uint64:
    """Random bits for one visit to a token. The update must see the features that were scored."""
    bits = np.uint64(seed + token) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(29))


@kernel
def _shown(dice: np.uint64, item: int, dropout: int) -> bool:
    roll = ((dice ^ np.uint64(item)) * np.uint64(0x94D049BB133111EB)) >> np.uint64(56)
    return bool(roll >= np.uint64(dropout))


@kernel
def _score(
    problem: _Problem, run: _Run, first: int, length: int, seed: int, scores: Floats
) -> None:
    bundle_of, starts, features, values = problem[1:5]
    row_of, weights, dropout = run.row_of, run.current, problem.dropout
    for i in range(length):
        dice = _dice(seed, first + i)
        # Three vectors at a time hold the 17 tags of four labels in one pass over the features.
        for left in range(0, weights.shape[1], 3 * LANES):
            middle = min(left + LANES, weights.shape[1] - LANES)
            right = min(middle + LANES, weights.shape[1] - LANES)
            lefts = middles = rights = splat(0)
            for slot in range(bundle_of.shape[1]):
                if not _shown(dice, ~slot, problem.slot_dropout):
                    continue
                bundle = bundle_of[first + i, slot]
                for entry in range(np.uint64(starts[bundle]), np.uint64(starts[bundle + 1])):
                    row = row_of[features[entry]] * np.uint32(_shown(dice, entry, dropout))
                    value = splat(values[entry])
                    lefts = add(lefts, multiply(value, load(weights, row, left)))
                    middles = add(middles, multiply(value, load(weights, row, middle)))
                    rights = add(rights, multiply(value, load(weights, row, right)))
            store(scores, i, left, lefts)
            store(scores, i, middle, middles)
            store(scores, i, right, rights)


@kernel
def _complete(
    problem: _Problem, sentence: int, given: Indices, scores: Floats, moves: Moves, ahead: Floats
) -> Indices:
    """The best path among those that the answer allows. Adds the cost of the other tags."""
    allowed = scores[: len(given)].copy()
    for i in range(len(given)):
        for tag in range(len(problem.outside)):
            free = problem.outside[tag] or problem.gold.open[sentence, tag]
            if tag != given[i] and not (free and problem.outside[given[i]]):
                allowed[i, tag] = -np.inf
                scores[i, tag] += problem.costs[given[i], tag]
    path = np.empty_like(given)
    run_forward(allowed, len(given), moves, ahead)
    trace_back(ahead, len(given), moves, path)
    return path


@kernel
def _update(
    problem: _Problem,
    run: _Run,
    first: int,
    right: Indices,
    found: Indices,
    seed: int,
    share: np.float32,
) -> None:
    bundle_of, starts, features, values = problem[1:5]
    row_of, rows_used, current, average, moves, average_moves = run
    steps, count = problem.steps, len(problem.outside)
    right_before = found_before = count
    for i in range(len(right)):
        if right[i] != found[i] or right_before != found_before:
            moves.scores[right_before, right[i]] += 1
            moves.scores[found_before, found[i]] -= 1
            average_moves[right_before, right[i]] += share
            average_moves[found_before, found[i]] -= share
        right_before, found_before = right[i], found[i]
        if right[i] == found[i]:
            continue
        dice = _dice(seed, first + i)
        for slot in range(bundle_of.shape[1]):
            if not _shown(dice, ~slot, problem.slot_dropout):
                continue
            bundle = bundle_of[first + i, slot]
            up, down = slot * count + right[i], slot * count + found[i]
            for entry in range(np.uint64(starts[bundle]), np.uint64(starts[bundle + 1])):
                if not _shown(dice, entry, problem.dropout):
                    continue
                if row_of[features[entry]] == 0:
                    row_of[features[entry]] = rows_used[0]
                    rows_used[0] += 1
                row = row_of[features[entry]]
                for column in range(0, steps.shape[1], LANES):
                    step = subtract(load(steps, up, column), load(steps, down, column))
                    step = multiply(step, splat(values[entry]))
                    store(current, row, column, add(load(current, row, column), step))
                    step = multiply(step, splat(share))
                    store(average, row, column, add(load(average, row, column), step))
