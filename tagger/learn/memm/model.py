"""One maximum-entropy Markov model: P(t | p, word i) = exp(votes[i, t] + moves[p, t]) / Z(i, p).

Z sums over all T tags. Tag sequences that no spans give are ruled out afterwards, by the lattice.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tagger.archive import DamagedArchiveError, expect
from tagger.arrays import Array, Floats, Indices, Keys
from tagger.compiled import kernel
from tagger.features.bundles import Features
from tagger.features.hashing import build_index, find
from tagger.features.tables import expect_keys
from tagger.learn.vectors import LANES, add, load, padded, splat, store

# Far beyond what training gives, and small enough that no sum of weights overflows.
LARGEST_WEIGHT = 1e4


class Rows(NamedTuple):
    """Feature f has weights[j] for tags[j], with j from starts[f] to starts[f + 1]; else 0."""

    starts: Indices  # uint32[F + 1]
    tags: Indices  # uint16
    weights: Floats


class Memm:
    """keys [F]; moves [T + 1, T], the weights of the previous tag, with T for the start."""

    def __init__(self, keys: Keys, rows: Rows, moves: Floats) -> None:
        self.keys, self.rows, self.moves = keys, rows, moves
        self._index = build_index(keys)

    @classmethod
    def of_matrix(cls, keys: Keys, matrix: sparse.csr_array | Array, moves: Array) -> "Memm":
        """From weights [F, T]. Features without any are left out."""
        table = sparse.csr_array(matrix, dtype=np.float32, copy=True)
        table.eliminate_zeros()
        used = np.flatnonzero(np.diff(table.indptr))
        starts = np.append(table.indptr[used], table.nnz).astype(np.uint32)
        rows = Rows(starts, table.indices.astype(np.uint16), table.data)
        return cls(keys[used], rows, np.ascontiguousarray(moves, np.float32))

    def matrix(self, keys: Keys) -> sparse.csr_array:
        """The weights [len(keys), T] of these features."""
        starts, tags, weights = self.rows
        with_empty_row = (weights, tags, np.append(starts, starts[-1]))
        table = sparse.csr_array(with_empty_row, shape=(len(starts), self.moves.shape[1]))
        return table[find(self._index, self.keys, keys)]

    def plus(self, other: "Memm") -> "Memm":
        keys = np.union1d(self.keys, other.keys)
        return Memm.of_matrix(
            keys, self.matrix(keys) + other.matrix(keys), self.moves + other.moves
        )

    def keeping(self, tags: Array) -> "Memm":
        """With all the weights of and after the other tags at zero. `tags` is bool[T]."""
        moves = self.moves * tags * np.append(tags, True)[:, None]
        return Memm.of_matrix(self.keys, self.matrix(self.keys).multiply(tags), moves)

    def votes(self, features: Features) -> Floats:
        """float32[N, padded T]: the sum of each word's weights for each tag."""
        width = padded(self.moves.shape[1])
        found = find(self._index, self.keys, features.keys)
        sums = np.zeros((len(features.starts), width), np.float32)
        row_of = _sum_bundles(features.starts, found, features.values, self.rows, sums)
        votes = np.empty((len(features.bundle_of), width), np.float32)
        _sum_slots(features.bundle_of, row_of, sums, votes)
        return votes

    def to_arrays(self, name: str) -> dict[str, Array]:
        parts = {"keys": self.keys, "moves": self.moves, **self.rows._asdict()}
        return {f"{name}.{part}": array for part, array in parts.items()}

    @classmethod
    def from_arrays(cls, name: str, arrays: Mapping[str, Array], tag_count: int) -> "Memm":
        keys = expect_keys(arrays, f"{name}.keys")
        moves = expect(arrays, f"{name}.moves", np.float32, tag_count + 1, tag_count)
        starts = expect(arrays, f"{name}.starts", np.uint32, len(keys) + 1)
        tags = expect(arrays, f"{name}.tags", np.uint16, int(starts[-1]))
        weights = expect(arrays, f"{name}.weights", np.float32, len(tags))
        if starts[0] or (starts[1:] < starts[:-1]).any() or (tags >= tag_count).any():
            raise DamagedArchiveError(f"the weights of {name} are out of place")
        if not all((np.abs(part) <= LARGEST_WEIGHT).all() for part in (weights, moves)):
            raise DamagedArchiveError(f"some weights of {name} are too large, or not numbers")
        return cls(keys, Rows(starts, tags, weights), moves)


@kernel
def _sum_bundles(
    starts: Indices, found: Indices, values: Floats, rows: Rows, sums: Floats
) -> Indices:
    """Gives each bundle's row of `sums`. Those without a known feature share row 0."""
    row_starts, tags, weights = rows
    row_of, free = np.zeros(len(starts) - 1, np.uint32), np.uint32(1)
    for bundle in range(len(row_of)):
        for entry in range(np.uint64(starts[bundle]), np.uint64(starts[bundle + 1])):
            if found[entry] >= 0:
                row_of[bundle], feature, value = free, np.uint32(found[entry]), values[entry]
                for j in range(row_starts[feature], row_starts[feature + 1]):
                    sums[free, tags[j]] += value * weights[j]
        free += np.uint32(row_of[bundle] > 0)
    return row_of


@kernel
def _sum_slots(bundle_of: Indices, row_of: Indices, sums: Floats, votes: Floats) -> None:
    for token in range(len(votes)):
        for column in range(0, sums.shape[1], LANES):
            total = splat(0)
            for slot in range(bundle_of.shape[1]):
                total = add(total, load(sums, row_of[bundle_of[token, slot]], column))
            store(votes, token, column, total)
