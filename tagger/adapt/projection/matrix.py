"""The token by feature matrix, which is never multiplied out: tokens share their bundles."""

from typing import Any

import numpy as np
from scipy import sparse

from tagger.arrays import Array, Floats, Keys
from tagger.features.bundles import Features
from tagger.features.hashing import build_index, find, number_keys


class TokenMatrix:
    """X [N, F]: the value of each of `keys` at each token. Other features are left out."""

    def __init__(self, features: Features, keys: Keys) -> None:
        columns = find(build_index(keys), keys, features.keys)
        known = columns >= 0
        starts = np.append(0, np.cumsum(known))[features.starts]
        bundles = sparse.csr_array(
            (features.values[known], columns[known], starts), (len(starts) - 1, len(keys))
        )
        filled = np.flatnonzero(np.diff(starts))
        self._bundles, self._tokens = bundles[filled], _bundles_of_tokens(features)[:, filled]
        self.keys, self.shape = keys, (len(features.bundle_of), len(keys))

    def times(self, matrix: Array) -> Floats:
        """X M"""
        product: Floats = self._tokens @ (self._bundles @ matrix.astype(np.float32, copy=False))
        return product

    def transposed_times(self, matrix: Array) -> Floats:
        """X' M"""
        product: Floats = self._bundles.T @ (self._tokens.T @ matrix.astype(np.float32, copy=False))
        return product

    def gram_times(self, matrix: Array) -> Floats:
        """X' X M"""
        return self.transposed_times(self.times(matrix))

    def counts(self, chosen: Array) -> Array:
        """How often each feature occurs at the tokens of bool[N]."""
        counts: Array = (self._bundles != 0).T @ (self._tokens.T @ chosen.astype(np.float64))
        return counts


def commonest_keys(features: Features, most: int, least_count: int) -> Keys:
    numbers, keys = number_keys(features.keys)
    counts = np.bincount(numbers, _uses_of_entries(features), len(keys))
    order = np.argsort(-counts, kind="stable")[:most]
    return keys[order[counts[order] >= least_count]]


def mean_l1_norm(features: Features) -> float:
    return float((_uses_of_entries(features) * abs(features.values)).sum()) / len(
        features.bundle_of
    )


def _uses_of_entries(features: Features) -> Array:
    uses = np.bincount(features.bundle_of.ravel(), minlength=len(features.starts) - 1)
    return np.repeat(uses, np.diff(features.starts))


def _bundles_of_tokens(features: Features) -> Any:
    count, slots = features.bundle_of.shape
    entries = np.ones(count * slots, np.float32), features.bundle_of.ravel().astype(np.int32)
    starts = np.arange(count + 1) * slots
    return sparse.csr_array((*entries, starts), (count, len(features.starts) - 1))
