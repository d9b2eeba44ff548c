"""Active learning on WikiGold, started from a model of CoNLL's news and started from nothing."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.report import table
from benchmarks.setting import ENGLISH, SEEDS, forenoon
from benchmarks.transfers import wikigold_halves, written

WORDS = (500, 1_000, 2_500, 5_000, 10_000, 15_000)


def run(data: Path) -> str:
    first, second = wikigold_halves(data)
    with TemporaryDirectory() as name:
        folder = Path(name)
        pool, test = written(first, folder / "pool.jsonl"), written(second, folder / "test.jsonl")
        forenoon("train", ENGLISH.paths(data)[0], "-o", folder / "news.model")
        return compare(pool, test, folder / "news.model")


def compare(pool: Path, test: Path, model: Path) -> str:
    fixed = ["--test", test, "--words", ",".join(map(str, WORDS)), "--seeds", SEEDS, "--json"]

    def curve(*options: object) -> Any:
        return json.loads(forenoon("simulate", pool, *fixed, *options))["curves"][0]["points"]

    curves = {"Nothing": curve(), "`eng.train`": curve("--start", model)}
    rows = [
        [name, *(f"{point['f1']:.1f} ± {point['f1_standard_error']:.1f}" for point in points)]
        for name, points in curves.items()
    ]
    gains = [warm["f1"] - cold["f1"] for cold, warm in zip(*curves.values(), strict=True)]
    rows.append(["Head start", *(f"{gain:+.1f}" for gain in gains)])
    return table(["Started from", *(f"{p['words']:,} words" for p in curves["Nothing"])], rows)
