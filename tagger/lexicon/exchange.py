"""Brown's objective by exchange: each word in turn moves to the class where it adds the most.

With f(n) = n log n, the mutual information of adjacent classes is, but for constants,

    sum of f(pairs of classes a, b) - sum of f(pairs that a starts) - sum of f(pairs that b ends).

A word is first scored roughly against every class, which gives it a shortlist. Only the exact gain
moves it, so the objective never falls.

Arrays have a side first: 0 looks at the following word, 1 at the preceding one. With C classes,
class C holds the words that are rare or not yet placed. It is a context, but no word moves to it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from tagger.compiled import kernel

SHORTLIST = 4
_CACHED_COUNTS = 2
_TABLE_SIZE = 1 << 20
_LEAST_GAIN = 1e-6


class Neighbours(NamedTuple):
    """Both sides' neighbours of each word, as compressed rows, without the word itself."""

    starts: np.ndarray  # [side, word + 1]
    words: np.ndarray  # [entry]
    counts: np.ndarray  # [entry]
    repeats: np.ndarray  # [word]: how often it follows itself


class Partition(NamedTuple):
    classes: np.ndarray  # [word]
    pairs: np.ndarray  # [side, class, the neighbour's class]
    totals: np.ndarray  # [side, class]
    steps: np.ndarray  # [side, m - 1, the neighbour's class, class]: f(pairs + m) - f(pairs)
    shortlists: np.ndarray  # [word, SHORTLIST]
    table: np.ndarray  # [n]: f(n)


class _Context(NamedTuple):
    """The neighbours of the word in hand, counted by class."""

    counts: np.ndarray  # [side, class]
    seen: np.ndarray  # [side, i]: the classes whose count is not zero
    lengths: np.ndarray  # [side]: how many those are
    totals: np.ndarray  # [side]: repeats included


def neighbours_of(matrix: sparse.csr_array) -> Neighbours:
    repeats = matrix.diagonal()
    after = sparse.csr_array(matrix - sparse.diags_array(repeats, dtype=np.int64))
    before = sparse.csr_array(after.T)
    return Neighbours(
        np.stack([after.indptr.astype(np.int64), before.indptr.astype(np.int64) + after.nnz]),
        np.concatenate([after.indices, before.indices], dtype=np.int32),
        np.concatenate([after.data, before.data], dtype=np.int64),
        repeats.astype(np.int64),
    )


def first_partition(matrix: sparse.csr_array, classes: int) -> Partition:
    """The most frequent words have a class each, and the rest wait to be placed."""
    size = matrix.shape[0]
    assigned = np.minimum(np.arange(size), classes).astype(np.int32)
    members = sparse.csr_array((np.ones(size, np.int64), (np.arange(size), assigned)))
    following = (members.T @ (matrix @ members)).toarray()
    pairs = np.ascontiguousarray(np.stack([following, following.T]))
    counts = np.arange(min(2 * int(following.sum()) + _CACHED_COUNTS + 1, _TABLE_SIZE))
    steps = [
        xlogy(pairs[::-1] + m, pairs[::-1] + m) - xlogy(pairs[::-1], pairs[::-1])
        for m in range(1, _CACHED_COUNTS + 1)
    ]
    return Partition(
        assigned,
        pairs,
        pairs.sum(axis=2),
        np.ascontiguousarray(np.stack(steps, axis=1), np.float32),
        np.zeros((size, SHORTLIST), np.int32),
        xlogy(counts, counts),
    )


@kernel
def n_log_n(table: np.ndarray, n: int) -> float:
    return table[np.uint64(n)] if n < len(table) else n * np.log(n)


@kernel
def exchange(
    neighbours: Neighbours, partition: Partition, first: int, last: int, search: bool
) -> float:
    """Move each of these words to its best class, and return the gain.

    With `search` a word gets a new shortlist; without, it tries its last one, which is much faster.
    """
    classes, shortlists = partition.classes, partition.shortlists
    unplaced = partition.pairs.shape[1] - 1
    context = _Context(
        np.zeros((2, unplaced + 1), np.int64),
        np.zeros((2, unplaced + 2), np.uint32),
        np.zeros(2, np.int64),
        np.zeros(2, np.int64),
    )
    scores = np.zeros(unplaced, np.float32)
    gained = 0.0
    for word in range(first, last):
        own, repeats = classes[word], neighbours.repeats[word]
        _gather(neighbours, classes, word, context)
        if search:
            _score_roughly(partition, context, scores)
            _shortlist(scores, own, shortlists[word])
        stay = _gain(partition, context, repeats, own, own)
        best, most = -1, -np.inf if own == unplaced else stay + _LEAST_GAIN
        for place in range(SHORTLIST):
            if shortlists[word, place] != own:
                gain = _gain(partition, context, repeats, own, shortlists[word, place])
                if gain > most:
                    best, most = place, gain
        if best >= 0:
            classes[word] = shortlists[word, best]
            _add(partition, context, repeats, own, -1)
            _add(partition, context, repeats, classes[word], 1)
            if own != unplaced:
                shortlists[word, best] = own
            gained += most - stay
    return gained


