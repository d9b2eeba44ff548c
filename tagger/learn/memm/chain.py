"""From an MEMM's votes [N, padded T] and moves [T + 1, T] to what it says of whole sentences."""

import numpy as np

from tagger.arrays import Array, Floats, Indices
from tagger.compiled import kernel

# Keeps sums of probabilities above zero, whatever weights a model file holds.
LEAST_LOG = -100.0


@kernel
def _exponentials(logs: Floats, result: Array) -> float:
    """result = exp(logs - largest), where the largest is returned."""
    largest = logs[0]
    for tag in range(len(result)):
        largest = max(largest, logs[tag])
    for tag in range(len(result)):
        result[tag] = np.exp(max(np.float64(logs[tag] - largest), LEAST_LOG))
    return float(largest)


def _factors(moves: Floats) -> tuple[Array, Array]:
    """exp(moves[p, t]) = factors[p, t] * exp(shifts[p])"""
    factors, shifts = np.empty(moves.shape), np.empty(len(moves))
    for previous in range(len(moves)):
        shifts[previous] = _exponentials(moves[previous], factors[previous])
    return factors, shifts


@kernel
def _combine(shares: Array, matrix: Array, result: Array) -> None:
    """result = shares @ matrix, without BLAS, whose sums differ between machines."""
    for column in range(len(result)):
        result[column] = 0
    for row in range(len(shares)):
        share = shares[row]
        for column in range(len(result)):
            result[column] += share * matrix[row, column]


def add_local_logs(starts: Indices, votes: Floats, moves: Floats, scores: Floats) -> None:
    """Adds scores with which a path, with its moves, sums to the log of its probability.

    log Z(i, p) depends on the tag of word i - 1, so it is taken from that word's scores.
    """
    factors, shifts = _factors(moves)
    _add_local_logs(starts, votes, factors.T.copy(), shifts, scores)


@kernel
def _add_local_logs(
    starts: Indices, votes: Floats, into: Array, shifts: Array, scores: Floats
) -> None:
    count = len(into)
    own, masses = np.empty(count), np.empty(count + 1)
    for sentence in range(len(starts) - 1):
        for i in range(starts[sentence], starts[sentence + 1]):
            largest, first = _exponentials(votes[i], own), i == starts[sentence]
            _combine(own, into, masses)
            opening = np.log(masses[count]) + shifts[count] if first else 0.0
            for tag in range(count):
                scores[i, tag] += votes[i, tag] - largest - opening
                if not first:
                    scores[i - 1, tag] -= np.log(masses[tag]) + shifts[tag]


def add_posteriors(
    starts: Indices, votes: Floats, moves: Floats, legal: Array, sums: Array
) -> None:
    """Adds P(tag at word i | sentence) over the legal paths, by forward-backward."""
    factors = _factors(moves)[0]
    allowed = factors * legal[:, :-1]
    tables = factors.T.copy(), allowed, allowed.T.copy(), legal[:-1, -1].astype(float)
    _forward_backward(starts, int(np.diff(starts).max()), votes, tables, sums)


@kernel
def _forward_backward(
    starts: Indices, longest: int, votes: Floats, tables: tuple[Array, ...], sums: Array
) -> None:
    """P(t | p, i) = own[i, t] * into[t, p] / masses[i, p]

    Arrays are copied in loops, since assigning slices takes Numba many seconds to compile.
    """
    into, allowed, allowed_into, may_end = tables
    count = len(may_end)
    own, ahead = np.empty((longest, count)), np.empty((longest, count))
    masses, shares, behind = np.empty((longest, count + 1)), np.empty(count), np.empty(count)
    for sentence in range(len(starts) - 1):
        first, length = starts[sentence], starts[sentence + 1] - starts[sentence]
        for i in range(length):
            _exponentials(votes[first + i], own[i])
            _combine(own[i], into, masses[i])
            if i:
                for tag in range(count):
                    shares[tag] = ahead[i - 1, tag] / masses[i, tag]
                _combine(shares, allowed, ahead[i])
            else:
                for tag in range(count):
                    ahead[0, tag] = allowed[count, tag]
            _multiply_and_normalise(ahead[i], own[i])
        for tag in range(count):
            behind[tag] = may_end[tag]
        for i in range(length - 1, -1, -1):
            _multiply_and_normalise(ahead[i], behind)
            for tag in range(count):
                sums[first + i, tag] += ahead[i, tag]
                shares[tag] = behind[tag]
            _multiply_and_normalise(shares, own[i])
            _combine(shares, allowed_into, behind)
            for tag in range(count):
                behind[tag] /= masses[i, tag]


@kernel
def _multiply_and_normalise(shares: Array, factors: Array) -> None:
    total = 1e-300
    for tag in range(len(shares)):
        shares[tag] *= factors[tag]
        total += shares[tag]
    scale = 1 / total
    for tag in range(len(shares)):
        shares[tag] *= scale
