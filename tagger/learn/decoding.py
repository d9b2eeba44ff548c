"""The kernels with which Weights scores and decodes a stretch of sentences."""

from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats, Indices
from tagger.compiled import kernel
from tagger.learn.lattice import (
    Moves,
    measure_margins,
    run_backward,
    run_forward,
    trace_back,
)
from tagger.learn.vectors import LANES, add, load, multiply, splat, store


class Decoding(NamedTuple):
    """One value per token. `margins` is empty unless they were asked for."""

    tags: Indices
    margins: Floats


@kernel
def sum_bundles(
    starts: Indices,
    first: int,
    last: int,
    rows: Indices,
    values: Floats,
    weights: Floats,
    sums: Floats,
    row_of: Indices,
) -> None:
    free, begin = first + 1, np.uint64(0)
    for bundle in range(first, last):
        end, known = np.uint64(starts[bundle + 1] - starts[first]), False
        for entry in range(begin, end):
            known |= rows[entry] >= 0
        if known:
            for column in range(0, weights.shape[1], LANES):
                total = splat(0)
                for entry in range(begin, end):
                    # Scaling an unknown feature to nothing beats a branch that is often missed.
                    scale = splat(values[entry] * np.float32(rows[entry] >= 0))
                    total = add(total, multiply(scale, load(weights, max(rows[entry], 0), column)))
                store(sums, free, column, total)
            row_of[bundle] = free
            free += 1
        begin = end


@kernel
def score_tokens(
    first: int, end: int, bundle_of: Indices, row_of: Indices, sums: Floats, scores: Floats
) -> None:
    for token in range(np.uint64(first), np.uint64(end)):
        for column in range(0, sums.shape[1], LANES):
            total = splat(0)
            for slot in range(bundle_of.shape[1]):
                total = add(total, load(sums, row_of[bundle_of[token, slot]], column))
            store(scores, token, column, total)


@kernel
def add_rows(first: int, end: int, row_of: Indices, rows: Floats, scores: Floats) -> None:
    for token in range(first, end):
        for column in range(0, rows.shape[1], LANES):
            total = add(load(scores, token, column), load(rows, row_of[token], column))
            store(scores, token, column, total)


@kernel
def decode_sentences(
    starts: Indices,
    scores: Floats,
    moves: Moves,
    reverse: Moves,
    sides: Indices,
    result: Decoding,
    margins: bool,
) -> None:
    shape = (np.diff(starts).max(), scores.shape[1])
    ahead, behind = np.empty(shape, np.float32), np.empty(shape, np.float32)
    for sentence in range(len(starts) - 1):
        first, end = starts[sentence], starts[sentence + 1]
        own, path = scores[first:end], result.tags[first:end]
        run_forward(own, end - first, moves, ahead)
        trace_back(ahead, end - first, moves, path)
        if margins:
            run_backward(own, end - first, reverse, behind)
            measure_margins(ahead, behind, sides, path, result.margins[first:end])
