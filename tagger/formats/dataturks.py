"""Dataturks' JSON Lines. A span's end is inclusive, and counted by JavaScript."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from tagger.corpus import Document
from tagger.formats.common.base import Format, Input
from tagger.formats.common.doubts import empty_question
from tagger.formats.common.json.fields import keyword, list_of, metadata, object_of, text_of
from tagger.formats.common.json.signs import written_by
from tagger.formats.common.json.spans import mark_of
from tagger.formats.common.json.tasks import Answer, Task, read_tasks
from tagger.formats.common.spans.units import Mark

_EMPTY = empty_question("The file does not say whether a text without spans was ever finished.")


def read(source: Input) -> Iterator[Document]:
    return read_tasks([(source, partial(_task, empty=source.choices.empty))], usual="utf-16")


def _task(value: Any, empty: str | None) -> Task:
    row = {key: field for key, field in object_of(value).items() if field is not None}
    # A project that also classifies its texts has its spans one level down.
    if isinstance(classified := row.get("annotation"), dict):
        rest = {key: field for key, field in classified.items() if key != "annotationResult"}
        row |= {"annotation": classified.get("annotationResult"), "classification": rest}
    task = Task(text_of(row, "content"), meta=metadata(row, {"content", "annotation"}))
    if row.get("annotation") is None:
        return task

    marks = [mark for item in list_of(row, "annotation") for mark in _marks(object_of(item), task)]
    progress = row["metadata"] if isinstance(row.get("metadata"), dict) else {}
    status = keyword(progress.get("status"))
    if status not in ("", "done") or keyword(progress.get("evaluation")) == "incorrect":
        task.proposals = marks
        task.troubles.append("a text is not done, or was judged incorrect, so it is not labelled")
    elif marks or status or empty == "no-entities":
        task.answers = [Answer(marks)]
    elif not empty:
        task.doubt = _EMPTY
    return task


def _marks(item: dict[str, Any], task: Task) -> Iterator[Mark]:
    labels = [item["label"]] if isinstance(item.get("label"), str) else list_of(item, "label")
    points = [object_of(point, "a point in a text") for point in list_of(item, "points")]
    if not labels or not points:
        task.troubles.append("a span without a label or a place was left out")
    rest = {key: field for key, field in item.items() if key != "points"}
    for label in labels:
        for point in points:
            mark = mark_of(rest | point | {"label": label}, task.text)
            yield mark._replace(end=mark.end + 1)


FORMAT = Format(
    "dataturks",
    "Dataturks JSON",
    (".json",),
    read,
    recognises=written_by("dataturks"),
    annotated=True,
)
