"""Stepping through JSON of any size, a value at a time, counting lines."""

import io
import json
import math
import re
from collections.abc import Iterator
from typing import Any

from tagger.errors import InputError
from tagger.formats import limits
from tagger.text.decode import forbidden_character
from tagger.text.notices import shown

# Files that were joined end to end keep their byte-order marks, and MS-DOS tools add Ctrl-Z.
_FILLED = re.compile(r"[^\s\ufeff\x1a]")
_RISKY_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])")
_LONGEST_WORD = 16  # a fault this near the buffer's end may be a literal or an escape cut in two


def _finite(number: str) -> float | None:
    return value if math.isfinite(value := float(number)) else None


# NaN and Infinity are not JSON, but Python writes them for missing values.
_DECODER = json.JSONDecoder(parse_constant=lambda _: None, parse_float=_finite)


class Malformed(InputError):
    """The text is not JSON. The cursor has not moved."""


class Cursor:
    def __init__(self, pieces: Iterator[str], name: str) -> None:
        self.line, self._name, self._pieces = 1, name, pieces
        self._newlines = io.IncrementalNewlineDecoder(None, translate=True)
        self._text, self._at, self._start = "", 0, 0

    def peek(self) -> str:
        """Pass over white space. The next character, or nothing at the end."""
        while not (found := _FILLED.search(self._text, self._at)):
            self._move(len(self._text))
            if not self._fill(1):
                return ""
        self._move(found.start())
        return found[0]

    def take(self, character: str) -> bool:
        if is_next := self.peek() == character:
            self._at += 1
        return is_next

    def sees(self, pattern: re.Pattern[str], reach: int) -> bool:
        if len(self._text) - self._at < reach:
            self._fill(reach)
        return bool(pattern.match(self._text, self._at, self._at + reach))

    def value(self, followed_by: re.Pattern[str] | None = None) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                is_cut = error.pos > len(self._text) - _LONGEST_WORD or "Unterminated" in error.msg
                if is_cut and self._grow():
                    continue
                raise self._malformed(error.msg.removesuffix(" at"), error.pos) from None
            except RecursionError:
                raise _too_deep(self._name, self.line) from None
            except ValueError:
                raise self._malformed("A number is too long", self._at) from None
            if end <= len(self._text) - _LONGEST_WORD or not self._grow():
                break
        if followed_by and not followed_by.match(self._text, end):
            raise self._malformed("Expecting the end of the line", end)
        self._start = self._at
        self._move(end)
        return value

    def check(self, value: Any) -> None:
        """Refuse the value just read if it is nested too deeply, or holds what is not text."""
        text = self._text[self._start : self._at]
        is_risky = bool(_RISKY_ESCAPE.search(text))
        if not is_risky and text.count("[") + text.count("{") <= limits.MAX_NESTING:
            return
        level = [value]
        for _ in range(limits.MAX_NESTING + 1):
            inner: list[Any] = []
            for item in level:
                if isinstance(item, dict | list):
                    inner += [*item, *item.values()] if isinstance(item, dict) else item
                elif is_risky and isinstance(item, str):
                    _check_string(item)
            if not (level := inner):
                return
        raise _too_deep(None, None)

    def items(self) -> Iterator[None]:
        """Stop before each item of the array or object that is next. The caller reads the item."""
        closer = "]" if self.peek() == "[" else "}"
        self._at += 1
        while not self.take(closer):
            if not self.peek():
                kind = "array" if closer == "]" else "object"
                raise Malformed(f"the JSON {kind} is not closed", self._name, self.line)
            yield
            self.take(",")

    def key(self) -> str:
        key = self.value()
        if not isinstance(key, str) or not self.take(":"):
            raise self._malformed("Expecting a key and a colon", self._at)
        return key

    def rest_of_line(self) -> str:
        while (end := self._text.find("\n", self._at)) < 0 and self._grow():
            pass
        end = len(self._text) if end < 0 else end
        rest, self._at = self._text[self._at : end], end
        return rest

    def _malformed(self, cause: str, at: int) -> Malformed:
        near = self._text[at : at + 30].partition("\n")[0]
        line = self.line + self._text.count("\n", self._at, at)
        where = f"at {shown(near)}" if near else "at the end of the line"
        return Malformed(f"not valid JSON ({cause} {where})", self._name, line)

    def _move(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def _grow(self) -> bool:
        """Double what is held, so that a long value is parsed only a few times."""
        if (held := len(self._text) - self._at) > (
            most := limits.MAX_ROW_CHARACTERS
        ) + _LONGEST_WORD:
            cause = f"a row is longer than the limit of {most:,} characters"
            raise limits.OverLimit(cause, self._name, self.line)
        return self._fill(min(held, most + _LONGEST_WORD - held) + 1)

    def _fill(self, wanted: int) -> bool:
        more = []
        for piece in self._pieces:
            more.append(self._newlines.decode(piece))
            if (wanted := wanted - len(piece)) <= 0:
                break
        if more:
            self._text, self._at = "".join([self._text[self._at :], *more]), 0
        return bool(more)


def _too_deep(name: str | None, line: int | None) -> InputError:
    cause = f"the JSON is nested too deeply; the limit is {limits.MAX_NESTING} levels"
    return limits.OverLimit(cause, name, line)


def _check_string(text: str) -> None:
    if (index := forbidden_character(text)) is not None:
        raise InputError(f"text cannot hold the character U+{ord(text[index]):04X}")
