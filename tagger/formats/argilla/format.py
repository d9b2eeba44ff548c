"""Argilla 2's records. Only a submitted response to a span question is a label."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.argilla.records import Record, record_of
from tagger.formats.common.base import Format, Input
from tagger.formats.common.choices import Question
from tagger.formats.common.doubts import empty_question
from tagger.formats.common.json.fields import keyword, text_key, text_of
from tagger.formats.common.json.rows import good_rows, sample
from tagger.formats.common.json.signs import written_by
from tagger.formats.common.json.spans import has_spans, mark_of
from tagger.formats.common.json.tasks import Answer, Task, read_tasks
from tagger.formats.common.spans.units import CODE_POINTS, Mark
from tagger.text.notices import shown

_NO_SPANS = empty_question(
    "No response in this file has a span, so its questions may not have asked for entities."
)
_MAY_BE_A_DRAFT = (
    "a pending record's response may be a draft, so its spans are suggestions; "
    "Argilla's flat export says which were submitted"
)


def read(source: Input) -> Iterator[Document]:
    question = _span_question(source)
    fields = [record.fields for record in _records(sample(source))]
    key = text_key(fields, source, has_offsets=question is not None)
    parse = partial(_task, key=key, question=question, empty=source.choices.empty)
    return read_tasks([(source, parse)], usual=CODE_POINTS)


def _records(values: Iterable[Any]) -> Iterator[Record]:
    for value in values:
        with suppress(InputError):
            yield record_of(value)


def _span_question(source: Input) -> str | None:
    """The chosen one, or else the one that people answered with spans most often."""
    answered, suggested = Counter[str](), Counter[str]()
    for record in _records(row.value for row in good_rows(source)):
        for name, responses in record.responses.items():
            answered.update(name for response in responses if has_spans(response.value))
        suggested.update(name for name, value in record.suggestions.items() if has_spans(value))
    names = sorted(answered | suggested, key=lambda name: (-answered[name], -suggested[name]))
    chosen = source.choices.label_column
    if chosen and names and chosen not in names:
        cause = f"no question {shown(chosen)} has spans; there are {shown(names, 200)}"
        raise InputError(cause, source.name)
    if len(names) > 1:
        asks = "Several questions have spans: which has the entities?"
        options = tuple((name, name) for name in names)
        question = Question("label_column", asks, options, chosen or names[0])
        (source.offer if chosen else source.ask)(question)
    return (chosen or names[0]) if names else None


def _task(value: Any, key: str, question: str | None, empty: str | None) -> Task:
    record = record_of(value)
    others = {name: field for name, field in record.fields.items() if name != key}
    meta = {name: field for name, field in (record.meta | others).items() if field is not None}
    task = Task(text_of(record.fields, key), meta=meta)

    def marks(spans: Any) -> list[Mark]:
        if not isinstance(spans, list):
            raise InputError(f"expected spans for {shown(question)}, but found {shown(spans)}")
        return [mark_of(item, task.text) for item in spans]

    # A record is completed once enough people have submitted a response.
    is_pending = keyword(record.meta.get("status")) not in ("", "completed")
    for name, responses in record.responses.items():
        for spans, status in (
            (r.value, keyword(r.status)) for r in responses if r.value is not None
        ):
            if name != question and (question or spans != []):
                task.troubles.append(f"a response to the question {shown(name)} was left out")
            elif status == "discarded":
                task.troubles.append("a discarded response is not a label")
            elif status != "submitted" and (status or is_pending):
                task.proposals = marks(spans)
                task.troubles.append("a draft is not a label" if status else _MAY_BE_A_DRAFT)
            elif question or empty == "no-entities":
                task.answers.append(Answer(marks(spans)))
            elif not empty:
                task.doubt = _NO_SPANS
    if question and not task.answers and not task.proposals:
        task.proposals = marks(record.suggestions.get(question) or [])
    return task


FORMAT = Format(
    "argilla", "Argilla JSON", (".json",), read, recognises=written_by("argilla"), annotated=True
)
