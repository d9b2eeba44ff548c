"""The ready-made clusters of spacy-lookups-data."""

import gzip
import json
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata, resources
from pathlib import Path

import numpy as np

from tagger.cache import cache_folder
from tagger.files import replacing
from tagger.lexicon.clusters import Clusters
from tagger.text.languages import base_language

_LANGUAGES = ("en", "de", "es")
_CACHE_VERSION = 1


def ready_clusters(language: str) -> Clusters | None:
    """For English, German or Spanish, without counts. Callers share them: change nothing."""
    language = base_language(language)
    return _clusters(language) if language in _LANGUAGES else None


@cache
def _clusters(language: str) -> Clusters:
    release = metadata.version("spacy-lookups-data")
    path = cache_folder() / f"clusters-{language}-{release}-{_CACHE_VERSION}.zip"
    # The archive's checksums catch damage, which shows as any of many errors.
    with suppress(Exception):
        return _load(path)
    clusters = _convert(language)
    with suppress(OSError):
        _save(clusters, path)
    return clusters


def _convert(language: str) -> Clusters:
    table = resources.files("spacy_lookups_data") / "data" / f"{language}_lexeme_cluster.json.gz"
    # The table lists frequent words first.
    numbers = json.loads(gzip.decompress(table.read_bytes()))
    words = [word for word, number in numbers.items() if number and word.split() == [word]]
    paths = paths_of(numbers[word] for word in words)
    return Clusters(words, [paths[numbers[word]] for word in words], [0] * len(words))


def paths_of(numbers: Iterable[int]) -> dict[int, str]:
    """Paths from integers that hold them lowest bit first, and so have lost their final zeros.

    A cluster is a leaf, so its path goes on with zeros for as long as another path passes through.
    """
    paths = {number: f"{number:b}"[::-1] for number in set(numbers)}
    inner = {path[:length] for path in paths.values() for length in range(len(path))}
    for number in paths:
        while paths[number] in inner:
            paths[number] += "0"
    return paths


def _save(clusters: Clusters, path: Path) -> None:
    index = {bits: number for number, bits in enumerate(dict.fromkeys(clusters.paths))}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("words", "\n".join(clusters.words))
        archive.writestr("paths", "\n".join(index))
        archive.writestr("classes", np.array([index[p] for p in clusters.paths], "<u2").tobytes())


def _load(path: Path) -> Clusters:
    with zipfile.ZipFile(path) as archive:
        words = archive.read("words").decode().split("\n")
        paths = np.array(archive.read("paths").decode().split("\n"), dtype=object)
        classes = np.frombuffer(archive.read("classes"), "<u2")
    return Clusters(words, paths[classes].tolist(), [0] * len(words))
