"""The fields that rows of every JSON format have: a text and metadata."""

from collections import Counter
from collections.abc import Container, Iterable
from typing import Any

from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.choices import Question
from tagger.text.notices import shown

TEXT_KEYS = ("text", "sentence", "content", "body", "full_text", "document", "message")
SHADOWED = "forenoon_meta"  # holds metadata whose keys the format itself uses

_LIST_KEYS = frozenset(
    ["spans", "label", "labels", "entities", "tokens", "words", "ner", "ner_tags", "tags"]
)


def with_usual_keys(row: Any) -> Any:
    """The row with "Spans" or "TOKENS" spelt as the formats spell them."""
    if not isinstance(row, dict) or "forenoon" in row:
        return row
    if isinstance(row.get("row"), dict) and "row_idx" in row:  # from Hugging Face's viewer
        row = row["row"]

    def usual(key: str, value: Any) -> str:
        name = key.strip().lower()
        return name if isinstance(value, list) and name in _LIST_KEYS and name not in row else key

    return {usual(key, value): value for key, value in row.items()}


def text_key(rows: Iterable[Any], source: Input, *, has_offsets: bool) -> str:
    """The key that holds the text. With offsets it is never guessed, which could shift them."""
    sizes: Counter[str] = Counter()
    for row in rows:
        for key, value in row.items() if isinstance(row, dict) else ():
            if isinstance(value, str):
                sizes[key] += len(value)
    keys = [key for key, _ in sizes.most_common()]
    spelt = {key.strip().lower(): key for key in keys} | {key: key for key in keys}
    if chosen := source.choices.column:
        key = spelt.get(chosen) or spelt.get(chosen.strip().lower(), chosen)
    else:
        key = next((spelt[name] for name in TEXT_KEYS if name in spelt), [*keys, "text"][0])
    if len(keys) > 1:
        is_sure = chosen or key.strip().lower() == "text" or spelt.keys() & TEXT_KEYS == {key}
        options = tuple((name, name) for name in keys[:50])
        assumed = key if is_sure or not has_offsets else None
        question = Question("column", "Which key holds the text?", options, assumed)
        (source.offer if is_sure else source.ask)(question)
    return key


def object_of(value: Any, kind: str = "an object") -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected {kind}, but found {shown(value)}")
    return value


def text_of(row: dict[str, Any], key: str) -> str:
    if not isinstance(text := row.get(key), str):
        found = shown(text) if key in row else f"only the keys {shown(list(row), 120)}"
        raise InputError(f'expected a string under "{key}", but found {found}')
    return text


def list_of(row: dict[str, Any], key: str) -> list[Any]:
    value = row.get(key)
    if value is not None and not isinstance(value, list):
        raise InputError(f'"{key}" must be a list, not {shown(value)}')
    return value or []


def whole(value: Any) -> int | None:
    """Exports through a spreadsheet or a data frame spell 5 as "5" or 5.0."""
    if isinstance(value, str):
        return int(value) if value.strip().isdecimal() and len(value) < 16 else None
    is_whole = type(value) is int or (type(value) is float and value.is_integer())
    return int(value) if is_whole and abs(value) < 10**16 else None


def keyword(value: Any) -> str:
    """Such as a status, in lower case. It is empty if there is none."""
    return str(value or "").strip().lower()


def metadata(row: dict[str, Any], own: Container[str | None]) -> dict[str, Any]:
    shadowed = object_of(row.get(SHADOWED, {}), f'an object under "{SHADOWED}"')
    return {k: v for k, v in row.items() if k not in own and k != SHADOWED} | shadowed


def beside_own(meta: dict[str, Any], own: Container[str | None]) -> dict[str, Any]:
    """Metadata as keys of a row. `metadata` undoes this."""
    shadowed = {key: value for key, value in meta.items() if key in own or key == SHADOWED}
    free = {key: value for key, value in meta.items() if key not in shadowed}
    return free | ({SHADOWED: shadowed} if shadowed else {})
