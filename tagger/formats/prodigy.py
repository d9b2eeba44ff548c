"""Prodigy's JSONL. Only an accepted row of a manual interface says what a whole text holds."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.common.base import Format, Input
from tagger.formats.common.json.fields import (
    beside_own,
    keyword,
    list_of,
    metadata,
    object_of,
    text_key,
    text_of,
    whole,
)
from tagger.formats.common.json.rows import as_line, sample
from tagger.formats.common.json.signs import written_by
from tagger.formats.common.json.spans import mark_of
from tagger.formats.common.json.tasks import Answer, Task, read_tasks
from tagger.formats.common.passages import Passage, annotator_of, passages, stretch_of
from tagger.formats.common.spans.assembly import located
from tagger.formats.common.spans.units import CODE_POINTS, Mark
from tagger.text.notices import Tally, shown
from tagger.text.tokens import Offsets

_OWN_KEYS = frozenset(
    [
        *("text", "spans", "tokens", "answer", "relations", "versions", "forenoon"),
        *("_input_hash", "_task_hash", "_view_id", "_is_binary", "_timestamp"),
        *("_annotator_id", "_session_id"),
    ]
)
_MANUAL_VIEWS = ("ner_manual", "spans_manual")
_BINARY_SIGNS = frozenset(["score", "rank", "priority", "answer"])
_SPAN_KEYS = _BINARY_SIGNS | {"token_start", "token_end", "source", "pattern", "input_hash"}


def read(source: Input) -> Iterator[Document]:
    key = text_key(sample(source), source, has_offsets=True)
    return read_tasks([(source, partial(_task, key=key))], usual=CODE_POINTS, repeats=True)


def _task(value: Any, key: str) -> Task:
    row = object_of(value)
    task = Task(text_of(row, key), meta=metadata(row, _OWN_KEYS | {key}))
    person = row.get("_annotator_id") or row.get("_session_id")
    task.identity = stretch_of(task.meta) if person or "_input_hash" in row else None
    tokens = [object_of(token, "a token") for token in list_of(row, "tokens")]
    task.tokens = _tokens(tokens, task.text)
    if tokens and task.tokens is None:
        task.troubles.append("the tokens do not spell the text, so it was divided afresh")
    if row.get("relations"):
        task.troubles.append("relations were left out")

    answer = keyword(row.get("answer"))
    if answer in ("reject", "ignore"):
        task.troubles.append("a rejected or ignored row is not a label")
        return task
    if answer not in ("accept", ""):
        raise InputError(f'"answer" must be accept, reject or ignore, not {shown(answer)}')
    items = [object_of(item, "a span") for item in list_of(row, "spans")]
    filled = (index for index, token in enumerate(tokens) if token["text"].strip())
    places = dict(zip(filled, task.tokens, strict=True)) if task.tokens else {}
    accepted = [item for item in items if item.get("answer", "accept") == "accept"]
    marks = [_mark(item, tokens, places, task.text) for item in accepted]
    if answer and _is_complete(row, items):
        task.answers = [Answer(marks, str(person))]
    elif marks:
        task.proposals = marks
        task.troubles.append("a row does not judge its whole text, so its spans are suggestions")
    return task


def _is_complete(row: dict[str, Any], spans: list[dict[str, Any]]) -> bool:
    view = row.get("view_id") if row.get("_view_id") == "review" else row.get("_view_id")
    if row.get("_is_binary") or view not in (None, "blocks", "relations", *_MANUAL_VIEWS):
        return False
    if view in _MANUAL_VIEWS:
        return True
    if view is None and any(span.keys() & _BINARY_SIGNS for span in spans):
        return False
    return "tokens" in row or "spans" in row


def _tokens(tokens: list[dict[str, Any]], text: str) -> Offsets | None:
    """Found by their text, which is the same in every unit."""
    with suppress(InputError):
        offsets = located([text_of(token, "text") for token in tokens], text)
        if offsets and not text[offsets[-1][1] :].strip():
            return offsets
    return None


def _mark(
    item: dict[str, Any],
    tokens: list[dict[str, Any]],
    places: dict[int, tuple[int, int]],
    text: str,
) -> Mark:
    """A span's tokens serve as its quoted text. Unlike "end", "token_end" is inclusive."""
    first, last = whole(item.get("token_start")), whole(item.get("token_end"))
    if first is None or last is None or not 0 <= first <= last < len(tokens):
        return mark_of(item, text, _SPAN_KEYS)
    edges = {"start": tokens[first].get("start"), "end": tokens[last].get("end")}
    mark = mark_of(edges | item, text, _SPAN_KEYS)
    if mark.quote or mark[:2] != (*edges.values(),) or not places.keys() >= {first, last}:
        return mark
    return mark._replace(quote=text[places[first][0] : places[last][1]])


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    for passage in passages(documents, "Prodigy", troubles, {"tokens", "suggestions"}):
        row = {"text": passage.text, **beside_own(passage.meta, _OWN_KEYS), **_marked(passage)}
        row["_view_id"] = "ner_manual"
        if passage.spans is None:
            troubles.note("a text is not labelled and has no answer, which db-in takes for accept")
        else:
            row["answer"] = "accept"
        if name := annotator_of(passage.meta):
            row["_annotator_id"] = row["_session_id"] = name
        yield as_line(row)


def _marked(passage: Passage) -> dict[str, Any]:
    text, tokens = passage.text, passage.tokens
    firsts = {start: index for index, (start, _) in enumerate(tokens)}
    lasts = {end: index for index, (_, end) in enumerate(tokens)}
    spans = passage.suggestions if passage.spans is None else passage.spans
    return {
        "tokens": [
            {"text": text[a:b], "start": a, "end": b, "id": index, "ws": text[b : b + 1].isspace()}
            for index, (a, b) in enumerate(tokens)
        ],
        "spans": [
            span._asdict()
            | {"text": text[span.start : span.end]}
            | {"token_start": firsts[span.start], "token_end": lasts[span.end]}
            for span in spans
        ],
    }


FORMAT = Format(
    "prodigy",
    "Prodigy JSONL",
    (".jsonl",),
    read,
    write,
    written_by("prodigy"),
    media_type="application/x-ndjson",
    annotated=True,
)
