"""Viterbi over the tags of one sentence: the best path, and how sure each word's tag is.

With n words, T tags and W = T padded to whole vectors:
  scores   float32[n, W]   what each word's features say for each tag
  ahead    float32[n, W]   the best score of a path from the start through that word and tag
  behind   float32[n, W]   the best score of the rest of the path after that word and tag
"""

from typing import NamedTuple

import numpy as np

from tagger.arrays import Array, Floats, Indices, starts_of
from tagger.compiled import kernel
from tagger.learn.vectors import LANES, add, load, maximum, padded, splat, store


class Moves(NamedTuple):
    """The scores of going from tag to tag, read in one direction. Illegal moves are -inf."""

    scores: Floats  # [T + 1, W]; row T leaves the sentence's edge
    finish: Floats  # [T], for reaching the other edge
    sources: Indices  # for each vector of columns, the rows with a legal move into it
    source_starts: Indices


def moves_of(transitions: Floats, legal: Array) -> Moves:
    """Both are [T + 1, T + 1], with T for the edge. Transpose them to read backward."""
    count = len(legal) - 1
    masked = np.where(legal, transitions, -np.inf).astype(np.float32)
    scores = np.full((count + 1, padded(count)), -np.inf, np.float32)
    scores[:, :count] = masked[:, :count]
    reaches = np.isfinite(scores[:count]).reshape(count, -1, LANES).any(axis=2).T
    sources = np.nonzero(reaches)[1].astype(np.uint32)
    return Moves(scores, masked[:count, count].copy(), sources, starts_of(reaches.sum(axis=1)))


@kernel
def run_forward(scores: Floats, length: int, moves: Moves, ahead: Floats) -> None:
    matrix, finish, sources, starts = moves
    for column in range(0, matrix.shape[1], LANES):
        store(ahead, 0, column, add(load(scores, 0, column), load(matrix, len(finish), column)))
    # ahead[i, t] = scores[i, t] + max over s of (ahead[i - 1, s] + moves[s, t])
    for i in range(1, length):
        for block in range(len(starts) - 1):
            column, best = block * LANES, splat(-np.inf)
            for s in range(np.uint64(starts[block]), np.uint64(starts[block + 1])):
                tag = sources[s]
                best = maximum(best, add(splat(ahead[i - 1, tag]), load(matrix, tag, column)))
            store(ahead, i, column, add(best, load(scores, i, column)))


@kernel
def run_backward(scores: Floats, length: int, reverse: Moves, behind: Floats) -> None:
    matrix, finish, sources, starts = reverse
    for column in range(0, matrix.shape[1], LANES):
        store(behind, length - 1, column, load(matrix, len(finish), column))
    # behind[i, t] = max over s of (moves[t, s] + scores[i + 1, s] + behind[i + 1, s])
    for i in range(length - 1, 0, -1):
        for block in range(len(starts) - 1):
            column, best = block * LANES, splat(-np.inf)
            for s in range(np.uint64(starts[block]), np.uint64(starts[block + 1])):
                tag = sources[s]
                rest = splat(scores[i, tag] + behind[i, tag])
                best = maximum(best, add(rest, load(matrix, tag, column)))
            store(behind, i - 1, column, best)


@kernel
def trace_back(ahead: Floats, length: int, moves: Moves, path: Indices) -> None:
    """Finding each predecessor again is cheaper than storing one for every word and tag."""
    matrix, finish, sources, starts = moves
    chosen, best = 0, np.float32(-np.inf)
    for tag in range(len(finish)):
        if ahead[length - 1, tag] + finish[tag] > best:
            chosen, best = tag, ahead[length - 1, tag] + finish[tag]
    path[length - 1] = chosen
    for i in range(length - 2, -1, -1):
        after, best = np.uint32(chosen), np.float32(-np.inf)
        block = after // LANES
        for s in range(np.uint64(starts[block]), np.uint64(starts[block + 1])):
            score = ahead[i, sources[s]] + matrix[sources[s], after]
            if score > best:
                chosen, best = sources[s], score
        path[i] = chosen


@kernel
def measure_gaps(
    starts: Indices, scores: Floats, moves: Moves, reverse: Moves, gaps: Floats
) -> None:
    """For many sentences: how far the best path through each word and tag is behind the best."""
    shape = (np.diff(starts).max(), scores.shape[1])
    ahead, behind = np.empty(shape, np.float32), np.empty(shape, np.float32)
    for sentence in range(len(starts) - 1):
        first, end = starts[sentence], starts[sentence + 1]
        run_forward(scores[first:end], end - first, moves, ahead)
        run_backward(scores[first:end], end - first, reverse, behind)
        for i in range(end - first):
            best = np.float32(-np.inf)
            for tag in range(gaps.shape[1]):
                best = max(best, ahead[i, tag] + behind[i, tag])
            for tag in range(gaps.shape[1]):
                gaps[first + i, tag] = best - (ahead[i, tag] + behind[i, tag])


@kernel
def measure_margins(
    ahead: Floats, behind: Floats, sides: Indices, path: Indices, margins: Floats
) -> None:
    """By forward plus backward score, each word's best tag less the best on another side.

    With each tag a side of its own, that is the best less the second best.
    """
    for i in range(len(path)):
        side, second = sides[path[i]], np.float32(-np.inf)
        for tag in range(len(sides)):
            if sides[tag] != side:
                second = max(second, ahead[i, tag] + behind[i, tag])
        margins[i] = max(ahead[i, path[i]] + behind[i, path[i]] - second, 0)
