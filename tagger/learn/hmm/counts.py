"""One level of a back-off model: counts, smoothed toward a coarser distribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagger.arrays import Array, Indices

OUTCOME_BITS = 31


class Events(NamedTuple):
    """Two arrays of whole numbers below 2 ** OUTCOME_BITS, or plain numbers, that broadcast."""

    context: Indices | int
    outcome: Indices | int

    @property
    def keys(self) -> Indices:
        return np.asarray(self.context, np.int64) << OUTCOME_BITS | self.outcome


class Counts:
    """P(outcome | context, state) by Witten and Bell's rule.

    After n events of u kinds in a context, an outcome seen c times has the probability
    (c + u * coarser) / (n + u).
    """

    def __init__(self, views: Sequence[Indices], states: Indices, state_count: int) -> None:
        """`views` are keys of the same events. Later ones count where they differ."""
        first, *others = views
        keys = np.concatenate([first, *(other[other != first] for other in others)])
        states = np.concatenate([states, *(states[other != first] for other in others)])
        self._keys, rows = np.unique(keys, return_inverse=True)
        self._contexts, context_of = np.unique(self._keys >> OUTCOME_BITS, return_inverse=True)
        # Each table has a last row for what was never seen.
        counts = _tally(rows, states, len(self._keys) + 1, state_count)
        totals = _tally(context_of[rows], states, len(self._contexts) + 1, state_count)
        seen_rows, seen_states = np.nonzero(counts)
        spare = _tally(context_of[seen_rows], seen_states, *totals.shape)
        spare[totals == 0] = 1
        self._seen = counts / (totals + spare)[np.append(context_of, -1)]
        self._spare = spare / (totals + spare)

    def smoothed(self, events: Events, coarser: Array | float) -> Array:
        """The events' probabilities, with a last axis for the state."""
        seen = self._seen[places(self._keys, events.keys)]
        return seen + self._spare[places(self._contexts, np.asarray(events.context))] * coarser


def places(ordered: Array, wanted: Array) -> Indices:
    """Where each wanted value is in `ordered`, and len(ordered) for one that is not."""
    found = np.searchsorted(ordered, wanted)
    if not len(ordered):
        return found
    return np.where(ordered.take(found, mode="clip") == wanted, found, len(ordered))


def _tally(rows: Indices, columns: Indices, height: int, width: int) -> Array:
    cells = np.bincount(rows * width + columns, minlength=height * width)
    return cells.reshape(height, width).astype(np.float64)
