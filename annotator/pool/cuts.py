"""Cutting tokens in two, and seeing a sentence as it was before its later cuts.

A cut never moves a character, so characters are what different tokenisations have in common.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import pairwise

import regex

from annotator.pool.models import LabelSpan, Sentence
from tagger.errors import InputError

MOST_CUTS = 1000  # in one sentence


def letters_of(word: str) -> list[str]:
    """The pieces between which a token may be cut: graphemes, with no cut beside a space."""
    letters: list[str] = []
    for grapheme in regex.findall(r"\X", word):
        if letters and (grapheme[0].isspace() or letters[-1][-1].isspace()):
            letters[-1] += grapheme
        else:
            letters.append(grapheme)
    return letters


def rewound(sentence: Sentence, tokenisation: int) -> Sentence:
    """A copy as it was after that many cuts. It is for reading, and must not be saved."""
    if not 0 <= tokenisation <= len(sentence.cuts):
        raise InputError(
            f"this sentence has been cut {len(sentence.cuts)} times, not {tokenisation}"
        )
    old = copy(sentence)
    old.offsets, old.cuts = list(sentence.offsets), sentence.cuts[:tokenisation]
    old.columns = {name: list(values) for name, values in sentence.columns.items()}
    for index in reversed(sentence.cuts[tokenisation:]):
        old.offsets[index : index + 2] = [[old.offsets[index][0], old.offsets[index + 1][1]]]
        for values in old.columns.values():
            del values[index + 1]
    old.length = len(old.offsets)
    return old


def places_of(sentence: Sentence, cuts: Iterable[tuple[int, int]]) -> list[int]:
    """Where in the text each cut falls. A cut is a token, and how many of its letters go first."""
    words, places = sentence.words, set()
    for token, count in cuts:
        letters = letters_of(words[token]) if 0 <= token < len(words) else []
        if not 0 < count < len(letters):
            raise InputError(f"token {token} cannot be split after {count} letters")
        places.add(sentence.offsets[token][0] + len("".join(letters[:count])))
    return sorted(places)


def cut_at(sentence: Sentence, places: Iterable[int]) -> None:
    """Cut the tokens at these places of the text, unless they end there already. Does not save."""
    for place in places:
        index = bisect_left(sentence.offsets, place, key=lambda token: token[1])
        start, end = sentence.offsets[index]
        if start < place < end:
            if len(sentence.cuts) >= MOST_CUTS:
                raise InputError(f"a sentence can be split in {MOST_CUTS} places at most")
            sentence.offsets[index : index + 1] = map(list, pairwise((start, place, end)))
            for values in sentence.columns.values():
                values.insert(index, values[index])
            sentence.cuts.append(index)
            sentence.length += 1


def moved(spans: Iterable[Sequence[int]], source: Sentence, target: Sentence) -> list[LabelSpan]:
    """The same characters in other tokens. Spans that those cannot express are left out."""
    starts = {start: index for index, (start, _) in enumerate(target.offsets)}
    ends = {end: index + 1 for index, (_, end) in enumerate(target.offsets)}
    placed = ((source.offsets[a][0], source.offsets[b - 1][1], label) for a, b, label in spans)
    return [LabelSpan(starts[a], ends[b], pk) for a, b, pk in placed if a in starts and b in ends]
