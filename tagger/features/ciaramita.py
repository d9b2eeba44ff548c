"""The features of models B and BG of Ciaramita and Chapelle (2010), Table 1.

The previous label is the lattice's transitions.
"""

import numpy as np

from tagger.features.bundles import (
    Column,
    Features,
    Slot,
    join_slots,
    slot_of_columns,
    slot_of_tokens,
)
from tagger.features.hashing import keys_of, pair
from tagger.features.lexicon import Lexicon
from tagger.features.phrases import covered, match_slots
from tagger.features.spelling import shapes
from tagger.features.tokens import Tokens

WINDOW = (-1, 0, 1)


def model_b_features(tokens: Tokens, lexicon: Lexicon) -> Features:
    return join_slots(_word_slots(tokens), tokens.starts)


def model_bg_features(tokens: Tokens, lexicon: Lexicon) -> Features:
    slots = _word_slots(tokens)
    for name, table in lexicon.phrases.items():
        token, place, length, classes = covered(table, tokens)
        keys = pair(classes, (2 * length + (place == 0)).astype(np.uint64))
        offsets = (0,) if name.endswith("supersenses") else WINDOW
        slots += match_slots(name, tokens, token, keys, dict.fromkeys(offsets, 1.0))
    return join_slots(slots, tokens.starts)


def _word_slots(tokens: Tokens) -> list[Slot]:
    lower = [word.lower() for word in tokens.words]
    near = [Column("lower-cased", keys_of(lower)), Column("shape", shapes(tokens.words, (1,))[0])]
    own = near.copy()
    for length in (2, 3):
        fits = np.array([len(word) >= length for word in lower])
        own += [
            Column(f"prefix {length}", keys_of([word[:length] for word in lower]) * fits),
            Column(f"suffix {length}", keys_of([word[-length:] for word in lower]) * fits),
        ]
    slots = [
        slot_of_columns(f"word {offset:+}", tokens.word_at(offset), near if offset else own)
        for offset in WINDOW
    ]
    # The part of speech, where the user names a column that holds it.
    return slots + [
        slot_of_tokens(f"column {name} {offset:+}", tokens.shifted(keys, offset, 1))
        for name, keys in tokens.columns.items()
        for offset in WINDOW
    ]
