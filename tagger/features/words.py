"""What is known of each distinct word of a text, as columns of keys.

A column's value scales its features in scoring and in updates, so it says how much to trust them.
The values were chosen on splits of training files in four languages.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from tagger.arrays import Keys
from tagger.features.bundles import Column
from tagger.features.casing import LOWER, TITLE, UNCASED, UPPER, case_of, unpack_casing
from tagger.features.hashing import keys_of, pair, spell
from tagger.features.lexicon import Lexicon
from tagger.features.spelling import shapes, slices
from tagger.features.tables import WordTable, path_prefixes
from tagger.features.tokens import folded_keys_of
from tagger.features.vocabulary import Vocabulary
from tagger.text.normalise import fold

OWN_PREFIXES = (4, 6, 8, 10, 12, 20)
NEAR_PREFIXES = (4, 6, 10, 20)
FAR_PREFIXES = (6, 20)
RECASED_PREFIXES = (6, 10, 20)
# A pool is small beside the text behind other clusterings.
POOL_CLUSTER_VALUE = 0.6
# The name, offset, length and value of each slice of a word's letters.
SLICES = [
    (f"{name} {length}", offset, length, 1.3)
    for length in range(1, 6)
    for name, offset in (("prefix", 0), ("suffix", -length))
]
# Inner runs find a name behind attached particles, where no capital letter shows it.
SLICES += [(f"run of {length}", offset, length, 0.5) for length in (3, 4) for offset in range(1, 8)]


class WordFacts:
    """`own` describes a word itself, `near` a word next to it, and `far` one two places away."""

    def __init__(self, words: Vocabulary, lexicon: Lexicon) -> None:
        self._exact = words.of_words(keys_of)
        spelling = np.ascontiguousarray(words.of_words(_spelling).T)
        self._lower, self._title, self.shape, long_shape, *letters = spelling
        self.case = words.of_words(case_of)
        self.case_keys = self.case.astype(np.uint64) + 1
        self.folded = words.of_words(folded_keys_of)

        self.far = [Column("folded", self.folded), Column("shape", self.shape)]
        self.near = self.far.copy()
        self.own = [
            Column("bias", np.ones(len(words), np.uint64)),
            Column("word", self._exact, 1.7),
            Column("folded", self.folded, 1.7),
            Column("shape", self.shape),
            Column("long shape", long_shape),
        ]
        self.own += [
            Column(name, keys, value)
            for (name, _, _, value), keys in zip(SLICES, letters, strict=True)
        ]
        casings = [self._add_casing(name, table) for name, table in lexicon.casing.items()]
        nothing = np.zeros(len(words), np.uint64)
        self.capitalised, self._usual_case, self.rarity = unpack_casing(
            _first_known(*reversed(casings), nothing)
        )
        for name, table in lexicon.clusters.items():
            self._add_clusters(name, table)

    def _add_casing(self, name: str, table: WordTable) -> Keys:
        casing = table.get(self._lower)
        capitalised, usual, rarity = unpack_casing(casing)
        column = Column(f"{name} capitalised", pair(capitalised + 1, self.case_keys))
        self.own += [column, Column(f"{name} rarity", pair(rarity * 4 + usual + 1, self.case_keys))]
        self.near.append(column)
        return casing

    def _add_clusters(self, name: str, table: WordTable) -> None:
        exact, lower, title = map(table.get, (self._exact, self._lower, self._title))
        # A word in capitals is looked up as it is usually written: "SOCCER" as "soccer".
        usual = np.where(self._usual_case == TITLE, title, lower * (self._usual_case == LOWER))
        path = _first_known(usual * (self.case == UPPER), exact, title, lower)
        value = POOL_CLUSTER_VALUE if name.startswith("pool") else 1
        for length, keys in zip(OWN_PREFIXES, path_prefixes(path, OWN_PREFIXES), strict=True):
            column = Column(f"{name} cluster {length}", keys, value)
            self.own.append(column)
            if length in NEAR_PREFIXES:
                self.near.append(column)
            if length in FAR_PREFIXES:
                self.far.append(column)
        self.own.append(Column(f"{name} unclustered", (path == 0).astype(np.uint64), value))
        # The same word in the other case: "Rose" may be a flower, and "london" a city.
        small = self.case == LOWER
        direction = (small.astype(np.uint64) + 1) * (self.case != UNCASED)
        recased = path_prefixes(np.where(small, title, lower), RECASED_PREFIXES)
        for length, keys in zip(RECASED_PREFIXES, recased, strict=True):
            self.own.append(Column(f"{name} recased {length}", pair(keys + 1, direction), value))


def _spelling(words: Sequence[str]) -> Keys:
    """For each word the keys of its small and title forms, its two shapes, and its SLICES."""
    keys = np.empty((len(words), 4 + len(SLICES)), np.uint64)
    keys[:, 0] = keys_of([word.lower() for word in words])
    keys[:, 1] = keys_of([word.title() for word in words])
    keys[:, 2], keys[:, 3] = shapes(words, (1, 4))
    letters, starts = spell(fold(words))
    for column, (_, offset, length, _) in enumerate(SLICES, 4):
        keys[:, column] = slices(letters, starts, offset, length)
    return keys


def _first_known(*choices: Keys) -> Keys:
    return reduce(lambda known, other: np.where(known != 0, known, other), choices)
