"""A span in JSON, under whichever keys a tool spells it."""

from collections.abc import Collection, Sequence
from typing import Any

from tagger.errors import InputError
from tagger.formats.common.json.fields import whole
from tagger.formats.common.spans.units import Mark, cuts, is_even
from tagger.text.notices import shown

LABEL_KEYS = ("label", "type", "entity_group", "entity", "tag", "entity_type")
WORDINGS = ("name", "word", "mention", "surface", "value", "entity")  # may repeat the span's text

_STARTS = ("start", "start_offset", "startoffset", "begin", "start_char", "char_start")
_ENDS = ("end", "end_offset", "endoffset", "end_char", "char_end")
_RANGES = ("span", "offsets", "offset", "char_span")
# The last three say only which record the span is, and how sure a model was of it.
_KNOWN = frozenset([*_STARTS, *_ENDS, *_RANGES, "text", "id", "score", "confidence"])
_NOTHING: tuple[Any, ...] = (None, "", [], {})


def range_of(item: Any, kind: str) -> tuple[int, int]:
    """From {"start": 0, "end": 5}, {"span": [0, 5]} or [0, 5]."""
    pair = edges_of(item)
    if isinstance(pair, list) and len(pair) >= 2:
        start, end = whole(pair[0]), whole(pair[1])
        if start is not None and end is not None:
            return start, end
    raise InputError(f"a {kind} needs whole numbers for start and end: {shown(item)}")


def mark_of(item: Any, text: str, own: Collection[str] = ()) -> Mark:
    """From {"start": 0, "end": 5, "label": "PER"} or [0, 5, "PER"], as a span of `text`.

    `own` are the keys that the tool keeps for itself, whose loss needs no warning.
    """
    start, end = range_of(item, "span")
    if isinstance(item, dict):
        fields = folded(item)
    else:
        fields = {f"item {number}": part for number, part in enumerate(item[3:], 4)}
        fields["label"] = item[2] if len(item) > 2 else None
    label_key = next((key for key in LABEL_KEYS if key in fields), "label")
    label = fields.pop(label_key, None)
    label = str(label) if type(label) is int else label
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"a span needs a label: {shown(item)}")

    others = {k: v for k, v in fields.items() if k not in _KNOWN and k not in own}
    wordings = [k for k in WORDINGS if isinstance(others.get(k), str) and others[k] in text]
    quote = fields.get("text")
    if quote is None and wordings and isinstance(item, dict) and fields.keys().isdisjoint(_STARTS):
        quote = others[wordings[0]]  # a bare pair may count tokens, which only this would show
    lost = tuple(k for k, v in others.items() if k not in wordings and v not in _NOTHING)
    return Mark(start, end, label.strip(), quote if isinstance(quote, str) else None, lost)


def check_not_in_tokens(row: dict[str, Any], marks: Sequence[Mark], text: str) -> None:
    """Refuse spans that fit the row's list of words, but would cut words of its text."""
    words = row.get("tokens") or row.get("words")
    if not marks or not isinstance(words, list) or not all(isinstance(w, str) for w in words):
        return
    if any(mark.quote or not 0 <= mark.start <= mark.end <= len(words) for mark in marks):
        return
    if is_even(text) and cuts(text, tuple((mark.start, mark.end) for mark in marks)):
        raise InputError(
            "the spans seem to count tokens, not characters; give their offsets in the text, "
            'or a tag for each token under "ner_tags"'
        )


def is_span(item: Any) -> bool:
    if isinstance(item, dict):
        return edges_of(item)[0] is not None
    is_triple = isinstance(item, list) and len(item) >= 3 and isinstance(item[2], str)
    return is_triple and None not in map(whole, item[:2])


def has_spans(value: Any) -> bool:
    return isinstance(value, list) and any(map(is_span, value))


def is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and None not in map(whole, value)


def folded(item: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in item.items()}


def edges_of(item: Any) -> Any:
    """What an object gives for its start and end, unchecked. A list begins with its own."""
    if not isinstance(item, dict):
        return item
    fields = folded(item)
    start = _field(fields, _STARTS)
    if start is None:
        inner = _field(fields, _RANGES)
        if is_pair(inner):
            return inner
        if isinstance(inner, dict):
            fields = folded(inner)
            start = _field(fields, _STARTS)
    return [start, _field(fields, _ENDS)]


def _field(fields: dict[str, Any], names: tuple[str, ...]) -> Any:
    return next((fields[name] for name in names if name in fields), None)
