"""The units that offsets are counted in, and how well a reading of them fits a text."""

import re
import unicodedata
from bisect import bisect_left
from typing import NamedTuple

import regex

CODE_POINTS = "code-points"
UNITS = {
    CODE_POINTS: "code points",
    "utf-16": "UTF-16 units",
    "crlf-as-one": "code points, with CRLF as one",
    "utf-16-crlf-as-one": "UTF-16 units, with CRLF as one",
}

MENDING_REACH = 2  # how far an edge may be moved to meet the quoted text

Range = tuple[int, int]

_UNEVEN = re.compile("[\U00010000-\U0010ffff]|\r\n")
_SPACE = re.compile(r"\s")
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}ー]"
_INSIDE_WORD = regex.compile(rf"(?<=\w)(?<!{_UNSPACED})(?!{_UNSPACED})\w|\p{{M}}")
_WORD_START = regex.compile(r"(?<![\p{L}\p{N}])[\p{L}\p{N}@#$]")
_WORD_END = regex.compile(r"(?<=[\p{L}\p{N}]\p{M}{0,3})(?!\w)")


class Mark(NamedTuple):
    """A span as a file gives it: in an unknown unit, and perhaps with the text that it covers."""

    start: int
    end: int
    label: str
    quote: str | None = None
    others: tuple[str, ...] = ()  # the names of what else the file says of it, which is not kept


def is_even(text: str) -> bool:
    """Whether every unit counts this text alike."""
    return not _UNEVEN.search(text)


class Ruler:
    """Turns offsets in one unit into code points of one text."""

    def __init__(self, text: str, unit: str) -> None:
        self._length = len(text)
        self._places: list[int] = []  # where each uneven character starts, in the unit
        self._shifts = [0]  # code points less units, after that many of them
        for match in _UNEVEN.finditer(text) if unit != CODE_POINTS else ():
            is_crlf = match[0] == "\r\n"
            if ("crlf" if is_crlf else "utf-16") in unit:
                self._places.append(match.start() - self._shifts[-1])
                self._shifts.append(self._shifts[-1] + (1 if is_crlf else -1))

    def point(self, offset: int) -> int | None:
        """None for an offset outside the text or in the middle of a character."""
        passed = bisect_left(self._places, offset)
        is_wide = passed and self._shifts[passed] < self._shifts[passed - 1]
        if is_wide and offset == self._places[passed - 1] + 1:
            return None
        point = offset + self._shifts[passed]
        return point if 0 <= point <= self._length else None

    def range(self, start: int, end: int) -> Range | None:
        first, last = self.point(start), self.point(end)
        return None if first is None or last is None or first >= last else (first, last)


def says(covered: str, quote: str) -> bool:
    """Tools trim what they quote, and spell its line ends as spaces or as a backslash and n."""
    words = covered.split()
    return words == quote.split() or words == quote.replace("\\n", " ").split()


def is_stale(text: str, pair: Range, quote: str) -> bool:
    """Whether a span is right although it does not cover what it quotes.

    Editors keep the first selection as the quote when a span is resized, or widened to whole
    words. Offsets that are merely shifted keep the quote's length, and are never stale.
    """
    (start, end), quote = pair, quote.strip()
    if says(_plain(text[start:end]), _plain(quote)):
        return True
    first = max(start - len(quote) + 1, 0)
    place = first + _SPACE.sub(" ", text[first : end + len(quote) - 1]).find(_SPACE.sub(" ", quote))
    if place < first or end - start == len(quote) or cuts(text, (pair,)):
        return False
    is_resized = abs(end - start - len(quote)) > MENDING_REACH
    counts_bytes = end - start == len(quote.encode(errors="replace"))
    return cuts(text, ((place, place + len(quote)),)) > 0 or (is_resized and not counts_bytes)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def cuts(text: str, ranges: tuple[Range, ...]) -> int:
    """How many edges lie inside a word, in scripts that show where words end."""
    return sum(bool(_INSIDE_WORD.match(text, edge)) for pair in ranges for edge in pair)


def are_words(text: str, ranges: tuple[Range, ...]) -> bool:
    """Whether each range plainly starts and ends with a whole word."""
    return all(_WORD_START.match(text, a) and _WORD_END.match(text, b) for a, b in ranges)
