"""Dense features that are linear in the sparse ones: adding them, and folding them back."""

from typing import NamedTuple, Self

import numpy as np

from tagger.adapt.projection.matrix import TokenMatrix
from tagger.arrays import Array, Floats, Keys
from tagger.features.bundles import Features
from tagger.features.hashing import build_index, find, keys_of, number_keys
from tagger.learn.weights import Weights

SLOT = "projection"


class Projection(NamedTuple):
    """A token's dense features are the sum of the rows [F, D] of its sparse ones."""

    keys: Keys
    rows: Floats

    @classmethod
    def scaled(cls, matrix: TokenMatrix, directions: Array, l1_norm: float) -> Self:
        """So that a token's dense features have that L1 norm on average."""
        mean = abs(matrix.times(directions)).sum(dtype=np.float64) / matrix.shape[0]
        return cls(matrix.keys, (directions * (l1_norm / mean if mean else 0)).astype(np.float32))

    @property
    def dense_keys(self) -> Keys:
        return keys_of([f"{SLOT}: {number}" for number in range(self.rows.shape[1])])

    def extend(self, features: Features) -> Features:
        """With one more slot, in which each token has a bundle of its own."""
        dense = TokenMatrix(features, self.keys).times(self.rows)
        tokens = np.arange(len(dense))
        bundles = (len(features.starts) - 1 + tokens).astype(np.uint32)
        return Features(
            (*features.slots, SLOT),
            features.sentence_starts,
            features.group_of,
            np.column_stack([features.bundle_of, bundles]),
            np.append(features.starts, features.starts[-1] + (tokens + 1) * dense.shape[1]),
            np.append(features.keys, np.tile(self.dense_keys, len(dense))),
            np.append(features.values, dense),
        )

    def fold(self, weights: Weights) -> Weights:
        """The model that gives plain features the scores that `weights` gives extended ones."""
        dense_keys = self.dense_keys
        dimension = find(build_index(dense_keys), dense_keys, weights.keys)
        dense = dimension >= 0
        numbers, keys = number_keys(np.append(weights.keys[~dense], self.keys))
        own, projected = np.split(numbers, [np.count_nonzero(~dense)])
        rows = np.zeros((len(keys), len(weights.tags)), np.float32)
        rows[own] = weights.rows[~dense]
        rows[projected] += np.einsum(
            "fd,dt->ft", self.rows[:, dimension[dense]], weights.rows[dense]
        )
        folded = Weights(weights.tags, keys, rows, weights.transitions, weights.consistency)
        folded.typical_margin = weights.typical_margin
        return folded
