"""Comparing words: one spelling for their variants, and where two differ."""

import unicodedata
from collections.abc import Sequence

import regex

_ASCII_DIGITS = str.maketrans("123456789", "000000000")
# Alef with hamza, madda or wasla; final and Persian yeh; teh marbuta; Persian kaf; curly quotes.
_VARIANTS = dict(zip("أإآٱىیةک’‘", "ااااييهك''", strict=True))
# Invisible controls, variation selectors, the Arabic stretching stroke and its optional vowels.
_OPTIONAL = regex.compile(r"[\p{Cf}\ufe00-\ufe0f\u0640\u064b-\u065f\u0670]")


class _Replacements(dict[int, str]):
    """A table for str.translate that learns each character when it first meets it."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if character.isdecimal():
            self[code] = "0"
        elif _OPTIONAL.match(character):
            self[code] = ""
        else:
            self[code] = _VARIANTS.get(character, character)
        return self[code]


_REPLACEMENTS = _Replacements()


def fold(words: Sequence[str]) -> list[str]:
    """Each word in NFKC, case-folded, with digits as 0 and Arabic spelling variants merged."""
    return [_fold_ascii(word) if word.isascii() else _fold_unicode(word) for word in words]


def first_difference(left: str, right: str) -> int:
    """The length of the start that the two share."""
    differing = (i for i, (a, b) in enumerate(zip(left, right, strict=False)) if a != b)
    return next(differing, min(len(left), len(right)))


def _fold_ascii(word: str) -> str:
    return word.lower() if word.isalpha() else word.lower().translate(_ASCII_DIGITS)


def _fold_unicode(word: str) -> str:
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", word).casefold())
    return folded.translate(_REPLACEMENTS) or folded
