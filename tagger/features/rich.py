"""The features of the default preset."""

from collections.abc import Iterable

import numpy as np

from tagger.features.bundles import (
    Column,
    Features,
    Slot,
    join_slots,
    slot_of_columns,
    slot_of_tokens,
)
from tagger.features.casing import TITLE, in_headline
from tagger.features.document import Repeats, repeats_in
from tagger.features.hashing import pair
from tagger.features.lexicon import Lexicon
from tagger.features.phrases import phrase_slots
from tagger.features.tokens import Tokens
from tagger.features.words import WordFacts

NEAR_VALUE = 0.75
FAR_VALUE = 0.5


def rich_features(tokens: Tokens, lexicon: Lexicon) -> Features:
    facts = WordFacts(tokens.vocabulary, lexicon)
    repeats, context_slots = repeats_in(tokens, facts, lexicon)
    by_distance = facts.own, _scaled(facts.near, NEAR_VALUE), _scaled(facts.far, FAR_VALUE)
    slots = [
        slot_of_columns(f"word {offset:+}", tokens.word_at(offset), by_distance[abs(offset)])
        for offset in range(-2, 3)
    ]
    slots += _pair_slots(tokens, facts)
    slots += _place_slots(tokens, facts, repeats)
    slots += context_slots
    case = facts.case[tokens.word_of]
    for name, table in lexicon.phrases.items():
        slots += phrase_slots(name, table, tokens, case)
    for name, keys in tokens.columns.items():
        slots += [
            slot_of_tokens(f"column {name} {offset:+}", tokens.shifted(keys, offset, 1))
            for offset in (-1, 0, 1)
        ]
    return join_slots(slots, tokens.starts, repeats.group_of)


def _scaled(columns: Iterable[Column], factor: float) -> list[Column]:
    return [column._replace(value=column.value * factor) for column in columns]


def _pair_slots(tokens: Tokens, facts: WordFacts) -> list[Slot]:
    word = {offset: facts.folded[tokens.word_at(offset)] for offset in range(-2, 3)}
    shape = {offset: facts.shape[tokens.word_at(offset)] for offset in range(-1, 2)}
    pairs = {f"words {at:+} {at + 1:+}": pair(word[at], word[at + 1]) for at in range(-2, 2)}
    pairs |= {f"shapes {at:+} {at + 1:+}": pair(shape[at], shape[at + 1]) for at in (-1, 0)}
    pairs["three shapes"] = pair(pairs["shapes -1 +0"], shape[1])
    pairs |= {f"shape and word {at:+}": pair(shape[0], word[at]) for at in (-1, 1)}
    return [slot_of_tokens(name, keys) for name, keys in pairs.items()]


def _place_slots(tokens: Tokens, facts: WordFacts, repeats: Repeats) -> list[Slot]:
    """A capital means less at the start of a sentence, and nothing in a headline."""
    first, headline = tokens.position == 0, in_headline(tokens)
    place = pair((1 + first + 2 * headline).astype(np.uint64), facts.case_keys[tokens.word_of])
    # A document's first word often gives its subject, and so the kind of names in it.
    opening = tokens.opening_keys()
    return [
        slot_of_tokens("place", pair(place, facts.capitalised[tokens.word_of] + 1)),
        slot_of_tokens("casing elsewhere", pair(place, repeats.casing.astype(np.uint64))),
        slot_of_tokens("opening", opening * (facts.case[tokens.word_of] >= TITLE)),
    ]
