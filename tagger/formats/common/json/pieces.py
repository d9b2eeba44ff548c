"""Writing a row of JSON in pieces, so that a long document's is never held whole."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from tagger.formats.common.json.rows import as_line, check_row_length

ITEMS_AT_ONCE = 10_000


def line_in_pieces(row: Mapping[str, Any]) -> Iterator[str]:
    """What `as_line` would give if the row's iterators were lists. A short row is one piece."""
    heads = {k: _next_items(v) if isinstance(v, Iterator) else v for k, v in row.items()}
    long = {k for k, v in row.items() if isinstance(v, Iterator) and len(heads[k]) == ITEMS_AT_ONCE}
    if not long:
        yield as_line(heads)
        return
    length = 0
    for piece in _pieces(row, heads, long):
        check_row_length(length := length + len(piece))
        yield piece
    yield "\n"


def _pieces(row: Mapping[str, Any], heads: Mapping[str, Any], long: set[str]) -> Iterator[str]:
    for number, (key, head) in enumerate(heads.items()):
        yield ", " if number else "{"
        if key not in long:
            yield _inside({key: head})
            continue
        yield _inside({key: head}).removesuffix("]")
        while items := _next_items(row[key]):
            yield f", {_inside(items)}"
        yield "]"
    yield "}"


def _next_items(items: Iterator[Any]) -> list[Any]:
    return list(islice(items, ITEMS_AT_ONCE))


def _inside(value: dict[str, Any] | list[Any]) -> str:
    """Its JSON without the outer brackets."""
    return as_line(value)[1:-2]
