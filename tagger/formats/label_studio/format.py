"""Label Studio's JSON and JSON-MIN, and the completions of versions before 1.0."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from tagger.corpus import Document, Span
from tagger.errors import InputError
from tagger.formats.common.base import Format, Input
from tagger.formats.common.choices import Question
from tagger.formats.common.doubts import empty_question
from tagger.formats.common.json.fields import (
    beside_own,
    list_of,
    metadata,
    text_key,
    text_of,
)
from tagger.formats.common.json.rows import as_line, good_rows, sample
from tagger.formats.common.json.signs import written_by
from tagger.formats.common.json.spans import mark_of
from tagger.formats.common.json.tasks import Answer, Task, read_tasks
from tagger.formats.common.passages import (
    Passage,
    annotator_of,
    passages,
    stretch_of,
    without_annotator,
)
from tagger.formats.common.spans.units import CODE_POINTS, Mark
from tagger.formats.label_studio.addresses import is_address, stands_for_a_file
from tagger.formats.label_studio.tasks import Exported, exported
from tagger.text.notices import Tally, shown

_ALL_LAYERS = "all"
_ANNOTATORS = "forenoon_annotators"
_NO_SPANS = empty_question(
    "No annotation in this file has a span, so its project may not have asked for entities."
)


class _Layout(NamedTuple):
    key: str  # of the text
    layer: str | None  # the from_name to read, or None for all
    asked_for_spans: bool
    empty: str | None
    has_addresses: bool  # in place of every text


def read(source: Input) -> Iterator[Document]:
    layers: dict[str, str] = {}  # from_name to to_name
    for task in _tasks(row.value for row in good_rows(source)):
        for annotation in task.annotations:
            layers |= {r.layer: r.target for r in annotation.regions if r.value.get("labels")}
    layer = _layer(layers, source)
    texts = [_quoted_texts(task, layer) for task in _tasks(sample(source))]
    quoted = [found for found in texts if found]
    fields = quoted or [task.data for task in _tasks(sample(source))]
    key = text_key(fields, source, has_offsets=bool(layers))
    has_addresses = all(is_address(str(task.data.get(key))) for task in _tasks(sample(source)))
    layout = _Layout(key, layer, bool(layers), source.choices.empty, has_addresses)
    parse = partial(_task, layout=layout)
    repeats = any(task.is_flat for task in _tasks(sample(source)))
    return read_tasks([(source, parse)], usual=CODE_POINTS, repeats=repeats)


def _tasks(values: Iterable[Any]) -> Iterator[Exported]:
    for value in values:
        with suppress(InputError):
            yield exported(value)


def _layer(layers: dict[str, str], source: Input) -> str | None:
    chosen = source.choices.label_column
    if chosen and layers and chosen not in (*layers, _ALL_LAYERS):
        cause = f"no spans have the from_name {shown(chosen)}; there are {shown([*layers], 200)}"
        raise InputError(cause, source.name)
    if len(layers) > 1:
        # Spans over different texts cannot be read together.
        together = [(_ALL_LAYERS, "All of them")] if len({*layers.values()}) == 1 else []
        options = (*together, *((name, name) for name in layers))
        chosen = chosen if together or chosen in layers else None
        assumed = chosen or (_ALL_LAYERS if together else None)
        question = Question("label_column", "Which labels are the entities?", options, assumed)
        (source.offer if chosen else source.ask)(question)
    return chosen if chosen in layers else None


def _quoted_texts(task: Exported, layer: str | None) -> dict[str, str]:
    """The fields that hold all that the task's spans quote."""
    regions = [r for a in task.annotations for r in a.regions if layer in (None, r.layer)]
    quotes = [quote for r in regions if isinstance(quote := r.value.get("text"), str)]
    texts = {key: text for key, text in task.data.items() if isinstance(text, str) and quotes}
    texts = {key: text for key, text in texts.items() if all(q.strip() in text for q in quotes)}
    return {r.target: texts[r.target] for r in regions if r.target in texts} or texts


def _task(value: Any, layout: _Layout) -> Task:
    given = exported(value)
    meta = given.meta | metadata(given.data, {layout.key})
    task = Task(text_of(given.data, layout.key), meta=meta, troubles=given.troubles)
    task.rest = given.rest
    _check_text(task, given, layout)
    task.identity = str(meta["id"]) if given.is_flat and "id" in meta else None

    def marks(regions: list[Any]) -> list[Mark]:
        values = [region.value for region in regions if layout.layer in (None, region.layer)]
        if not all(value.get("labels") for value in values):
            task.troubles.append("a region without a label, or a remark on one, was left out")
        spans = [v | {"label": label} for v in values for label in list_of(v, "labels")]
        return [mark_of(span, task.text, {"labels"}) for span in spans]

    for annotation in given.annotations:
        if layout.asked_for_spans or annotation.is_blank or layout.empty == "no-entities":
            task.answers.append(Answer(marks(annotation.regions), rank=annotation.is_truth))
        elif not layout.empty:
            task.doubt = _NO_SPANS
    if given.predictions and not task.answers:
        task.proposals = marks(given.predictions[-1].regions)
    return task


def _check_text(task: Task, given: Exported, layout: _Layout) -> None:
    regions = [r for each in given.annotations + given.predictions for r in each.regions]
    quotes = [r.value.get("text") for r in regions if layout.layer in (None, r.layer)]
    # Only an export has an id. A file that is yet to be imported may be Forenoon's own.
    is_export = given.is_flat or "id" in given.meta
    if stands_for_a_file(task.text, quotes, is_expected=layout.has_addresses and is_export):
        raise InputError(
            f'the task\'s text is the address of a file, {shown(task.text)} (valueType="url"), '
            "and the export does not hold the text; put each file's text in place of its address"
        )
    if layout.has_addresses and not quotes:
        task.troubles.append("a task's text is only an address, and nothing is fetched")


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    def task_of(numbered: tuple[int, Passage]) -> object:
        number, passage = numbered
        return (passage.text, stretch_of(passage.meta)) if annotator_of(passage.meta) else number

    before = "[\n"
    found = passages(documents, "Label Studio", troubles, {"suggestions"})
    for _, group in groupby(enumerate(found), task_of):
        yield before + as_line(_written([passage for _, passage in group], troubles)).rstrip("\n")
        before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"


def _written(answers: list[Passage], troubles: Tally) -> dict[str, Any]:
    first = answers[0]
    data = {"text": first.text, **beside_own(without_annotator(first.meta), {"text"})}
    answered = [answer for answer in answers if answer.spans is not None]
    # Its importer refuses a completed_by who is not one of its own users.
    if annotator_of(first.meta):
        data[_ANNOTATORS] = [annotator_of(answer.meta) for answer in answered]
        troubles.note(f"Label Studio credits whoever imports; the names are under {_ANNOTATORS}")
    task = {"data": data, "annotations": [_result(a.text, a.spans or []) for a in answered]}
    if first.suggestions and not answered:
        task["predictions"] = [_result(first.text, first.suggestions)]
    return task


def _result(text: str, spans: list[Span]) -> dict[str, Any]:
    regions = [
        {
            "id": f"span-{start}-{end}",
            "from_name": "label",
            "to_name": "text",
            "type": "labels",
            "value": {"start": start, "end": end, "text": text[start:end], "labels": [label]},
        }
        for start, end, label in spans
    ]
    return {"result": regions}


FORMAT = Format(
    "label-studio",
    "Label Studio JSON",
    (".json",),
    read,
    write,
    written_by("label-studio"),
    media_type="application/json",
    annotated=True,
)
