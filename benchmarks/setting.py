"""What the benchmarks share: the corpora, and the command line that users have."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.report import Curves
from tagger import formats
from tagger.cache import cache_folder
from tagger.corpus import Document

FORENOON = str(Path(sys.executable).with_name("forenoon"))
SEEDS = 3
ENGLISH_CLUSTERS = cache_folder() / "benchmark-english.paths"


class Corpus(NamedTuple):
    folder: str
    train: str
    test: str
    language: str

    def paths(self, data: Path) -> tuple[Path, Path]:
        folder = data / "corpora" / self.folder
        return folder / self.train, folder / self.test

    def read(self, data: Path) -> list[list[Document]]:
        """The training and the test documents."""
        return [list(formats.read(path, language=self.language)) for path in self.paths(data)]


ENGLISH = Corpus("conll2003", "eng.train", "eng.testa", "en")


def forenoon(*arguments: object) -> str:
    command = [FORENOON, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def simulate(data: Path, corpus: Corpus, words: str, *options: object) -> Curves:
    pool, test = corpus.paths(data)
    fixed = ["--words", words, "--seeds", SEEDS, "--language", corpus.language, "--json"]
    result: Any = json.loads(forenoon("simulate", pool, "--test", test, *fixed, *options))
    return {curve["strategy"]: curve["points"] for curve in result["curves"]}


def english_clusters(data: Path) -> Path:
    """1,000 classes from all the unlabelled English. The clustering benchmark renews them."""
    if not ENGLISH_CLUSTERS.exists():
        texts = sorted(data.glob("unlabelled/english-*"))
        forenoon("cluster", *texts, "-o", ENGLISH_CLUSTERS, "--pretokenized")
    return ENGLISH_CLUSTERS
