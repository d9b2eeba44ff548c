"""The data of the adaptation benchmarks: three pairs of domains, and how each target is divided."""

import gzip
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.setting import ENGLISH, english_clusters
from tagger import formats
from tagger.corpus import Document, sentences_of

# Table 1 of Mohit et al. (2012). The other 20 articles are the test set.
AQMAR_DEVELOPMENT = (
    *("Damascus", "Imam_Hussein_Shrine", "Atom", "Nuclear_Power"),
    *("Raul_Gonzales", "Real_Madrid", "Linux", "Solaris"),
)
AQMAR_TYPOS = {b"OO": b"O", b"IO": b"O", b"I--ORG": b"I-ORG"}
WIKIPEDIA_LINES = 40_000  # about a million words


class Transfer(NamedTuple):
    """The files and options of one `forenoon adapt`."""

    source: Path
    target: Path
    dev: Path
    test: Path
    options: list[object]

    def arguments(self) -> list[object]:
        files = ["--target", self.target, "--dev", self.dev, "--test", self.test]
        return [self.source, *files, *self.options]


def wikigold_halves(data: Path) -> tuple[list[Document], list[Document]]:
    """By articles: the first half is for development and labelling, the second for test."""
    articles = list(formats.read(data / "corpora/wikigold/wikigold.conll.txt"))
    return articles[: len(articles) // 2], articles[len(articles) // 2 :]


def english_resources(data: Path) -> list[object]:
    lists = ["--gazetteer", data / "gazetteers/annie", "--wordnet", data / "gazetteers/wordnet"]
    return ["--clusters", english_clusters(data), *lists]


def arabic(data: Path, folder: Path) -> Transfer:
    articles = sorted((data / "corpora/aqmar-articles").glob("*.txt"))

    def read(development: bool) -> Iterable[Document]:
        chosen = [path for path in articles if (path.stem in AQMAR_DEVELOPMENT) == development]
        return formats.read([_repaired(path, folder) for path in chosen], language="ar")

    return Transfer(
        data / "corpora/anercorp/ANERCorp",
        data / "unlabelled/arabic-wikipedia.txt.gz",
        written(read(True), folder / "aqmar-dev.jsonl"),
        written(read(False), folder / "aqmar-test.jsonl"),
        ["--untyped", "--language", "ar"],
    )


def _repaired(article: Path, folder: Path) -> Path:
    content = article.read_bytes()
    for typo, tag in AQMAR_TYPOS.items():
        content = re.sub(rb" %b(?=\s|$)" % typo, b" " + tag, content)
    (folder / article.name).write_bytes(content)
    return folder / article.name


def wikigold(data: Path, folder: Path) -> Transfer:
    first, second = wikigold_halves(data)
    target = folder / "wikipedia.txt"
    with gzip.open(data / "unlabelled/english-wikipedia.txt.gz") as lines:
        target.write_bytes(b"".join(islice(lines, WIKIPEDIA_LINES)))
    dev = written(first, folder / "wikigold-dev.jsonl")
    test = written(second, folder / "wikigold-test.jsonl")
    return Transfer(ENGLISH.paths(data)[0], target, dev, test, english_resources(data))


def sec_filings(data: Path, folder: Path, words: int = 0) -> Transfer:
    """FIN5's second and fourth filings are for development, and the other three are the target
    text, of which random sentences of that many words are labelled."""
    filings = list(formats.read(data / "corpora/sec-filings/FIN5.txt"))
    options = english_resources(data)
    if words:
        labelled = written(_labelled_in_part(filings[::2], words), folder / "sec-labelled.jsonl")
        options += ["--target-labelled", labelled]
    target = written(_labelled_in_part(filings[::2], 0), folder / "sec-target.jsonl")
    dev = written(filings[1::2], folder / "sec-dev.jsonl")
    test = data / "corpora/sec-filings/FIN3.txt"
    return Transfer(ENGLISH.paths(data)[0], target, dev, test, options)


def _labelled_in_part(documents: list[Document], words: int) -> list[Document]:
    copies = [replace(d, sentences=[replace(s) for s in d.sentences]) for d in documents]
    sentences = list(sentences_of(copies))
    for number in np.random.default_rng(0).permutation(len(sentences)):
        words -= len(sentences[number].words)
        if words < 0:
            sentences[number].spans = None
    return copies


def written(documents: Iterable[Document], path: Path) -> Path:
    formats.write(documents, path)
    return path


# Each takes the folder of corpora, and one for the files that it makes.
TRANSFERS: dict[str, Callable[[Path, Path], Transfer]] = {
    "arabic": arabic,
    "wikigold": wikigold,
    "sec-0": sec_filings,
    "sec-5000": lambda data, folder: sec_filings(data, folder, 5000),
}
