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


@kernel
def _factors(moves: Floats) -> tuple[Array, Array]:
    """exp(moves[p, t]) = factors[p, t] * exp(shifts[p])"""
    factors, shifts = np.empty(moves.shape), np.empty(len(moves))
    for previous in range(len(moves)):
        shifts[previous] = _exponentials(moves[previous], factors[previous])
    return factors, shifts


@kernel
def _combine(shares: Array, matrix: Array, result: Array) -> None:
    """result = shares @ matrix, without BLAS, whose sums differ between machines."""
    result[:] = 0
    for row in range(len(shares)):
        share = shares[row]
        for column in range(len(result)):
            result[column] += share * matrix[row, column]


@kernel
def add_local_logs(starts: Indices, votes: Floats, moves: Floats, scores: Floats) -> None:
    """Adds scores with which a path, with its moves, sums to the log of its probability.

    log Z(i, p) depends on the tag of word i - 1, so it is taken from that word's scores.
    """
    count = moves.shape[1]
    factors, shifts = _factors(moves)
    into, own, masses = factors.T.copy(), np.empty(count), np.empty(count + 1)
    for sentence in range(len(starts) - 1):
        for i in range(starts[sentence], starts[sentence + 1]):
            largest, first = _exponentials(votes[i], own), i == starts[sentence]
            _combine(own, into, masses)
            opening = np.log(masses[count]) + shifts[count] if first else 0.0
            for tag in range(count):
                scores[i, tag] += votes[i, tag] - largest - opening
                if not first:
                    scores[i - 1, tag] -= np.log(masses[tag]) + shifts[tag]


@kernel
def add_posteriors(
    starts: Indices, votes: Floats, moves: Floats, legal: Array, sums: Array
) -> None:
    """Adds P(tag at word i | sentence) over the legal paths, by forward-backward.

    P(t | p, i) = own[i, t] * factors[p, t] / masses[i, p]
    """
    count, longest = moves.shape[1], np.diff(starts).max()
    factors = _factors(moves)[0]
    allowed = factors * legal[:, :count]
    into, allowed_into = factors.T.copy(), allowed.T.copy()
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
                ahead[0] = allowed[count]
            _multiply_and_normalise(ahead[i], own[i])
        behind[:] = legal[:count, count]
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
