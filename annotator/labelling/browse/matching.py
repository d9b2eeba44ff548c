"""Finding text whatever its case and accents. No database folds every script, so Python does."""

import unicodedata
from functools import cache

import regex

# Accents, invisible controls, the Arabic stretching stroke, and Arabic and Hebrew vowel signs.
_IGNORED = regex.compile(
    r"[\u0300-\u036f\p{Cf}\ufe00-\ufe0f\u0640\u064b-\u065f\u0670\u0591-\u05bd\u05bf\u05c1\u05c2]"
)
_ALIKE = str.maketrans("ı’‘", "i''")


class Phrase:
    """Every sign in the text stands for itself, and a space for any run of white space."""

    def __init__(self, text: str, whole_words: bool = False) -> None:
        # Text of nothing but ignored signs is still a search, and finds nothing.
        self._words = _fold(text).split() or [text]
        pattern = r"\s+".join(map(regex.escape, self._words))
        self._pattern = regex.compile(rf"(?<!\w){pattern}(?!\w)" if whole_words else pattern)

    def occurs_in(self, text: str) -> bool:
        folded = _fold(text)
        return self._words[0] in folded and self._pattern.search(folded) is not None

    def places_in(self, text: str) -> list[tuple[int, int]]:
        """The start and end of each occurrence, in the text's own code points."""
        found = [match.span() for match in self._pattern.finditer(_fold(text))]
        if text.isascii():
            return found
        origins = [index for index, sign in enumerate(text) for _ in _fold_sign(sign)]
        origins.append(len(text))
        return [(origins[a], max(origins[b], origins[b - 1] + 1)) for a, b in found]


def _fold(text: str) -> str:
    return text.lower() if text.isascii() else "".join(map(_fold_sign, text))


@cache
def _fold_sign(sign: str) -> str:
    apart = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", sign).casefold())
    return unicodedata.normalize("NFC", _IGNORED.sub("", apart)).translate(_ALIKE)
