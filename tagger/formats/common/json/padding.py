"""Giving every row the same keys of metadata, each with one type, and undoing that.

A key that some rows lack is filled with an empty string, list or object, and named under PADDED.
A null would not do: a data frame turns it into NaN among numbers. So a number that some rows lack,
and any key whose type varies, goes into the object under SHADOWED, which every row then has.
"""

from collections import Counter
from collections.abc import Container
from typing import Any

from tagger.formats.common.json.fields import SHADOWED, list_of

PADDED = "forenoon_padded"

_MOST_KEYS = 100  # or rows with keys of their own would make the file grow quadratically
_HAVE_AN_EMPTY_VALUE = (str, list, dict)


class Padding:
    """Show it the metadata of all the rows, and then ask for each row's keys."""

    def __init__(self, reserved: Container[str]) -> None:
        self._reserved = reserved
        self._types: dict[str, type | None] = {}  # None where it varies
        self._counts: Counter[str] = Counter()
        self._rows = 0
        self._has_others = False

    def see(self, meta: dict[str, Any]) -> None:
        self._rows += 1
        for key, value in meta.items():
            is_one_too_many = key not in self._types and len(self._types) == _MOST_KEYS
            if key in self._reserved or key == SHADOWED or is_one_too_many:
                self._has_others = True
                continue
            if self._types.setdefault(key, type(value)) is not type(value):
                self._types[key] = None
            self._counts[key] += 1

    def keys_for(self, meta: dict[str, Any]) -> dict[str, Any]:
        shared = {
            key: kind
            for key, kind in self._types.items()
            if kind and (kind in _HAVE_AN_EMPTY_VALUE or self._counts[key] == self._rows)
        }
        row = {key: meta[key] if key in meta else kind() for key, kind in shared.items()}
        if self._has_others or len(shared) < len(self._types):
            row[SHADOWED] = {key: value for key, value in meta.items() if key not in shared}
        if any(self._counts[key] < self._rows for key in shared):
            row[PADDED] = [key for key in shared if key not in meta]
        return row


def unpadded(row: dict[str, Any]) -> dict[str, Any]:
    """A value that somebody has filled in since is kept."""
    padded = list_of(row, PADDED)
    return {k: v for k, v in row.items() if k != PADDED and (v or k not in padded)}
