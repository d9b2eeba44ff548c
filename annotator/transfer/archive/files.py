"""Storing an archive's files under names of our own, and making sure that they can be used."""

import secrets
from contextlib import suppress
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage

import tagger
from annotator.pool.clusterings import index_clustering, load_clusters
from annotator.pool.models import Clustering, Import, Resource
from annotator.pool.storage import local_copy, sha256_of
from annotator.training.models import Adoption, ModelVersion, Source
from annotator.training.starts import source_text
from annotator.transfer.archive.reading import Archive
from annotator.transfer.archive.tables import MB, Table
from tagger.corpus import labels_of
from tagger.errors import InputError
from tagger.lexicon.supersenses import read_wordnet

# These are read into memory.
MOST_BYTES = {"clusterings": 256 * MB} | dict.fromkeys(
    ("versions", "sources", "adoptions"), 512 * MB
)


class Files:
    def __init__(self, archive: Archive, folder: str) -> None:
        self._archive, self._folder = archive, folder
        self._taken: set[str] = set()

    def store(self, table: Table, member: str) -> str:
        if member in self._taken:
            raise ValueError(f"{member} belongs to an earlier line")
        self._taken.add(member)
        size = self._archive.size_of(member)
        if size > MOST_BYTES.get(table.name, size):
            raise ValueError(f"{member} is larger than {MOST_BYTES[table.name] // MB} MB")
        with self._archive.open(member) as opened:
            file = File(opened)
            file.size = size
            return default_storage.save(f"{self._folder}/{secrets.token_hex(16)}", file)


def check_file(row: Any) -> None:
    """For a row that has been saved. Raises ValueError."""
    try:
        if isinstance(row, Import):
            _check_upload(row)
        elif isinstance(row, ModelVersion | Adoption) and row.file:
            _check_model(row)
        elif isinstance(row, Source):
            _check_source(row)
        elif isinstance(row, Clustering):
            _index(row)
        elif isinstance(row, Resource) and row.kind == Resource.Kind.WORDNET:
            with local_copy(row.file, row.name) as path:
                read_wordnet(path, name=row.name)
    except InputError as error:  # it would name our own copy
        raise ValueError(f"its file cannot be used: {error.cause}") from None


def delete_folder(folder: str) -> None:
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(folder)[1]:
            default_storage.delete(f"{folder}/{name}")
        default_storage.delete(folder)


def _check_upload(source: Import) -> None:
    with source.file.open("rb") as file:
        if sha256_of(file) != source.sha256:
            raise ValueError("its file does not have the SHA-256 that it states")


def _check_model(version: ModelVersion | Adoption) -> None:
    with version.file.open("rb") as file:
        if unknown := set(tagger.load(file).labels) - version.labels.keys():
            raise ValueError(f"its model has labels that it does not list: {sorted(unknown)}")


def _check_source(source: Source) -> None:
    if source.kind == Source.Kind.MODEL:
        with source.file.open("rb") as file:
            labels = set(tagger.load(file).labels)
    else:
        labels = set(labels_of(source_text(source)))
    if not labels or labels != source.names.keys() or not source.mapping.keys() <= labels:
        raise ValueError("its names and mapping must list the labels of its file")


def _index(clustering: Clustering) -> None:
    with clustering.file.open("rb") as file:
        if file.read(1) not in (b"0", b"1"):  # packed, it would escape the limit on its size
            raise ValueError("its file must be plain text with lines of bits, word and count")
    clusters = load_clusters(clustering)
    clustering.word_count, clustering.class_count = len(clusters.words), len(set(clusters.paths))
    clustering.save()
    index_clustering(clustering, clusters)
