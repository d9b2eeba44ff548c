"""Checking a row of native JSONL and making a document of it."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from tagger.corpus import Document, Span, TokenSpan
from tagger.errors import InputError
from tagger.formats.base import Input
from tagger.formats.foreign import check_json_row
from tagger.formats.spans import in_tokens, outermost, spans_by_sentence, split_tokens, trimmed
from tagger.text.notices import shown
from tagger.text.segment import sentences_at
from tagger.text.sentences import sentence_starts
from tagger.text.tokens import Offsets, token_offsets

VERSION_KEY, VERSION = "forenoon", 1
SHADOWED = "forenoon_meta"  # holds metadata whose keys the format itself uses
OWN_KEYS = frozenset(["text", "spans", "tokens", "sentences", VERSION_KEY, SHADOWED])


@dataclass
class _GivenSentence:
    first: int  # index of its first token
    labelled: bool
    columns: dict[str, list[str]]
    unknown: tuple[str, ...] = ()


def document_of(row: dict[str, Any], source: Input, line: int) -> Document:
    _check_origin(row)
    text = row.get("text")
    if not isinstance(text, str):
        found = shown(text) if "text" in row else f"only the keys {shown(list(row), 120)}"
        raise InputError(f'expected a string under "text", but found {found}')
    is_labelled = row.get("spans") is not None
    given_spans = list(dict.fromkeys(_span(item, text) for item in _list(row, "spans")))
    spans = outermost(given_spans)
    for _ in range(len(given_spans) - len(spans)):
        source.troubles.note("a span overlaps a longer or earlier one and was left out", line)

    given_tokens = _tokens(row, text)
    offsets, origins = split_tokens(text, given_tokens, spans)
    if len(offsets) > len(given_tokens):
        source.troubles.note("a span starts or ends inside a token, which was split", line)
    token_spans = [in_tokens(text, offsets, span) for span in spans]
    if given := _sentences(row, text, given_tokens, is_labelled):
        given = _fitted(given, origins, token_spans)
    else:
        whole = [(span.start, span.end) for span in token_spans]
        firsts = sentence_starts(text, offsets, source.language, whole)
        given = [_GivenSentence(first, is_labelled, {}) for first in firsts]

    starts = [entry.first for entry in given]
    sentences = sentences_at(starts, [text[start:end] for start, end in offsets], offsets)
    shares = spans_by_sentence(token_spans, starts)
    for sentence, entry, own in zip(sentences, given, shares, strict=True):
        if own and not entry.labelled:
            raise InputError(f"the sentence at {sentence.start} has spans but is not labelled")
        sentence.spans = own if entry.labelled else None
        sentence.columns, sentence.unknown = entry.columns, entry.unknown
    return Document(text, sentences, _metadata(row))


def _check_origin(row: dict[str, Any]) -> None:
    if VERSION_KEY not in row:
        check_json_row(row)
    elif row[VERSION_KEY] != VERSION:
        version = shown(row[VERSION_KEY])
        raise InputError(
            f"format version {version} needs a newer Forenoon; this one reads {VERSION}"
        )


def _metadata(row: dict[str, Any]) -> dict[str, Any]:
    shadowed = row.get(SHADOWED, {})
    if not isinstance(shadowed, dict):
        raise InputError(f'"{SHADOWED}" must be an object')
    return {key: value for key, value in row.items() if key not in OWN_KEYS} | shadowed


def _list(row: dict[str, Any], key: str) -> list[Any]:
    value = row.get(key)
    if value is not None and not isinstance(value, list):
        raise InputError(f'"{key}" must be a list, not {shown(value)}')
    return value or []


def _range(item: Any, text: str, kind: str) -> tuple[int, int]:
    """From {"start": 0, "end": 5} or [0, 5]."""
    pair = [item.get("start"), item.get("end")] if isinstance(item, dict) else item
    if not isinstance(pair, list) or len(pair) < 2 or not all(map(_is_whole, pair[:2])):
        raise InputError(f"a {kind} needs whole numbers for start and end: {shown(item)}")
    start, end = int(pair[0]), int(pair[1])
    if not 0 <= start < end <= len(text):
        raise InputError(f"{kind} {start}-{end} does not fit a text of {len(text)} characters")
    if text[start:end].isspace():
        raise InputError(f"{kind} {start}-{end} holds only white space")
    return start, end


def _is_whole(value: Any) -> bool:
    """Exports through a spreadsheet or a data frame spell 5 as "5" or 5.0."""
    if isinstance(value, str):
        return value.isdecimal() and len(value) < 16
    return type(value) is int or (type(value) is float and value.is_integer())


def _span(item: Any, text: str) -> Span:
    start, end = _range(item, text, "span")
    fields = item if isinstance(item, dict) else {"label": item[2] if len(item) == 3 else None}
    label, quoted = fields.get("label"), fields.get("text")
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"a span needs a label: {shown(item)}")
    if isinstance(quoted, str) and quoted.strip() != text[start:end].strip():
        raise InputError(
            f"span {start}-{end} covers {shown(text[start:end])}, not {shown(quoted)}; "
            "offsets count code points, and the end is exclusive"
        )
    return Span(*trimmed(text, start, end), label)


def _tokens(row: dict[str, Any], text: str) -> Offsets:
    items = _list(row, "tokens")
    if not items:
        return token_offsets(text)
    if all(isinstance(item, str) for item in items):
        return _located(items, text)
    offsets = [_range(item, text, "token") for item in items]
    for before, after in pairwise(offsets):
        if after[0] < before[1]:
            raise InputError(f"token {after[0]}-{after[1]} starts before the last one ends")
    return offsets


def _located(words: list[str], text: str) -> Offsets:
    offsets, end = [], 0
    for word in filter(None, map(str.strip, words)):
        start = text.find(word, end)
        if start < 0 or text[end:start].strip():
            raise InputError(f"the token {shown(word)} is not next in the text at {end}")
        end = start + len(word)
        offsets.append((start, end))
    return offsets


def _sentences(
    row: dict[str, Any], text: str, tokens: Offsets, is_labelled: bool
) -> list[_GivenSentence]:
    sentences, next_token = [], 0
    for item in _list(row, "sentences"):
        start, end = _range(item, text, "sentence")
        first, last = bisect_left(tokens, (start, 0)), bisect_left(tokens, (end, 0))
        if first != next_token or first == last or tokens[last - 1][1] > end:
            raise InputError(f"sentence {start}-{end} must hold the whole tokens that come next")
        next_token = last
        fields = item if isinstance(item, dict) else {}
        labelled = fields.get("labelled", True)
        if not isinstance(labelled, bool):
            raise InputError(f'"labelled" must be true or false, not {shown(labelled)}')
        columns = _columns(fields.get("columns") or {}, last - first)
        unknown = tuple(_list(fields, "unknown_labels"))
        if not all(isinstance(label, str) and label.strip() for label in unknown):
            raise InputError(f'"unknown_labels" must list labels, not {shown(list(unknown))}')
        sentences.append(_GivenSentence(first, labelled and is_labelled, columns, unknown))
    if sentences and next_token < len(tokens):
        raise InputError(f"the text from {tokens[next_token][0]} on is in no sentence")
    return sentences


def _columns(columns: Any, length: int) -> dict[str, list[str]]:
    def fits(values: Any) -> bool:
        return isinstance(values, list) and [type(value) for value in values] == [str] * length

    if not isinstance(columns, dict) or not all(map(fits, columns.values())):
        raise InputError(f'"columns" must map names to lists of {length} strings, one per token')
    return columns


def _fitted(
    given: list[_GivenSentence], origins: list[int], spans: list[TokenSpan]
) -> list[_GivenSentence]:
    """The sentences over tokens that spans have split, joined where a span crosses a break."""
    inside = {index for span in spans for index in range(span.start + 1, span.end)}
    edges = [*(bisect_left(origins, entry.first) for entry in given), len(origins)]
    fitted: list[_GivenSentence] = []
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
        else:
            fitted.append(_GivenSentence(first, entry.labelled, columns, entry.unknown))
    return fitted
