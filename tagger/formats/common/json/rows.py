"""The rows of a JSON file, streamed: JSON Lines, an array, or an object that wraps arrays."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.base import Input
from tagger.formats.common.json.cursor import Cursor, Malformed
from tagger.formats.common.json.fields import TEXT_KEYS, with_usual_keys
from tagger.formats.common.json.unread import note_unread

_JSON_START = re.compile(
    r"""(?:\[\s*+)*+(?:\{\s*+(["'])[^"'\n]*+\1\s*+:|\[\s*+".*",\s*+[{\[])"""
    r'|\[\s*+(?:\[\s*+"|"(?:[^"\\\n]|\\.)*+"\s*+[,\]]|\]\s*+\Z)'
)
_PAIR = re.compile(r'\[\s*+"(?:[^"\\]|\\.)*+"\s*+,\s*+[{\[]')
_INDENTED = re.compile(r"[{\[][ \t]*+\n")
_END_OF_ROW = re.compile(r"[ \t]*+(?:[\n,{\ufeff\x1a]|\Z)")
_REACH = 200_000
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 2_000_000
_ROW_KEYS = frozenset([*TEXT_KEYS, "tokens", "words", "paragraphs", "data", "row"])
_LINE_SEPARATORS = re.compile("[\x85\u2028\u2029]")

Guard = Callable[[int, Any], AbstractContextManager[None]]

# Each JSON format asks for these while a file's format is detected.
_samples: WeakKeyDictionary[Input, list[Any]] = WeakKeyDictionary()
_wrappers: WeakKeyDictionary[Input, dict[str, Any]] = WeakKeyDictionary()


class Row(NamedTuple):
    line: int
    value: Any

    def raw(self) -> str:
        raw = json.dumps(self.value, ensure_ascii=False)
        return raw.encode(errors="backslashreplace").decode()


def as_line(value: Any) -> str:
    """Other programs take some characters that JSON allows for line ends, so those are escaped."""
    line = json.dumps(value, ensure_ascii=False)
    line = _LINE_SEPARATORS.sub(lambda match: f"\\u{ord(match[0]):04x}", line)
    check_row_length(len(line))
    return line + "\n"


def check_row_length(characters: int) -> None:
    if characters > (most := limits.MAX_ROW_CHARACTERS):
        raise limits.OverLimit(
            f"a document would make a row over the limit of {most:,} characters, which could not "
            "be read back; divide it, or choose another format"
        )


def is_json(source: Input) -> bool:
    """It leaves `source.head` alone, since a whole export may stand on one line."""
    cursor = _cursor(source)
    return cursor.peek() in ("{", "[") and cursor.sees(_JSON_START, _REACH)


def rows(source: Input) -> Iterator[Row]:
    wrapper = _wrapper(source)
    if len(keys := _keys_of_rows(wrapper)) > 1:
        source.troubles.note(f"the rows under {', '.join(map(repr, keys[:9]))} were all read")
    if keys:
        others = {key: value for key, value in wrapper.items() if key not in keys}
        note_unread(others, "", source, None, is_kept=False)
    return _rows(source, source.row)


def good_rows(source: Input) -> Iterator[Row]:
    """A pass to gather evidence. What is wrong with the file is left for `rows` to tell."""
    with suppress(InputError):
        yield from _rows(source, _unheard)


def sample(source: Input) -> list[Any]:
    """The first rows, from which to tell the format and its keys."""
    if source not in _samples:
        found, size = [], 0
        for row in good_rows(source):
            if isinstance(row.value, dict) and "forenoon" in row.value:
                row.value.pop("tokens", None)  # most of a long row, and no sign of anything
            found.append(row.value)
            size += len(row.raw())
            if len(found) == _SAMPLE_ROWS or size > _SAMPLE_CHARACTERS:
                break
        _samples[source] = found
    return _samples[source]


@contextmanager
def _unheard(line: int, raw: Any) -> Iterator[None]:
    with suppress(InputError):
        yield


def _cursor(source: Input) -> Cursor:
    return Cursor(source.exact_pieces(), source.name)


def _rows(source: Input, guard: Guard) -> Iterator[Row]:
    keys, cursor = _keys_of_rows(_wrapper(source)), _cursor(source)
    if keys:
        for _ in cursor.items():
            if cursor.key() in keys and cursor.peek() == "[":
                yield from _items(cursor, guard)
            else:
                _outline(cursor)
    while first := cursor.peek():
        if first == "[" and not cursor.sees(_PAIR, _REACH):
            yield from _items(cursor, guard)
        elif not cursor.take(","):
            yield from _lone_row(cursor, guard)


def _items(cursor: Cursor, guard: Guard) -> Iterator[Row]:
    for _ in cursor.items():
        yield from _checked(Row(cursor.line, cursor.value()), cursor, guard)


def _lone_row(cursor: Cursor, guard: Guard) -> Iterator[Row]:
    """Only where a row is a line can reading go on after one that is not JSON."""
    line, is_indented = cursor.line, cursor.sees(_INDENTED, 80)
    try:
        value = cursor.value(_END_OF_ROW)
    except Malformed as error:
        if is_indented:
            raise
        with guard(line, cursor.rest_of_line()):
            raise InputError(error.cause) from None
    else:
        yield from _checked(Row(line, value), cursor, guard)


def _checked(row: Row, cursor: Cursor, guard: Guard) -> list[Row]:
    with guard(row.line, row.raw):
        cursor.check(row.value)
        return [] if row.value is None else [Row(row.line, with_usual_keys(row.value))]
    return []


def _outline(cursor: Cursor) -> Any:
    """The next value, but of an array only the first item that is not empty."""
    if cursor.peek() != "[":
        return cursor.value()
    first: list[Any] = []
    for _ in cursor.items():
        item = cursor.value()
        if item is not None and (not first or first == [[]]):
            first = [item]
    return first


def _wrapper(source: Input) -> dict[str, Any]:
    """If the file is one object, and that is no row itself, its outline."""
    if source not in _wrappers:
        _wrappers[source] = {}
        cursor, outline = _cursor(source), {}
        with suppress(InputError):
            for _ in cursor.items() if cursor.peek() == "{" else ():
                key = cursor.key()
                outline[key] = _outline(cursor)
                if _is_row({key: outline[key]}, source):
                    return {}  # at once, since a long row is slow to step through
            _wrappers[source] = {} if cursor.peek() else outline
    return _wrappers[source]


def _is_row(outline: dict[str, Any], source: Input) -> bool:
    named = {key.strip().lower(): value for key, value in outline.items()}
    texts = [outline.get(source.choices.column or ""), *map(named.get, TEXT_KEYS)]
    is_task = isinstance(named.get("data"), dict)
    return (
        is_task
        or any(isinstance(text, str) for text in texts)
        or not named.keys().isdisjoint(["tokens", "words", "paragraphs", "annotation_id"])
    )


def _keys_of_rows(outline: dict[str, Any]) -> list[str]:
    firsts = {key: value[0] for key, value in outline.items() if isinstance(value, list) and value}
    objects = {k: v for k, v in firsts.items() if isinstance(v, dict) and "start" not in v}
    pairs = [k for k, v in firsts.items() if isinstance(v, list) and v and isinstance(v[0], str)]
    plain = [key for key, first in objects.items() if _ROW_KEYS & {*map(str.lower, first)}]
    strings = [k for k in firsts if k.lower().removesuffix("s") in (*TEXT_KEYS, "data")]
    return plain + pairs or [*objects] or strings
