"""spaCy's JSON: pairs of a text and its entities, and the training format of version 2."""

from collections.abc import Iterator
from typing import Any

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.common.base import Format, Input
from tagger.formats.common.json.fields import list_of, metadata, object_of, text_of
from tagger.formats.common.json.rows import rows, sample
from tagger.formats.common.json.signs import written_by
from tagger.formats.common.json.spans import mark_of
from tagger.formats.common.json.tasks import Answer, Task, read_tasks
from tagger.formats.common.json.unread import note_unread
from tagger.formats.common.spans.tagged import assemble_tagged, tags_of
from tagger.formats.common.spans.units import CODE_POINTS
from tagger.text.notices import shown
from tagger.text.tokens import join_words


def read(source: Input) -> Iterator[Document]:
    if any(isinstance(row, dict) and "paragraphs" in row for row in sample(source)):
        return _read_version_2(source)
    return read_tasks([(source, _task)], usual=CODE_POINTS)


def _task(value: Any) -> Task:
    """From a pair, or from what Doc.to_json gives."""
    if isinstance(value, dict):
        text, fields, key = text_of(value, "text"), value, "ents"
    elif isinstance(value, list) and len(value) == 2 and isinstance(value[0], str):
        text, key = value[0], "entities"
        fields = {key: value[1]} if isinstance(value[1], list) else object_of(value[1])
    else:
        raise InputError(f'expected [text, {{"entities": [...]}}], but found {shown(value)}')
    task = Task(text, meta=metadata(fields, {key, "text", "tokens", "sents"}))
    if fields.get(key) is not None:
        task.answers = [Answer([mark_of(item, text) for item in list_of(fields, key)])]
    return task


def _read_version_2(source: Input) -> Iterator[Document]:
    for row in rows(source):
        documents = []
        with source.row(row.line, row.raw):
            fields = object_of(row.value)
            if "paragraphs" not in fields:
                raise InputError(f'expected "paragraphs", but found {shown(list(fields))}')
            documents = [
                _paragraph(object_of(item), metadata(fields, {"paragraphs"}), source, row.line)
                for item in list_of(fields, "paragraphs")
            ]
        yield from documents


def _paragraph(fields: dict[str, Any], meta: dict[str, Any], source: Input, line: int) -> Document:
    tokens: list[dict[str, Any]] = []
    starts = []
    for sentence in list_of(fields, "sentences"):
        starts.append(len(tokens))
        tokens += map(object_of, list_of(object_of(sentence), "tokens"))
    words = [text_of(token, "orth") for token in tokens]
    tags = tags_of([token.get("ner") for token in tokens])
    if fields.get("raw"):
        text = text_of(fields, "raw")
    else:
        text, _ = join_words([word.strip() for word in words if word.strip()])
    # A paragraph's entities only repeat its tags, where it has those.
    read = {"raw", "sentences", "brackets", "cats", "links", *(["entities"] if any(tags) else [])}
    note_unread(meta, text, source, line)
    note_unread(metadata(fields, read), text, source, line, is_kept=False)
    if fields.get("links"):
        source.troubles.note("links to a knowledge base were left out", line)
    return assemble_tagged(text, words, tags, source, line, starts=starts, meta=meta)


FORMAT = Format(
    "spacy-json",
    "spaCy JSON",
    (".json",),
    read,
    recognises=written_by("spacy-json"),
    annotated=True,
)
