"""Minus the log-likelihood of labelled text under an MEMM, and its gradient.

A pass sums each bundle once, adds a row per slot for each word, and sends the errors back the
same way. Weights are held in two parts, with T tags padded to W:
  dense    float32[D + T + 1, W]   D frequent features for every tag, and then the previous tags
  single   float32[P]              pairs of a rarer feature and one tag
"""

from typing import NamedTuple

import numpy as np

from tagger.arrays import Array, Floats, Indices
from tagger.compiled import kernel
from tagger.learn.vectors import LANES, add, load, multiply, splat, store

# A tag this far below the best has a probability that float32 would lose beside 1.
NEGLIGIBLE = -17.0


class Entries(NamedTuple):
    """Entry j adds values[j] times the weights at sources[j] to the sums at targets[j]."""

    targets: Indices  # uint32: a row of the sums, or for single weights a cell
    sources: Indices  # uint32
    values: Floats


class Examples(NamedTuple):
    row_of: Indices  # uint32[N, slots + 1]: the rows of the sums that a word adds up
    right: Indices  # [N]
    choices_of: Indices  # [N]: -1, or the row of `choices` with further tags that count as right
    choices: Array  # bool[S, T]
    fixed: Floats  # [N, W], added to the scores; or no rows


@kernel
def sum_rows(entries: Entries, weights: Floats, sums: Floats) -> None:
    """With targets and sources swapped, this carries gradients back."""
    targets, sources, values = entries
    for j in range(len(values)):
        target, source, value = targets[j], sources[j], splat(values[j])
        for column in range(0, sums.shape[1], LANES):
            part = multiply(value, load(weights, source, column))
            store(sums, target, column, add(load(sums, target, column), part))


@kernel
def sum_cells(entries: Entries, weights: Floats, sums: Floats) -> None:
    targets, sources, values = entries
    for j in range(len(values)):
        sums[targets[j]] += values[j] * weights[sources[j]]


@kernel
def loss_and_errors(examples: Examples, sums: Floats, errors: Floats) -> float:
    """Adds to each row of `errors` the loss's gradient by that row of `sums`."""
    row_of, right, choices_of, choices, fixed = examples
    count, width = choices.shape[1], sums.shape[1]
    scores, error = np.zeros((1, width), np.float32), np.zeros((1, width), np.float32)
    loss = 0.0
    for i in range(len(right)):
        for column in range(0, width, LANES):
            total = load(fixed, i, column) if len(fixed) else splat(0)
            for slot in range(row_of.shape[1]):
                total = add(total, load(sums, row_of[i, slot], column))
            store(scores, 0, column, total)

        # error[t] = P(t) - [t is right]
        best, mass = scores[0, 0], 0.0
        for tag in range(count):
            best = max(best, scores[0, tag])
        for tag in range(count):
            below = scores[0, tag] - best
            error[0, tag] = np.exp(below) if below > NEGLIGIBLE else np.float32(0)
            mass += error[0, tag]
        share = np.float32(1 / mass)
        for tag in range(count):
            error[0, tag] *= share
        loss += np.log(mass) + best
        if choices_of[i] < 0:
            loss -= scores[0, right[i]]
            error[0, right[i]] -= 1
        else:
            loss -= _share_out(scores[0], right[i], choices[choices_of[i]], error[0])

        for slot in range(row_of.shape[1]):
            row = row_of[i, slot]
            for column in range(0, width, LANES):
                store(errors, row, column, add(load(errors, row, column), load(error, 0, column)))
    return loss


@kernel
def _share_out(scores: Floats, right: int, choices: Array, error: Floats) -> float:
    """Where several tags are right, each is so by its probability. Gives the log of their mass."""
    log_mass = np.float64(scores[right])
    for tag in range(len(choices)):
        if choices[tag] and tag != right:
            log_mass = np.logaddexp(log_mass, scores[tag])
    for tag in range(len(choices)):
        if choices[tag] or tag == right:
            error[tag] -= np.exp(scores[tag] - log_mass)
    return log_mass
