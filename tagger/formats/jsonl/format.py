"""The native format: a JSON object a line, one per document. It loses nothing.

Plain JSON text is read as the same format, since a row needs no more than its text.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

from tagger.corpus import Document, Sentence
from tagger.errors import InputError
from tagger.formats.common.base import Format, Input
from tagger.formats.common.json.fields import (
    beside_own,
    list_of,
    object_of,
    text_key,
    text_of,
)
from tagger.formats.common.json.pieces import line_in_pieces
from tagger.formats.common.json.rows import good_rows, is_json, rows, sample
from tagger.formats.common.json.spans import mark_of
from tagger.formats.common.spans.offsets import OffsetReader
from tagger.formats.common.spans.units import CODE_POINTS, Mark
from tagger.formats.jsonl.rows import OWN_KEYS, VERSION, VERSION_KEY, document_of
from tagger.text.notices import Tally


def read(source: Input) -> Iterator[Document]:
    plain = [row for row in sample(source) if isinstance(row, dict) and VERSION_KEY not in row]
    key = text_key(plain, source, has_offsets=any(row.get("spans") for row in plain))
    offsets = OffsetReader(source, usual=CODE_POINTS, survey=partial(_marks, source, key))
    are_strings = all(isinstance(row, str) for row in sample(source))
    for row in rows(source):
        document = None
        with source.row(row.line, row.raw):
            value = {key: row.value} if are_strings else row.value
            fields = object_of(value, f'an object with "{key}"')
            document = document_of(fields, key, offsets, source, row.line)
        if document:
            yield document


def _marks(source: Input, key: str) -> Iterator[tuple[str, list[Mark]]]:
    for row in good_rows(source):
        with suppress(InputError):
            fields = object_of(row.value)
            text = text_of(fields, key)
            yield text, [mark_of(item, text) for item in list_of(fields, "spans")]


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    for document in documents:
        yield from pieces_of(document)


def line_of(document: Document, confidences: Sequence[float] | None = None) -> str:
    return "".join(pieces_of(document, confidences))


def pieces_of(document: Document, confidences: Sequence[float] | None = None) -> Iterator[str]:
    """`confidences` are those of a model, for the document's spans in order."""
    row = _row(document)
    if confidences is not None:
        rated = zip(row["spans"], confidences, strict=True)
        row["spans"] = (span | {"confidence": confidence} for span, confidence in rated)
    return line_in_pieces(row)


def _row(document: Document) -> dict[str, Any]:
    spans = document.spans
    suggestions = [s.in_code_points(span) for s in document.sentences for span in s.suggestions]
    return {
        "text": document.text,
        "spans": None if spans is None else (span._asdict() for span in sorted(spans)),
        **({"suggestions": [s._asdict() for s in sorted(suggestions)]} if suggestions else {}),
        **beside_own(document.meta, OWN_KEYS),
        "tokens": chain.from_iterable(sentence.offsets for sentence in document.sentences),
        "sentences": map(_sentence_entry, document.sentences),
        VERSION_KEY: VERSION,
    }


def _sentence_entry(sentence: Sentence) -> dict[str, Any]:
    entry = {"start": sentence.start, "end": sentence.end, "labelled": sentence.spans is not None}
    optional = {"columns": sentence.columns, "unknown_labels": sentence.unknown}
    return {**entry, **{key: value for key, value in optional.items() if value}}


FORMAT = Format(
    "jsonl",
    "Forenoon JSONL",
    (".jsonl", ".ndjson", ".json"),
    read,
    write,
    is_json,
    media_type="application/x-ndjson",
    annotated=True,
)
