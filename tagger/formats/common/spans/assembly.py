"""Making a document of a text and spans in code points, whichever format they came from."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from tagger.corpus import Document, Span, TokenSpan
from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.spans.fitting import (
    in_tokens,
    outermost,
    spans_by_sentence,
    split_tokens,
    trimmed,
)
from tagger.text.notices import shown
from tagger.text.segment import sentences_at
from tagger.text.sentences import sentence_starts
from tagger.text.tokens import Offsets, token_offsets, words_at


@dataclass
class GivenSentence:
    """A sentence that a file marks. It runs up to the next one."""

    first: int  # the index of its first token
    labelled: bool = True
    columns: dict[str, list[str]] = field(default_factory=dict)
    unknown: tuple[str, ...] = ()


def assemble(
    text: str,
    spans: Iterable[Span] | None,
    source: Input,
    line: int | None,
    *,
    suggestions: Iterable[Span] = (),
    tokens: Offsets | None = None,
    sentences: Sequence[GivenSentence] | None = None,
    meta: dict[str, Any] | None = None,
) -> Document:
    """`spans` is None for a text that nobody has labelled.

    Tokens and sentences are found unless given. Given tokens are in order and apart, and the first
    given sentence begins at token 0. Errors carry no line: call this inside `source.row`.
    """
    labels = flattened(text, spans or (), source, line)
    proposed = flattened(text, suggestions, source, line)
    whole_tokens = token_offsets(text) if tokens is None else tokens
    offsets, origins = split_tokens(text, whole_tokens, labels + proposed)
    if len(offsets) > len(whole_tokens):
        source.troubles.note("a span starts or ends inside a token, which was split", line)
    labels_in_tokens = [in_tokens(text, offsets, span) for span in labels]
    proposed_in_tokens = [in_tokens(text, offsets, span) for span in proposed]

    uncut = labels_in_tokens + proposed_in_tokens
    if sentences:
        entries = _fitted(sentences, origins, uncut)
    else:
        firsts = sentence_starts(text, offsets, source.language, [span[:2] for span in uncut])
        entries = [GivenSentence(first) for first in firsts]

    starts = [entry.first for entry in entries]
    made = sentences_at(starts, words_at(text, offsets), offsets)
    shares = (spans_by_sentence(each, starts) for each in (labels_in_tokens, proposed_in_tokens))
    for sentence, entry, own, offered in zip(made, entries, *shares, strict=True):
        if own and not entry.labelled:
            raise InputError(f"the sentence at {sentence.start} has spans but is not labelled")
        sentence.spans = own if entry.labelled and spans is not None else None
        sentence.columns, sentence.unknown = entry.columns, entry.unknown
        sentence.suggestions = offered
    return Document(text, made, meta or {})


def flattened(text: str, spans: Iterable[Span], source: Input, line: int | None) -> list[Span]:
    """Checked, trimmed, in order and apart. Those that had to go are reported."""
    distinct = list(dict.fromkeys(_checked(text, span) for span in spans))
    kept = outermost(distinct)
    for _ in range(len(distinct) - len(kept)):
        source.troubles.note("a span overlaps a longer or earlier one and was left out", line)
    return kept


def check_range(text: str, start: int, end: int, kind: str) -> None:
    if not 0 <= start < end <= len(text):
        raise InputError(f"{kind} {start}-{end} does not fit a text of {len(text)} characters")
    if text[start:end].isspace():
        raise InputError(f"{kind} {start}-{end} holds only white space")


def located(words: Iterable[str], text: str) -> Offsets:
    """Where tokens stand in a text that has only white space between them. Blank ones go."""
    offsets, end = [], 0
    for word in filter(None, map(str.strip, words)):
        start = text.find(word, end)
        if start < 0 or text[end:start].strip():
            raise InputError(f"the token {shown(word)} is not next in the text at {end}")
        end = start + len(word)
        offsets.append((start, end))
    return offsets


def _checked(text: str, span: Span) -> Span:
    check_range(text, span.start, span.end, "span")
    if not span.label.strip():
        raise InputError(f"span {span.start}-{span.end} needs a label")
    return Span(*trimmed(text, span.start, span.end), span.label)


def _fitted(
    given: Sequence[GivenSentence], origins: Sequence[int], spans: list[TokenSpan]
) -> list[GivenSentence]:
    """The sentences over tokens that spans have split, joined where a span crosses a break."""
    inside = {index for span in spans for index in range(span.start + 1, span.end)}
    edges = [*(bisect_left(origins, entry.first) for entry in given), len(origins)]
    fitted: list[GivenSentence] = []
    for entry, (first, last) in zip(given, pairwise(edges), strict=True):
        columns = {
            name: [values[origin - entry.first] for origin in origins[first:last]]
            for name, values in entry.columns.items()
        }
        if first in inside:
            joined = fitted[-1]
            joined.labelled &= entry.labelled
            joined.unknown = tuple(dict.fromkeys(joined.unknown + entry.unknown))
            joined.columns = {n: v + columns[n] for n, v in joined.columns.items() if n in columns}
        elif first < last:
            fitted.append(GivenSentence(first, entry.labelled, columns, entry.unknown))
    return fitted
