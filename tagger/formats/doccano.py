"""doccano's JSONL. Its editor counts UTF-16 units, while imported spans stay as they were given."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from tagger.corpus import Document
from tagger.formats.common.base import Format, Input
from tagger.formats.common.doubts import empty_question
from tagger.formats.common.json.fields import (
    list_of,
    metadata,
    object_of,
    text_key,
    text_of,
)
from tagger.formats.common.json.padding import PADDED, Padding, unpadded
from tagger.formats.common.json.rows import as_line, sample
from tagger.formats.common.json.signs import DOCCANO_SPAN_KEYS, written_by
from tagger.formats.common.json.spans import check_not_in_tokens, has_spans, mark_of
from tagger.formats.common.json.tasks import Answer, Parse, Task, read_tasks
from tagger.formats.common.passages import Passage, annotator_of, passages
from tagger.formats.common.spans.units import Mark, is_even
from tagger.text.notices import Tally

# The spans as Forenoon wrote them, where doccano's own would be ambiguous. doccano hands the key
# back as metadata, so it is believed only while the spans are still the same.
_AS_WRITTEN = "forenoon_labelled"
_NOT_LABELLED = ["not labelled"]  # in their place: a list as they are, and never equal to them
_RESERVED = frozenset(
    [
        *(*DOCCANO_SPAN_KEYS, _AS_WRITTEN, PADDED),
        *("text", "data", "relations", "spans", "answer", "forenoon"),
        *("filename", "upload_name", "example_uuid", "#line_number", "cls"),  # its importer's own
    ]
)
_SPAN_KEYS = frozenset(["user", "prob", "example", "created_at", "updated_at"])
_EMPTY = empty_question("The file does not say whether a text without spans was ever opened.")


def read(source: Input) -> Iterator[Document]:
    return read_together([source])


def read_together(sources: list[Input]) -> Iterator[Document]:
    """The download has a file for each user, and every text is in each."""
    files = [(source, _parser(source)) for source in sources]
    return read_tasks(files, mixes=True, repeats=len(sources) > 1)


def _parser(source: Input) -> Parse:
    rows = [row for row in sample(source) if isinstance(row, dict)]
    is_old = any(isinstance(row.get("data"), str) and "text" not in row for row in rows)
    key = "data" if is_old else text_key(rows, source, has_offsets=True)
    return partial(_task, key=key, empty=source.choices.empty)


def _task(value: Any, key: str, empty: str | None) -> Task:
    row = unpadded(object_of(value))
    lists = [name for name in DOCCANO_SPAN_KEYS if isinstance(row.get(name), list)]
    span_key = next((name for name in lists if has_spans(row[name])), None)
    span_key = span_key or next((name for name in lists if not row[name]), None)
    span_key = span_key or next((name for name in DOCCANO_SPAN_KEYS if row.get(name)), None)
    items = list_of(row, span_key) if span_key else []

    unused = [name for name in ("Comments", *lists) if row.get(name) == []]
    own = {key, span_key, "relations", _AS_WRITTEN, *unused}
    task = Task(text_of(row, key), meta=metadata(row, own))
    task.identity = None if row.get("id") is None else str(row["id"])
    if row.get("relations"):
        task.troubles.append("relations were left out")

    by_user: dict[str, list[Mark]] = {}
    for item in items:
        user = item.get("user") if isinstance(item, dict) else None
        by_user.setdefault(str(user), []).append(mark_of(item, task.text, _SPAN_KEYS))
    is_exact = row.get(_AS_WRITTEN) == items
    for marks in by_user.values():
        check_not_in_tokens(row, marks, task.text)
    task.answers = [Answer(marks, is_exact=is_exact) for marks in by_user.values()]
    if span_key and not items:
        if is_exact or empty == "no-entities":
            task.answers = [Answer([], rank=-1)]
        task.doubt = None if empty else _EMPTY
    return task


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    """doccano reads rows into a data frame, and fails on the NaN that it gets for a missing key.

    So the rows wait on disk until all their keys are known.
    """
    padding, is_ambiguous = Padding(_RESERVED), False
    with tempfile.TemporaryFile("w+", encoding="utf-8") as waiting:
        for passage in passages(documents, "doccano", troubles):
            _note_troubles(passage, troubles)
            padding.see(passage.meta)
            is_ambiguous |= passage.spans == [] or bool(passage.spans and not is_even(passage.text))
            waiting.write(as_line([passage.text, passage.spans, passage.meta]))
        waiting.seek(0)
        for text, spans, meta in map(json.loads, waiting):
            row = {"text": text, "label": spans or [], **padding.keys_for(meta)}
            if is_ambiguous:
                row[_AS_WRITTEN] = _NOT_LABELLED if spans is None else spans
            yield as_line(row)


def _note_troubles(passage: Passage, troubles: Tally) -> None:
    text, spans = passage.text, passage.spans
    if not text:
        troubles.note("a text is empty, so doccano will pass it over")
    elif spans is None:
        troubles.note("a text is not labelled, which doccano cannot tell from no entities")
    if spans and max(text[: spans[-1].end]) > "\uffff":
        troubles.note(
            "offsets count code points, so doccano's editor will draw a span after an emoji "
            "too far left"
        )
    if annotator_of(passage.meta):
        troubles.note("doccano takes no names of annotators, so each is kept as metadata")


FORMAT = Format(
    "doccano",
    "doccano JSONL",
    (".jsonl",),
    read,
    write,
    written_by("doccano"),
    media_type="application/x-ndjson",
    annotated=True,
    read_together=read_together,
)
