"""Look-up tables from words and phrases to what is known of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from tagger.archive import DamagedArchiveError, expect
from tagger.arrays import Array, Indices, Keys, starts_of, take_runs
from tagger.compiled import kernel
from tagger.errors import InputError
from tagger.features.hashing import build_index, crowded, find, find_one, keys_of, mix, number_keys

# Real keys fill runs of a few dozen cells at the very most.
LONGEST_RUN = 256
# Real lists put a few phrases over a word. Each costs memory, so a table cannot have any number.
MATCHES_A_WORD = 32
MATCHES_FREELY = 1_000_000


def expect_keys(arrays: Mapping[str, Array], name: str) -> Keys:
    """Keys that were chosen to collide would take hours to index."""
    keys = expect(arrays, name, np.uint64, None)
    if crowded(keys, LONGEST_RUN):
        raise DamagedArchiveError(f"the array {name} does not hold hashes")
    return keys


@dataclass(frozen=True)
class WordTable:
    """A positive number for each known word."""

    keys: Keys
    values: Indices  # uint32

    @cached_property
    def _index(self) -> Indices:
        return build_index(self.keys)

    def get(self, keys: Keys) -> Keys:
        """0 for an unknown word."""
        places = find(self._index, self.keys, keys)
        values = np.zeros(len(keys), np.uint64)
        values[places >= 0] = self.values[places[places >= 0]]
        return values

    def to_arrays(self, name: str) -> dict[str, Array]:
        return {f"{name}/keys": self.keys, f"{name}/values": self.values}

    @classmethod
    def from_arrays(cls, name: str, arrays: Mapping[str, Array]) -> Self:
        keys = expect_keys(arrays, f"{name}/keys")
        return cls(keys, expect(arrays, f"{name}/values", np.uint32, len(keys)))


class Matches(NamedTuple):
    """One row for each class of each phrase found."""

    first: Indices
    length: Indices
    classes: Keys


@dataclass(frozen=True)
class PhraseTable:
    """Phrases and their beginnings. Key k has the classes from starts[k] to starts[k + 1]."""

    keys: Keys
    starts: Indices
    classes: Keys

    @classmethod
    def build(cls, phrases: Sequence[Sequence[str]], classes: Keys) -> Self:
        """Phrase i has class i. A phrase with several classes is listed once for each."""
        starts = starts_of([len(phrase) for phrase in phrases])
        beginnings = _beginnings(keys_of(list(chain.from_iterable(phrases))), starts)
        numbers, keys = number_keys(beginnings)
        whole = numbers[starts[1:] - 1]
        order = np.lexsort((classes, whole))
        whole, classes = whole[order], classes[order]
        fresh = np.ones(len(whole), bool)
        fresh[1:] = (whole[1:] != whole[:-1]) | (classes[1:] != classes[:-1])
        return cls(keys, starts_of(np.bincount(whole[fresh], minlength=len(keys))), classes[fresh])

    @cached_property
    def _index(self) -> Indices:
        return build_index(self.keys)

    def match(self, token_keys: Keys, remaining: Indices) -> Matches:
        """Every occurrence of a phrase within a sentence, overlapping ones too."""
        most = MATCHES_FREELY + MATCHES_A_WORD * len(token_keys)
        found, covered = _match(self._index, self.keys, self.starts, token_keys, remaining, most)
        if covered > most:
            raise InputError(f"the word lists match each word over {MATCHES_A_WORD} times")
        entries, runs = take_runs(self.starts, found[:, 2])
        first, length = np.repeat(found[:, :2], np.diff(runs), axis=0).T
        return Matches(first, length, self.classes[entries])

    def to_arrays(self, name: str) -> dict[str, Array]:
        parts = {"keys": self.keys, "starts": self.starts, "classes": self.classes}
        return {f"{name}/{part}": array for part, array in parts.items()}

    @classmethod
    def from_arrays(cls, name: str, arrays: Mapping[str, Array]) -> Self:
        keys = expect_keys(arrays, f"{name}/keys")
        starts = expect(arrays, f"{name}/starts", np.int64, len(keys) + 1)
        classes = expect(arrays, f"{name}/classes", np.uint64, int(starts[-1]))
        if starts[0] != 0 or (starts[1:] < starts[:-1]).any():
            raise DamagedArchiveError(f"the array {name}/starts is out of order")
        return cls(keys, starts, classes)


def path_codes(paths: Iterable[str]) -> Indices:
    """The first 20 bits of each cluster path as a number, behind a 1 that marks its length."""
    paths = list(paths)
    code = {path: int("1" + path[:20], 2) for path in set(paths)}
    return np.fromiter(map(code.__getitem__, paths), np.uint32, len(paths))


def path_prefixes(codes: Keys, lengths: Sequence[int]) -> list[Keys]:
    """A path shorter than a prefix is its own prefix, and no path stays 0."""
    bits = np.frexp(codes)[1] - 1
    return [codes >> np.maximum(bits - length, 0).astype(np.uint64) for length in lengths]


@kernel
def _beginnings(word_keys: Keys, starts: Indices) -> Keys:
    keys = word_keys.copy()
    for phrase in range(len(starts) - 1):
        for i in range(starts[phrase] + 1, starts[phrase + 1]):
            keys[i] = mix(keys[i - 1], word_keys[i])
    return keys


@kernel
def _match(
    index: Indices, keys: Keys, starts: Indices, token_keys: Keys, remaining: Indices, most: int
) -> tuple[Indices, int]:
    """Rows of first token, length and the phrase's number, until they cover over `most` tokens."""
    found, covered = [], 0
    for first in range(len(token_keys)):
        if covered > most:
            break
        key = token_keys[first]
        for length in range(1, remaining[first] + 2):
            if length > 1:
                key = mix(key, token_keys[first + length - 1])
            phrase = find_one(index, keys, key)
            if phrase < 0:
                break
            if starts[phrase + 1] > starts[phrase]:
                found.append((first, length, np.int64(phrase)))
                covered += length * (starts[phrase + 1] - starts[phrase])
    rows = np.empty((len(found), 3), np.int64)
    for i, match in enumerate(found):
        rows[i] = match
    return rows, covered
