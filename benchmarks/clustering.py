"""Speed, memory and quality of Brown clustering."""

import json
import math
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any

from benchmarks.report import table
from benchmarks.setting import ENGLISH_CLUSTERS
from tagger.formats.unlabelled import read_word_sequences
from tagger.lexicon.brown import build_clusters, warm_up
from tagger.lexicon.clusters import Clusters, read_paths, write_paths


def run(data: Path) -> str:
    """The large case has a process to itself, so that its peak memory is its own."""
    small = _small(data)
    command = [sys.executable, "-m", "benchmarks.clustering", str(data), str(ENGLISH_CLUSTERS)]
    large = json.loads(subprocess.check_output(command, cwd=Path(__file__).parent.parent))
    results = [
        f"{small['bits']:.3f} bits; wcluster's file has {small['wcluster_bits']:.3f}",
        f"{large['peak_megabytes']:.0f} MB at the peak",
    ]
    return table(
        ["Classes", "Words clustered", "Distinct words", "Time", "Result"],
        [
            [f"{case[key]:,}" for key in ("classes", "clustered_words", "vocabulary")]
            + [f"{case['seconds']:.1f} s", result]
            for case, result in zip((small, large), results, strict=True)
        ],
    )


def mutual_information(sentences: Iterable[Sequence[str]], clusters: Clusters) -> float:
    """Of adjacent classes within sentences, in bits. Words without a class share one."""
    paths = dict(zip(clusters.words, clusters.paths, strict=True))
    pairs = Counter(chain.from_iterable(pairwise(map(paths.get, words)) for words in sentences))
    firsts: Counter[str | None] = Counter()
    seconds: Counter[str | None] = Counter()
    for (first, second), count in pairs.items():
        firsts[first] += count
        seconds[second] += count
    total = pairs.total()
    return sum(
        count / total * math.log2(count * total / (firsts[first] * seconds[second]))
        for (first, second), count in pairs.items()
    )


def _small(data: Path) -> dict[str, Any]:
    news = read_word_sequences(data / "unlabelled/english-news.txt.gz", pretokenized=True)
    sentences = list(islice(news, 40_000))
    clusters, figures = _timed(sentences, classes=200, min_count=1)
    reference = read_paths(data / "clusters/news-40k-lines-c200-wcluster.paths.gz")
    return {
        **figures,
        "bits": mutual_information(sentences, clusters),
        "wcluster_bits": mutual_information(sentences, reference),
    }


def _large(data: Path, target: str) -> dict[str, Any]:
    files = sorted(data.glob("unlabelled/english-*"))
    sentences = chain.from_iterable(read_word_sequences(f, pretokenized=True) for f in files)
    clusters, figures = _timed(sentences, classes=1000, min_count=3)
    write_paths(clusters, target)
    return {**figures, "peak_megabytes": _peak_bytes() / 1e6}


def _timed(
    sentences: Iterable[Sequence[str]], classes: int, min_count: int
) -> tuple[Clusters, dict[str, Any]]:
    warm_up()
    start = time.perf_counter()
    clusters = build_clusters(sentences, classes=classes, min_count=min_count)
    return clusters, {
        "classes": classes,
        "clustered_words": sum(clusters.counts),
        "vocabulary": len(clusters.words),
        "seconds": time.perf_counter() - start,
    }


def _peak_bytes() -> int:
    """Not getrusage, which reports the parent's peak if that is higher."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


if __name__ == "__main__":
    print(json.dumps(_large(Path(sys.argv[1]), sys.argv[2])))
