"""The perceptron's kernels: one pass over the sentences."""

from typing import NamedTuple

import numpy as np

from tagger.arrays import Array, Floats, Indices
from tagger.compiled import kernel
from tagger.learn.lattice import Moves, run_forward, trace_back
from tagger.learn.vectors import LANES, add, load, multiply, splat, store, subtract


class Gold(NamedTuple):
    """The right tags. In sentence s, a word left outside may also have any tag in open[s]."""

    tags: Indices  # int32[N]
    open: Array  # bool[S, T]


class Problem(NamedTuple):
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
    supported: Array  # bool[F, T]: the weights that may leave zero; with no rows, all may
    supported_moves: Array  # bool[T + 1, T + 1]: likewise


class Run(NamedTuple):
    """A feature gets its rows at its first update; until then it reads row 0, all zeros."""

    row_of: Indices
    rows_used: Indices  # [1]
    current: Floats  # [F + 1, W]
    average: Floats  # [F + 1, W]
    moves: Moves
    average_moves: Floats  # [T + 1, T + 1]


@kernel
def run_epoch(
    problem: Problem, run: Run, order: Indices, seed: int, visits_left: int, visits: int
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
def _score(problem: Problem, run: Run, first: int, length: int, seed: int, scores: Floats) -> None:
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
    problem: Problem, sentence: int, given: Indices, scores: Floats, moves: Moves, ahead: Floats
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
    problem: Problem,
    run: Run,
    first: int,
    right: Indices,
    found: Indices,
    seed: int,
    share: np.float32,
) -> None:
    bundle_of, starts, features, values = problem[1:5]
    row_of, rows_used, current, average, moves, average_moves = run
    steps, count = problem.steps, len(problem.outside)
    supported, supported_moves = problem.supported, problem.supported_moves
    right_before = found_before = count
    for i in range(len(right)):
        if right[i] != found[i] or right_before != found_before:
            if supported_moves[right_before, right[i]]:
                moves.scores[right_before, right[i]] += 1
                average_moves[right_before, right[i]] += share
            if supported_moves[found_before, found[i]]:
                moves.scores[found_before, found[i]] -= 1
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
                if len(supported):
                    for tag in range(count):
                        if not supported[features[entry], tag]:
                            current[row, tag] = average[row, tag] = 0
