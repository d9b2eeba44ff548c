"""An experiment's frozen data, as one file: packed lines of JSON, each a kind and a value.

Cluster and word-list files would not do, since they keep neither every word nor the order.
"""

import gzip
import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.files import File
from django.db.models.fields.files import FieldFile

from tagger.corpus import Document, Sentence, TokenSpan
from tagger.errors import InputError
from tagger.features.lexicon import Resources
from tagger.lexicon.clusters import Clusters
from tagger.lexicon.gazetteers import WordList

VERSION = 1
_TEXTS = ("pool", "test", "source")


@dataclass(frozen=True)
class Snapshot:
    pool: Sequence[Document]
    test: Sequence[Document]
    resources: Resources
    pool_clusters: Sequence[Clusters] | None = None  # None until they are needed
    model_labelled: bool = False
    source: Sequence[Document] = ()  # labelled text of another domain


def save(snapshot: Snapshot, field: FieldFile) -> None:
    """Stores the file, but not the row that names it."""
    with tempfile.TemporaryFile() as scratch:
        with gzip.GzipFile(fileobj=scratch, mode="wb", compresslevel=1) as packed:
            for record in _records(snapshot):
                packed.write(json.dumps(record).encode() + b"\n")
        field.save("snapshot", File(scratch), save=False)


def load(field: FieldFile) -> Snapshot:
    found: dict[str, list[Any]] = defaultdict(list)
    with field.open("rb") as stored, gzip.GzipFile(fileobj=stored, mode="rb") as packed:
        head = json.loads(packed.readline())
        if head["version"] != VERSION:
            raise InputError("Another version of Forenoon prepared this experiment. Start it anew.")
        for kind, value in map(json.loads, packed):
            found[kind].append(_document(*value) if kind in _TEXTS else value)
    resources = Resources(
        [Clusters(*value) for value in found["clusters"]],
        [WordList(name, list(map(tuple, rows)), label) for name, rows, label in found["list"]],
        {tuple(lemma): tuple(senses) for lemma, senses in found["senses"]} or None,
    )
    pool_clusters = [Clusters(*value) for value in found["pool clusters"]]
    return Snapshot(
        found["pool"],
        found["test"],
        resources,
        pool_clusters if head["clustered"] else None,
        head["model_labelled"],
        found["source"],
    )


def _records(snapshot: Snapshot) -> Iterator[object]:
    yield {
        "version": VERSION,
        "clustered": snapshot.pool_clusters is not None,
        "model_labelled": snapshot.model_labelled,
    }
    for kind in _TEXTS:
        for document in getattr(snapshot, kind):
            rows = [(s.words, list(s.offsets), s.spans, s.unknown) for s in document.sentences]
            yield kind, (document.text, rows)
    resources = snapshot.resources
    clusterings = {"clusters": resources.clusters, "pool clusters": snapshot.pool_clusters or ()}
    for kind, several in clusterings.items():
        yield from ((kind, (each.words, each.paths, each.counts)) for each in several)
    yield from (("list", (each.name, each.entries, each.label)) for each in resources.word_lists)
    yield from (("senses", entry) for entry in (resources.supersenses or {}).items())


def _document(text: str, rows: list[Any]) -> Document:
    sentences = [
        Sentence(
            words,
            list(map(tuple, offsets)),
            None if spans is None else [TokenSpan(*span) for span in spans],
            unknown=tuple(unknown),
        )
        for words, offsets, spans, unknown in rows
    ]
    return Document(text, sentences)
