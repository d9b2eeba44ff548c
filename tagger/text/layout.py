"""Which line ends close a sentence, and which only wrap a long line."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

import regex

from tagger.text.tokens import is_unspaced

_NARROWEST_WRAP = 36
_WIDEST_WRAP = 140
# Proportional type and hand wrapping leave full lines this much shorter than the longest.
_FULL = 0.8

_LINE = re.compile(r"([^\r\n\f\x85\u2028\u2029]*)(?:\r\n|.|\Z)", re.DOTALL)
_LIST_ITEM = re.compile(r"\s*(?:[-*•‣◦·–]|#{1,6}|\d{1,2}[.)])\s")
_STOP = regex.compile(r"\p{Sentence_Terminal}")
_FINAL_STOP = regex.compile(r"(?r)[\p{Sentence_Terminal}…][\s\"'\p{Pe}\p{Pf}\p{Pi}]{0,6}\Z")


def ends_with_stop(line: str) -> bool:
    return _FINAL_STOP.match(line) is not None


def is_list_item(line: str) -> bool:
    return _LIST_ITEM.match(line) is not None


def widest_gap(lines: list[str]) -> int:
    """The most blank lines in a row between two lines of text."""
    filled = (index for index, line in enumerate(lines) if line.strip())
    return max((after - before - 1 for before, after in pairwise(filled)), default=0)


def passage_starts(text: str) -> Iterator[int]:
    """The offsets of paragraphs, headings, list items and other lines that start afresh."""
    for blank, group in groupby(_LINE.finditer(text), key=lambda line: not line[1].strip()):
        if not blank:
            lines = list(group)
            yield lines[0].start()
            wraps = _wraps([line[1].rstrip() for line in lines])
            yield from (
                line.start() for line, wrap in zip(lines[1:], wraps, strict=True) if not wrap
            )


def _wraps(lines: list[str]) -> list[bool]:
    """For each line of a paragraph but the last, whether its sentence may run on in the next."""
    if len(lines) == 1:
        return []
    pairs = list(pairwise(lines))
    # The line at nine tenths, so that one long link does not set the width.
    width = sorted(map(len, lines))[len(lines) * 9 // 10]
    full = [len(line) + 1 + _first_word_length(after) >= _FULL * width for line, after in pairs]
    runs_on = [after.lstrip()[0].islower() and not ends_with_stop(line) for line, after in pairs]
    unfinished = [not ends_with_stop(line) for line, _ in pairs]

    narrowest = _NARROWEST_WRAP // 2 if is_unspaced(lines[0]) else _NARROWEST_WRAP
    punctuated = any(map(_STOP.search, lines))
    cased_prose = not lines[0].lstrip()[0].islower() and (
        punctuated or 2 * sum(runs_on) > len(pairs)
    )
    filled = sum(is_full and is_open for is_full, is_open in zip(full, unfinished, strict=True))
    wrapped = (
        narrowest <= width <= _WIDEST_WRAP
        and (punctuated or cased_prose)
        and 3 * filled >= 2 * sum(unfinished)
        and 3 * sum(unfinished) >= len(pairs)
    )
    return [
        not is_list_item(after) and ((wrapped and is_full) or (cased_prose and continues))
        for after, is_full, continues in zip(lines[1:], full, runs_on, strict=True)
    ]


def _first_word_length(line: str) -> int:
    word = line.split(maxsplit=1)[0]
    return 1 if is_unspaced(word) else len(word)
