"""The features of Miller, Guinness and Zamanian (2004), Table 2.

Class 1, the tag with the previous tag, is the lattice's transitions.
"""

import re

from tagger.features.bundles import Column, Features, join_slots, slot_of_columns
from tagger.features.hashing import keys_of
from tagger.features.lexicon import Lexicon
from tagger.features.tables import path_prefixes
from tagger.features.tokens import Tokens

REDUCED_SLOT = "reduced"
PREFIX_LENGTHS = (8, 12, 16, 20)


def miller_features(tokens: Tokens, lexicon: Lexicon) -> Features:
    word = Column("word", tokens.word_keys)
    clusters = [
        Column(f"{name} cluster {length}", prefixes)
        for name, table in lexicon.clusters.items()
        for length, prefixes in zip(
            PREFIX_LENGTHS, path_prefixes(table.get(tokens.word_keys), PREFIX_LENGTHS), strict=True
        )
    ]
    own = [
        Column("capitals and numbers", keys_of([capitals_and_numbers(w) for w in tokens.words])),
        Column("lower-cased", keys_of([w.lower() for w in tokens.words])),
    ]
    slots = [
        slot_of_columns("current", tokens.word_of, [word, *own, *clusters]),  # 2, 3, 7, 8-11
        slot_of_columns(REDUCED_SLOT, tokens.word_of, [word]),  # 4
        slot_of_columns("previous", tokens.word_at(-1), [word, *clusters]),  # 5, 12-15
        slot_of_columns("next", tokens.word_at(1), [word, *clusters]),  # 6, 16-19
    ]
    return join_slots(slots, tokens.starts)


def capitals_and_numbers(word: str) -> str:
    """The paper does not list these classes. They are the usual ones of HMM name finders."""
    if re.search(r"\d", word):
        if word.isdigit():
            return {2: "two digits", 4: "four digits"}.get(len(word), "other number")
        if any(letter.isalpha() for letter in word):
            return "digits and letters"
        return next((f"digits and {mark}" for mark in "-/,." if mark in word), "other number")
    if word.isupper():
        return "initial" if len(word) == 2 and word.endswith(".") else "capitals"
    if word[:1].isupper():
        return "capitalised"
    return "lower case" if word.islower() else "other"
