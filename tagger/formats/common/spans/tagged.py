"""Making a document of tokens that each have a tag, some of which may be unknown."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from tagger.corpus import Document, Span
from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.spans.assembly import GivenSentence, assemble, located
from tagger.formats.common.spans.tags import (
    OUTSIDE,
    PREFIXED,
    Spelling,
    Tag,
    not_a_tag,
    parse_tags,
    spans_of,
)

_UNKNOWN = (None, "-", "_", "")


def tags_of(written: Sequence[Any], spelling: Spelling = PREFIXED) -> list[Tag | None]:
    """The tags of a row of JSON. None is for one that says that nobody knows."""
    tags = parse_tags([each.strip() if isinstance(each, str) else "" for each in written], spelling)
    for index, each in enumerate(written):
        is_prefixed = isinstance(each, str) and each[:2] in ("B-", "I-") and each[2:].strip()
        if is_prefixed and not spelling.suffixed:
            tags[index] = each[0], each[2:]  # JSON can hold any label
        elif not tags[index] and each not in _UNKNOWN:
            raise InputError(not_a_tag(str(each)))
    return tags


def assemble_tagged(
    text: str,
    words: Sequence[str],
    tags: Sequence[Tag | None],
    source: Input,
    line: int | None,
    *,
    starts: Sequence[int] = (),
    meta: dict[str, Any] | None = None,
) -> Document:
    """`starts` are the words that begin sentences. Words of white space are left out.

    A sentence with an unknown tag is not labelled, and its spans become suggestions.
    """
    tokens = located(words, text)
    if text[tokens[-1][1] if tokens else 0 :].strip():
        raise InputError("the tokens end before the text does")
    before = [0, *accumulate(bool(word.strip()) for word in words)]  # tokens before each word
    spans = [
        Span(tokens[before[start]][0], tokens[before[end] - 1][1], label)
        for start, end, label in spans_of(tag or OUTSIDE for tag in tags)
        if before[start] < before[end]
    ]
    firsts = sorted({0, *(before[start] for start in starts)}) if starts else []
    given = [GivenSentence(first) for first in firsts]
    document = assemble(text, spans, source, line, tokens=tokens, sentences=given, meta=meta)

    unknown = [tokens[before[i]][0] for i, tag in enumerate(tags) if not tag and words[i].strip()]
    for sentence in document.sentences:
        count = bisect_left(unknown, sentence.end) - bisect_left(unknown, sentence.start)
        if count:
            sentence.suggestions, sentence.spans = sentence.spans or [], None
        if 0 < count < len(sentence.words):
            trouble = "a sentence is only partly labelled, so its spans are suggestions"
            source.troubles.note(trouble, line)
    return document
