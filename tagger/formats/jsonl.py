"""The native format: a JSON object a line, one per document. It loses nothing."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tagger.corpus import Document, Sentence
from tagger.errors import InputError
from tagger.formats.base import Format, Input
from tagger.formats.rows import OWN_KEYS, SHADOWED, VERSION, VERSION_KEY, document_of
from tagger.text.decode import forbidden_character
from tagger.text.notices import Tally, shown

_JSON_START = re.compile(
    r"""\s*+(?:\[\s*+)*+(?:\{\s*+(["'])[^"'\n]*+\1\s*+:|\[\s*+".*",\s*+[{\[])"""
)
_ARRAY_START = re.compile(r'\s*+\[\s*+(?:\[\s*+"|"[^"]*+"\s*+[,\]]|\]\s*+\Z)')
_NEXT_VALUE = re.compile(r"[^\s,]")
_TOO_DEEP = "the JSON is nested too deeply"
_RISKY_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])")
# Legal in JSON strings, but other programs take them for line ends.
_LINE_SEPARATORS = re.compile("[\x85\u2028\u2029]")


def looks_like_json(head: list[str]) -> bool:
    start = "\n".join(head[:50])[:2000]
    return bool(_JSON_START.match(start) or _ARRAY_START.match(start))


def read(source: Input) -> Iterator[Document]:
    first = next((line.strip() for line in source.head if line.strip()), "")
    is_spread = first == "{" or first.startswith("[")
    for number, row in _spread_rows(source) if is_spread else _rows_by_line(source):
        try:
            if not isinstance(row, dict):
                raise InputError(f'expected an object with "text", but found {shown(row)}')
            document = document_of(row, source, number)
        except InputError as error:
            raise InputError(error.cause, source.name, number) from None
        except RecursionError:
            raise InputError(_TOO_DEEP, source.name, number) from None
        yield document


def _rows_by_line(source: Input) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(source.lines, 1):
        # Files that were joined end to end keep their byte-order marks.
        if line := line.lstrip("\ufeff").strip():
            row, end = _value_at(line, 0, source.name, number)
            if end < len(line):
                raise InputError(
                    f"not valid JSON: {shown(line[end:])} follows", source.name, number
                )
            yield number, row


def _spread_rows(source: Input) -> Iterator[tuple[int, Any]]:
    """The items of a JSON array, or indented objects one after another, and their first lines."""
    text = "\n".join(source.lines).rstrip()
    is_array = text.lstrip().startswith("[")
    if is_array and not text.endswith("]"):
        raise InputError("the JSON array is not closed", source.name, text.count("\n") + 1)
    end, last = (text.index("[") + 1, len(text) - 1) if is_array else (0, len(text))
    start, number = 0, 1
    while value := _NEXT_VALUE.search(text, end, last):
        number += text.count("\n", start, value.start())
        start = value.start()
        row, end = _value_at(text, start, source.name, number)
        yield number, row


def _value_at(text: str, start: int, name: str, line: int) -> tuple[Any, int]:
    """The JSON value at `start`, which is on this line, and where it ends."""
    try:
        value, end = _DECODER.raw_decode(text, start)
        if _RISKY_ESCAPE.search(text, start, end):
            _check_strings(value)
    except json.JSONDecodeError as error:
        line += text.count("\n", start, error.pos)
        raise InputError(
            f"not valid JSON ({error.msg}: column {error.colno})", name, line
        ) from None
    except RecursionError:
        raise InputError(_TOO_DEEP, name, line) from None
    except InputError as error:
        raise InputError(error.cause, name, line) from None
    except ValueError:
        raise InputError("a number in the JSON is too long", name, line) from None
    return value, end


def _finite(number: str) -> float | None:
    return value if math.isfinite(value := float(number)) else None


# NaN and Infinity are not JSON, but Python writes them for missing values.
_DECODER = json.JSONDecoder(parse_constant=lambda _: None, parse_float=_finite)


def _check_strings(value: Any) -> None:
    if isinstance(value, str):
        if (index := forbidden_character(value)) is not None:
            raise InputError(f"text cannot hold the character U+{ord(value[index]):04X}")
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_strings(item)


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    for document in documents:
        yield line_of(document)


def line_of(document: Document, confidences: Sequence[float] | None = None) -> str:
    """`confidences` are those of a model, for the document's spans in order."""
    row = _row(document)
    if confidences is not None:
        for span, confidence in zip(row["spans"], confidences, strict=True):
            span["confidence"] = confidence
    line = json.dumps(row, ensure_ascii=False)
    return _LINE_SEPARATORS.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n"


def _row(document: Document) -> dict[str, Any]:
    spans = document.spans
    row = {
        "text": document.text,
        "spans": None if spans is None else [span._asdict() for span in sorted(spans)],
        **{key: value for key, value in document.meta.items() if key not in OWN_KEYS},
        "tokens": [offset for sentence in document.sentences for offset in sentence.offsets],
        "sentences": [_sentence_entry(sentence) for sentence in document.sentences],
        VERSION_KEY: VERSION,
    }
    if shadowed := {key: value for key, value in document.meta.items() if key in OWN_KEYS}:
        row[SHADOWED] = shadowed
    return row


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
    lambda source: looks_like_json(source.head),
    media_type="application/x-ndjson",
    annotated=True,
)
