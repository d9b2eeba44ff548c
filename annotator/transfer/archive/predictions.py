"""A measurement's predictions, which cover the whole held-out set, and so are read in parts."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from annotator.transfer.archive.rows import Measurement, Row
from annotator.transfer.archive.values import Ids, Keyed, SentenceKey, Spans

PART_BYTES = 2**16

# Sound predictions hold no braces, and no text but their keys. Others fail as a part of their line.
_ENTRIES = re.compile(rb'"predictions"\s*+:\s*+\{([^{}]*+)\}')
_NEXT_ENTRY = re.compile(rb',\s*+"')


class _Part(Row):
    predictions: Keyed[SentenceKey, Spans]


def read_measurement(line: bytes, ids: Mapping[str, Ids]) -> Measurement:
    """Its `predictions` are an iterator of dictionaries, each checked when it is reached."""
    found = _ENTRIES.search(line)
    first, end = found.span(1) if found else (0, 0)
    row = Measurement.model_validate_json(line[:first] + line[end:], context=ids)
    parts = _parts(line, first, end, ids) if found else iter([row.predictions])
    return row.model_copy(update={"predictions": parts})


def _parts(line: bytes, first: int, end: int, ids: Mapping[str, Ids]) -> Iterator[Any]:
    while first < end:
        comma = _NEXT_ENTRY.search(line, first + PART_BYTES, end)
        last = comma.start() if comma else end
        part = b'{"predictions":{%b}}' % line[first:last]
        yield _Part.model_validate_json(part, context=ids).predictions
        first = last + 1