@kernel
def _gather(neighbours: Neighbours, classes: np.ndarray, word: int, context: _Context) -> None:
    counts, seen, lengths, totals = context
    for side in range(2):
        for i in range(lengths[side]):
            counts[side, seen[side, i]] = 0
        length, total = 0, neighbours.repeats[word]
        for entry in range(neighbours.starts[side, word], neighbours.starts[side, word + 1]):
            other = np.uint32(classes[np.uint32(neighbours.words[entry])])
            # Written always and kept only if new: a branch here would be mispredicted.
            seen[side, length] = other
            length += counts[side, other] == 0
            counts[side, other] += neighbours.counts[entry]
            total += neighbours.counts[entry]
        lengths[side], totals[side] = length, total


@kernel
def _score_roughly(partition: Partition, context: _Context, scores: np.ndarray) -> None:
    """The gain in every class, overlooking that the word has to leave its own."""
    pairs, totals, steps, table = (
        partition.pairs,
        partition.totals,
        partition.steps,
        partition.table,
    )
    scores[:] = 0
    for side in range(2):
        added = context.totals[side]
        for k in range(len(scores)):
            scores[k] -= n_log_n(table, totals[side, k] + added) - n_log_n(table, totals[side, k])
        for i in range(context.lengths[side]):
            other = context.seen[side, i]
            added = context.counts[side, other]
            if added <= _CACHED_COUNTS:
                step = steps[side, added - 1, other]
                for k in range(len(scores)):
                    scores[k] += step[k]
            else:
                row = pairs[1 - side, other]
                for k in range(len(scores)):
                    scores[k] += n_log_n(table, row[k] + added) - n_log_n(table, row[k])


@kernel
def _shortlist(scores: np.ndarray, own: int, shortlist: np.ndarray) -> None:
    """The best classes but its own, best first. Spare places get class 0."""
    shortlist[:] = 0
    length, least = 0, -np.inf
    for k in range(len(scores)):
        if scores[k] > least and k != own:
            length = min(length + 1, SHORTLIST)
            place = length - 1
            while place > 0 and scores[shortlist[place - 1]] < scores[k]:
                shortlist[place] = shortlist[place - 1]
                place -= 1
            shortlist[place] = k
            if length == SHORTLIST:
                least = scores[shortlist[-1]]


@kernel
def _gain(partition: Partition, context: _Context, repeats: int, own: int, target: int) -> float:
    """What the word adds to the objective in `target`, once it has been taken out of `own`."""
    pairs, table, counts = partition.pairs, partition.table, context.counts
    staying = target == own
    gain = 0.0
    for side in range(2):
        for i in range(context.lengths[side]):
            other = context.seen[side, i]
            if other != target:
                added = counts[side, other]
                n = pairs[side, target, other] - staying * added
                if other == own:
                    n -= counts[1 - side, target]
                gain += n_log_n(table, n + added) - n_log_n(table, n)
        n = partition.totals[side, target] - staying * context.totals[side]
        gain -= n_log_n(table, n + context.totals[side]) - n_log_n(table, n)
    added = counts[0, target] + counts[1, target] + repeats
    n = pairs[0, target, target] - staying * added
    return gain + n_log_n(table, n + added) - n_log_n(table, n)


@kernel
def _add(partition: Partition, context: _Context, repeats: int, target: int, sign: int) -> None:
    """Put the word's pairs into a class, or with a sign of -1 take them out."""
    pairs, steps, table = partition.pairs, partition.steps, partition.table
    for side in range(2):
        partition.totals[side, target] += sign * context.totals[side]
        # One more turn than there are classes beside the word, for its repeats.
        for i in range(context.lengths[side] + 1 - side):
            is_repeat = i == context.lengths[side]
            other = np.int64(target if is_repeat else context.seen[side, i])
            n = pairs[side, target, other]
            n += sign * (repeats if is_repeat else context.counts[side, other])
            pairs[side, target, other] = pairs[1 - side, other, target] = n
            for m in range(_CACHED_COUNTS):
                step = n_log_n(table, n + m + 1) - n_log_n(table, n)
                steps[side, m, other, target] = steps[1 - side, m, target, other] = step
