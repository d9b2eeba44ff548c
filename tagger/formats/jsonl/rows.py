"""Checking a row of native JSONL, or of plain JSON text, and making a document of it."""

from bisect import bisect_left
from itertools import pairwise
from typing import Any

from tagger.corpus import Document, Span
from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.json.fields import list_of, metadata, text_of
from tagger.formats.common.json.signs import tool_of
from tagger.formats.common.json.spans import check_not_in_tokens, has_spans, mark_of, range_of
from tagger.formats.common.json.unread import key_with_labels, note_unread
from tagger.formats.common.spans.assembly import GivenSentence, assemble, check_range, located
from tagger.formats.common.spans.offsets import OffsetReader
from tagger.text.notices import shown
from tagger.text.tokens import Offsets, token_offsets

VERSION_KEY, VERSION = "forenoon", 1
OWN_KEYS = frozenset(["text", "spans", "suggestions", "tokens", "sentences", VERSION_KEY])


def document_of(
    row: dict[str, Any], key: str, offsets: OffsetReader, source: Input, line: int
) -> Document:
    """`key` holds the text. Offsets are taken as they stand in a row that Forenoon wrote."""
    _check_version(row)
    if not (is_ours := VERSION_KEY in row):
        _check_labels(row, key, source)
    key = "text" if is_ours else key
    text = text_of(row, key)
    # In other people's rows these words may mean something else, such as a count of tokens.
    own = {key, "spans"} | {name for name in OWN_KEYS if is_ours or _is_used(row, name)}
    fields, meta = {name: row[name] for name in own if name in row}, metadata(row, own)
    if not is_ours:
        note_unread(meta, text, source, line)
        note_unread(_unused(fields), text, source, line, is_kept=False)

    def spans(name: str) -> list[Span]:
        marks = [mark_of(item, text) for item in list_of(fields, name)]
        if is_ours or not all(isinstance(token, str) for token in list_of(fields, "tokens")):
            return offsets.exact_spans(text, marks, line)
        check_not_in_tokens(row, marks, text)
        return offsets.spans(text, marks, line)

    tokens = _tokens(fields, text)
    return assemble(
        text,
        None if row.get("spans") is None else spans("spans"),
        source,
        line,
        suggestions=spans("suggestions"),
        tokens=tokens,
        sentences=_sentences(fields, text, tokens),
        meta=meta,
    )


def _is_used(row: dict[str, Any], key: str) -> bool:
    value = row.get(key)
    if key == "suggestions":
        return has_spans(value)
    if key == "sentences" and isinstance(value, list):
        return not any(isinstance(item, str) for item in value)
    return key == "tokens" and isinstance(value, list)


def _check_version(row: dict[str, Any]) -> None:
    if (version := row.get(VERSION_KEY, VERSION)) != VERSION:
        raise InputError(
            f"format version {shown(version)} needs a newer Forenoon; this one reads {VERSION}"
        )


def _check_labels(row: dict[str, Any], key: str, source: Input) -> None:
    """Refuse a row without spans whose labels are plainly in another tool's format."""
    others = {k: v for k, v in row.items() if k not in ("tokens", "sentences", "suggestions")}
    text = row[key] if isinstance(row.get(key), str) else ""
    tool, found = tool_of(row), None if row.get("spans") else key_with_labels(others, text)
    if tool == "prodigy" or (found and tool not in (None, "jsonl")):
        raise InputError(f"this row is in another tool's format; name the format {tool!r}")
    if found and not source.choices.column:
        raise InputError(
            f"{shown(found)} seems to hold labels in another tool's format; give them as "
            '"spans": [{"start": 0, "end": 5, "label": "PER"}], '
            "or name the key of the text with --column to read it without them"
        )


def _unused(fields: dict[str, Any]) -> dict[str, list[Any]]:
    """What tokens and sentences say besides what is read, such as a token's tag, by key."""
    unused: dict[str, list[Any]] = {}
    for item in list_of(fields, "tokens") + list_of(fields, "sentences"):
        for key, value in item.items() if isinstance(item, dict) else ():
            if key not in ("start", "end", "text", "labelled", "columns", "unknown_labels"):
                unused.setdefault(key, []).extend(value if isinstance(value, list) else [value])
    return unused


def _range(item: Any, text: str, kind: str) -> tuple[int, int]:
    start, end = range_of(item, kind)
    check_range(text, start, end, kind)
    return start, end


def _tokens(row: dict[str, Any], text: str) -> Offsets:
    items = list_of(row, "tokens")
    if not items:
        return token_offsets(text)
    if all(isinstance(item, str) for item in items):
        return located(items, text)
    offsets = [_range(item, text, "token") for item in items]
    for before, after in pairwise(offsets):
        if after[0] < before[1]:
            raise InputError(f"token {after[0]}-{after[1]} starts before the last one ends")
    return offsets


def _sentences(row: dict[str, Any], text: str, tokens: Offsets) -> list[GivenSentence]:
    sentences, next_token = [], 0
    for item in list_of(row, "sentences"):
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
        unknown = tuple(list_of(fields, "unknown_labels"))
        if not all(isinstance(label, str) and label.strip() for label in unknown):
            raise InputError(f'"unknown_labels" must list labels, not {shown(list(unknown))}')
        sentences.append(GivenSentence(first, labelled, columns, unknown))
    if sentences and next_token < len(tokens):
        raise InputError(f"the text from {tokens[next_token][0]} on is in no sentence")
    return sentences


def _columns(columns: Any, length: int) -> dict[str, list[str]]:
    def fits(values: Any) -> bool:
        return isinstance(values, list) and [type(value) for value in values] == [str] * length

    if not isinstance(columns, dict) or not all(map(fits, columns.values())):
        raise InputError(f'"columns" must map names to lists of {length} strings, one per token')
    return columns
