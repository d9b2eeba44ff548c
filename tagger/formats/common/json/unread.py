"""Noticing labels in a shape that no reader knows, so that a row never loses them in silence."""

import re
from collections.abc import Iterator
from typing import Any

from tagger.formats.common.base import Input
from tagger.formats.common.json.fields import whole
from tagger.formats.common.json.spans import (
    LABEL_KEYS,
    WORDINGS,
    edges_of,
    folded,
    is_pair,
    is_span,
)
from tagger.formats.common.spans.tags import has_prefix, spelling_of
from tagger.text.notices import shown

_LISTS_OF_LABELS = frozenset(["ner", "ner_tags", "annotations", "completions", "entities", "ents"])
_OF_ENTITIES = re.compile(
    r"(?:.*[\W_])?(?:ner|ents|spans?|annotations?|mentions?|slots)|.*entit(?:y|ies)|ner[\W_].*"
)
_OF_LABELS = re.compile(r".*(?:label|tag)s?")  # which may as well classify the whole text
# Spans as JSON or Python in a string, <PER>Mira</PER>, and [Mira](PER).
_SPELT_OUT = re.compile(
    r"""["'](?:start\w{0,7}|begin)["']\s?:\s?\d|[\[(]\d{1,9}, ?\d{1,9}, ?["']"""
    r"|</(?:[A-Z_]{3,30})>|\]\([A-Z_]{2,30}\)"
)


def key_with_labels(row: dict[str, Any], text: str) -> str | None:
    """A key that plainly holds spans or tags."""
    return next((key for key, value in row.items() if _holds_labels(key, value, text)), None)


def note_unread(
    fields: dict[str, Any], text: str, source: Input, line: int | None, *, is_kept: bool = True
) -> None:
    """Warn if one of `fields`, which were not read as labels, may hold some."""
    keys = (k for k, v in fields.items() if _holds_labels(k, v, text) or _hints(k, v, text))
    key = next(keys, None)
    if key is None and _is_entity(fields, text):
        key = next(key for key in fields if key.strip().lower() in LABEL_KEYS)
    if key is not None:
        fate = "is kept only as metadata" if is_kept else "was left out"
        source.troubles.note(f"{shown(key)} may hold labels, but {fate}", line)


def holds_tags(value: Any) -> bool:
    tags = [tag for tag in value if isinstance(tag, str)] if isinstance(value, list) else []
    if any(tag[1:2] == "-" and tag[0].isupper() and has_prefix(tag) for tag in tags):
        return True
    return "O" in tags and spelling_of(tags).suffixed


def _holds_labels(key: str, value: Any, text: str) -> bool:
    """Near the top of a row, the look of a span is enough.

    Deeper down it must fit the text and have a label near, or it may be a recording's segment.
    """
    lists = value.items() if isinstance(value, dict) else [(key, value)]
    for name, items in lists:
        if not isinstance(items, list) or not items:
            continue
        if name in _LISTS_OF_LABELS or holds_tags(items) or any(map(_is_annotation, items)):
            return True
    return _has_span(value, text) and any(map(_has_label, _parts(value)))


def _has_span(value: Any, text: str) -> bool:
    lists = (part for part in _parts(value) if isinstance(part, list))
    return any(is_span(item) and _fits(edges_of(item), text) for part in lists for item in part)


def _has_label(part: Any) -> bool:
    return (
        not folded(part).keys().isdisjoint(LABEL_KEYS) if isinstance(part, dict) else is_span(part)
    )


def _is_annotation(item: Any) -> bool:
    if isinstance(item, list):
        return sorted(type(part).__name__ for part in item[:3]) == ["int", "int", "str"]
    return is_span(item) or (isinstance(item, dict) and bool(item.keys() & {"offset", "offsets"}))


def _hints(key: str, value: Any, text: str) -> bool:
    """Signs that other data may have too, so that they are worth a warning but no refusal."""
    name, parts = key.strip().lower(), list(_parts(value))
    strings = [part for part in parts if isinstance(part, str) and part.strip()]
    has_range = any(is_pair(part) and _fits(part, text) for part in parts)
    if _OF_ENTITIES.fullmatch(name) and (strings or any(map(_is_numbers, parts))):
        return True
    if _OF_LABELS.fullmatch(name):
        by_label = isinstance(value, dict) and any(string in text for string in strings)
        is_numbered = _is_numbers(value) and len(value) in (len(text.split()), len(text))
        if has_range or by_label or is_numbered:
            return True
    is_a_label = key.isupper() and has_range  # as in "PER": [[0, 4]]
    return is_a_label or _has_span(value, text) or any(_is_labelling(part, text) for part in parts)


def _is_labelling(part: Any, text: str) -> bool:
    if isinstance(part, dict):
        return _is_entity(part, text)
    if isinstance(part, str):
        return bool(_SPELT_OUT.search(part)) or _are_tags(part.replace(",", " ").split())
    if len(part) == 2 and all(isinstance(each, str) for each in part):
        return any(a and a in text and b.isupper() for a, b in (part, part[::-1]))
    return holds_tags(part) or (len(part) > 1 and "O" in part)


def _is_entity(item: dict[str, Any], text: str) -> bool:
    """An object with a label, and with a place in the text or a piece of it."""
    fields = folded(item)
    label = next((key for key in LABEL_KEYS if fields.get(key)), None)
    pieces = (fields.get(key) for key in ("text", "token", *WORDINGS) if key != label)
    has_piece = any(isinstance(piece, str) and piece and piece in text for piece in pieces)
    return label is not None and (has_piece or _fits(edges_of(item), text))


def _are_tags(words: list[str]) -> bool:
    return len(words) > 1 and all(word == "O" or holds_tags([word, "O"]) for word in words)


def _is_numbers(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 1 and all(type(n) is int for n in value)


def _fits(edges: list[Any], text: str) -> bool:
    """In some unit, and whether or not the end is inclusive. Without a text, any range may."""
    start, end = map(whole, edges[:2])
    if start is None or end is None:
        return False
    return 0 <= start <= end and (not text or end <= 2 * len(text))


def _parts(value: Any) -> Iterator[Any]:
    """The value and all that is inside it, but for numbers and the like."""
    if isinstance(value, str | list | dict):
        yield value
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            if isinstance(item, str | list | dict):
                yield from _parts(item)
