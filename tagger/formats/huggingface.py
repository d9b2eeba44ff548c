"""Hugging Face token classification: a row is a sentence's tokens, and a tag for each."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.common.base import EXCERPT, Format, Input
from tagger.formats.common.choices import Question
from tagger.formats.common.json.fields import list_of, metadata, object_of, whole
from tagger.formats.common.json.rows import Row, as_line, good_rows, rows, sample
from tagger.formats.common.json.signs import (
    TAG_KEYS,
    TOKEN_KEYS,
    is_dataset_info,
    written_by,
)
from tagger.formats.common.json.unread import holds_tags, note_unread
from tagger.formats.common.passages import annotator_of, note_losses
from tagger.formats.common.spans.assembly import located
from tagger.formats.common.spans.tagged import assemble_tagged, tags_of
from tagger.formats.common.spans.tags import Spelling, Tag, iob2_tags, spelling_of
from tagger.text.notices import Tally, shown
from tagger.text.tokens import join_words

_LONGEST_SENTENCE = 2500  # a longer row is a document, to be divided
_FIRST_BLOCK = 10 << 20  # bytes
_NO_ENTITIES = ("pos", "upos", "xpos", "chunk")


def read(source: Input) -> Iterator[Document]:
    key = _tag_key(source)
    written = [str(tag) for tags in _lists(source).get(key or "", []) for tag in tags]
    # Labels without a prefix are entities only in a scheme that has an outside.
    spelling = spelling_of(written, bare="O" in written)._replace(outside="O")
    numbering = cache(partial(_numbering, source, key))

    def tags_in(values: list[Any]) -> list[Tag | None]:
        numbers = [*map(whole, values)]
        if all(number is None for number in numbers):
            return tags_of(values, spelling)
        names, spelling_of_names = numbering()
        for number in numbers:
            if number is not None and not 0 <= number < len(names):
                raise InputError(f"the tag {number} has no name; there are {len(names)} names")
        named = [value if n is None else names[n] for n, value in zip(numbers, values, strict=True)]
        return tags_of(named, spelling_of_names)

    for row in rows(source):
        document = None
        with source.row(row.line, row.raw):
            if not is_dataset_info(row.value):
                given = object_of(row.value).get(key or "")
                tags = None if given in (None, []) else tags_in(list_of(row.value, key or ""))
                document = _document(row, key, tags, source)
        if document and document.sentences:
            yield document


def _lists(source: Input) -> dict[str, list[list[Any]]]:
    """The lists in the first rows that may be tags, by key."""
    lists: dict[str, list[list[Any]]] = {}
    for row in sample(source):
        for key, value in row.items() if isinstance(row, dict) else ():
            if key in TAG_KEYS or (isinstance(value, list) and key not in TOKEN_KEYS):
                lists.setdefault(key, []).append(value if isinstance(value, list) else [])
    return lists


def _tag_key(source: Input) -> str | None:
    lists, chosen = _lists(source), source.choices.label_column
    if chosen and lists and chosen not in lists:
        cause = f"no list of tags is under {shown(chosen)}; there are {shown([*lists], 200)}"
        raise InputError(cause, source.name)
    spelt = [key for key, values in lists.items() if any(map(holds_tags, values))]
    usual = sorted((key for key in TAG_KEYS if key in lists), key=lambda key: key not in spelt)
    others = [key for key in lists if key in spelt or "tag" in key.lower() or "ner" in key.lower()]
    others = [key for key in others if key not in usual]
    rivals = [key for key in usual + others if not key.lower().startswith(_NO_ENTITIES)]
    # Numbers beside spelt tags only repeat them, and a list that marks nothing is the last resort.
    marking = [key for key in rivals if key in spelt or _has_numbers(lists[key])]
    likely = [key for key in usual if key in marking][:1] or marking or usual[:1] or rivals
    key = chosen or (likely[0] if len(likely) == 1 else None)
    if len(usual + others) > 1:
        options = tuple((name, name) for name in usual + others)
        question = Question("label_column", "Which tags are the entities?", options, key)
        alike = [name for name in marking if (name in spelt) == (key in spelt)]
        is_in_doubt = len(alike) > 1 or (marking and key != rivals[0]) or (likely and not key)
        (source.ask if is_in_doubt and not chosen else source.offer)(question)
    return key


def _has_numbers(lists: list[list[Any]]) -> bool:
    """Other than 0, which is nearly always the outside."""
    return any(whole(tag) for tags in lists for tag in tags)


def _numbering(source: Input, key: str | None) -> tuple[Sequence[str], Spelling]:
    """Any name is a tag, but a lone I beside B-PER only continues an entity."""
    names = _names(source, key)
    spelling = spelling_of(names, bare=True)
    return names, spelling._replace(bare=spelling.bare or "I" not in names, outside="O")


def _names(source: Input, key: str | None) -> Sequence[str]:
    if names := source.choices.tag_names:
        return names
    info = source.beside("dataset_info.json")
    for row in good_rows(info) if info else ():
        feature = row.value["features"].get(key) if is_dataset_info(row.value) else None
        if isinstance(feature, dict | list) and feature:
            inner = feature[0] if isinstance(feature, list) else feature.get("feature")
            listed = inner.get("names") if isinstance(inner, dict) else None
            if isinstance(listed, list) and all(isinstance(name, str) for name in listed):
                return listed
    asks = f"The tags under {shown(key)} are numbers: what are their names, from 0 on?"
    source.ask(Question("tag_names", asks, (), None))
    return ()


def _document(row: Row, key: str | None, tags: list[Tag | None] | None, source: Input) -> Document:
    fields = row.value
    token_key = next((name for name in TOKEN_KEYS if isinstance(fields.get(name), list)), None)
    if token_key is None or not all(isinstance(word, str) for word in fields[token_key]):
        raise InputError('expected a list of strings under "tokens" or "words"')
    words = fields[token_key]
    if tags is not None and len(tags) != len(words):
        raise InputError(f"there are {len(words)} tokens but {len(tags)} tags")
    kept = [index for index, word in enumerate(words) if word.strip()]
    if len(kept) < len(words) or not words:
        source.troubles.note("a blank token or row was left out", row.line)

    text = _text(fields, words)
    own = {token_key, key, "space_after", *(["text"] if fields.get("text") == text else [])}
    columns = {
        name: [values[index] for index in kept]
        for name, values in fields.items()
        if name not in own and isinstance(values, list)
        if [type(value) for value in values] == [str] * len(words)
    }
    is_sentence = len(words) <= _LONGEST_SENTENCE
    meta = metadata(fields, own | columns.keys() if is_sentence else own)
    note_unread(_unoffered(metadata(fields, own), len(words), key), text, source, row.line)
    starts, known = [0] if is_sentence else [], tags or [None] * len(words)
    document = assemble_tagged(text, words, known, source, row.line, starts=starts, meta=meta)
    for sentence in document.sentences if is_sentence else ():
        sentence.columns, document.meta[EXCERPT] = columns, True
    return document


def _unoffered(fields: dict[str, Any], length: int, key: str | None) -> dict[str, Any]:
    """All but the lists of tags that lost to `key`, and those that are plainly no entities."""

    def is_offered(value: Any) -> bool:
        is_per_token = isinstance(value, list) and len(value) == length
        return bool(key) and is_per_token and all(isinstance(tag, str | int) for tag in value)

    return {
        name: value
        for name, value in fields.items()
        if not is_offered(value) and not name.lower().startswith(_NO_ENTITIES)
    }


def _text(row: dict[str, Any], words: list[str]) -> str:
    text, spaces = row.get("text"), row.get("space_after")
    with suppress(InputError):
        if isinstance(text, str) and not text[[(0, 0), *located(words, text)][-1][1] :].strip():
            return text
    if isinstance(spaces, list) and len(spaces) == len(words):
        spaced = zip(words, spaces, strict=True)
        return "".join(f"{word} " if space else word for word, space in spaced).rstrip()
    return join_words([word.strip() for word in words if word.strip()])[0]


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    """The datasets library needs one schema, which it takes from the first block of a file."""
    size, typed = 0, set[str]()
    for row in _rows(documents, troubles):
        for key in (key for key, value in row.items() if value and key not in typed):
            typed.add(key)
            if size >= _FIRST_BLOCK:
                troubles.note(
                    f"no row in the first {_FIRST_BLOCK >> 20} MB has {key}, "
                    "so give load_dataset the file's features"
                )
        line = as_line(row)
        size += len(line.encode())
        yield line


def _rows(documents: Iterable[Document], troubles: Tally) -> Iterator[dict[str, Any]]:
    count = 0
    for number, document in enumerate(documents):
        if number == 0:
            troubles.note("Hugging Face rows do not keep documents, spacing or metadata")
        note_losses(document, "Hugging Face", troubles)
        for sentence in document.sentences:
            row: dict[str, Any] = {"id": str(count), "tokens": sentence.words, "ner_tags": None}
            if sentence.spans is None:
                troubles.note("a sentence is not labelled, so its ner_tags are null")
            else:
                row["ner_tags"] = iob2_tags(sentence.spans, len(sentence.words))
            if name := annotator_of(document.meta):
                row["annotator"] = name
            count += 1
            yield row


FORMAT = Format(
    "huggingface",
    "Hugging Face JSONL",
    (".jsonl",),
    read,
    write,
    written_by("huggingface"),
    media_type="application/x-ndjson",
    annotated=True,
)
