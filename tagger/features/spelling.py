"""What a word's letters say: its shape, its ends, and its runs of letters."""

import unicodedata
from collections.abc import Sequence
from functools import cache

import numpy as np

from tagger.arrays import Array, Indices, Keys
from tagger.compiled import kernel
from tagger.features.hashing import key_of_letters, mix, spell


@cache
def _class_of(point: int) -> int:
    """X, x, 0, a letter for each script without case, one sign for emoji; punctuation as it is."""
    letter = chr(point)
    category = unicodedata.category(letter)
    if category == "Lo":
        script = unicodedata.name(letter, "?").split()[0]
        return 0x110000 + sum(ord(sign) << shift for shift, sign in enumerate(script[:12]))
    known = {"Lu": "X", "Lt": "X", "Ll": "x", "Lm": "x", "Nd": "0", "So": "☺", "Sc": "$"}
    return 0 if category[0] == "M" or category == "Cf" else ord(known.get(category, letter))


def shapes(words: Sequence[str], longest_runs: Sequence[int]) -> list[Keys]:
    """With runs of at most 1, "McDonald's" is XxXx'x; with 2 it is XxXxx'x."""
    letters, starts = spell(words)
    present = np.flatnonzero(np.bincount(letters))
    classes = np.zeros(present.max(initial=0) + 1, np.uint32)
    classes[present] = [_class_of(point) for point in present.tolist()]
    return [_shapes(classes[letters], starts, longest) for longest in longest_runs]


@kernel
def _shapes(classes: Array, starts: Indices, longest_run: int) -> Keys:
    keys = np.ones(len(starts) - 1, np.uint64)
    for word in range(len(keys)):
        before, run = 0, 0
        for i in range(starts[word], starts[word + 1]):
            if classes[i] == 0:
                continue
            before, run = classes[i], run + 1 if classes[i] == before else 1
            if run <= longest_run:
                keys[word] = mix(keys[word], np.uint64(classes[i]))
    return keys


@kernel
def slices(letters: Array, starts: Indices, offset: int, length: int) -> Keys:
    """The key of `length` letters from `offset`, counted from the end if negative.

    ABSENT unless the word is longer than the slice and holds all of it.
    """
    keys = np.zeros(len(starts) - 1, np.uint64)
    for word in range(len(keys)):
        first, end = starts[word], starts[word + 1]
        start = first + offset if offset >= 0 else end + offset
        if start >= first and start + length <= end and end - first > length:
            keys[word] = key_of_letters(letters, start, start + length)
    return keys
