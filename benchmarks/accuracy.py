"""Accuracy per labelled word, measured through the command line."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmarks.crf import crf_f1
from benchmarks.report import chart, table
from benchmarks.setting import ENGLISH, Corpus, english_clusters, forenoon, simulate

# Each with budgets of words that its pool holds several times.
OTHERS = {
    Corpus("conll2002-spanish", "esp.train", "esp.testa", "es"): (5000, 10000, 20000),
    Corpus("ncbi-disease", "train.tsv", "devel.tsv", "en"): (5000, 10000, 20000),
    Corpus("wnut17", "wnut17train.conll", "emerging.dev.conll", "en"): (5000, 10000, 20000),
    Corpus("aqmar", "train.txt", "dev.txt", "ar"): (2500, 5000, 10000),
    Corpus("zh-resume", "train.char.bmes", "dev.char.bmes", "zh"): (5000, 10000, 20000),
    Corpus("crossner-music", "train.txt", "dev.txt", "en"): (500, 1000, 1500),
}


def english(data: Path) -> str:
    words = "500,1000,2500,5000,10000,20000"
    plain = {
        **simulate(data, ENGLISH, f"{words},all"),
        **simulate(data, ENGLISH, words, "--strategy", "margin", "--strategy", "random"),
    }
    resources: list[object] = ["--clusters", english_clusters(data)]
    resources += [
        "--gazetteer",
        data / "gazetteers/annie",
        "--wordnet",
        data / "gazetteers/wordnet",
    ]
    helped = simulate(data, ENGLISH, f"{words},all", *resources)
    headings = ["Setting", "500 words", "1k", "2.5k", "5k", "10k", "20k", "Whole pool"]
    named = {f"Out of the box, `{strategy}`": points for strategy, points in plain.items()}
    named["With resources, `balanced`"] = helped["balanced"]
    rows = [[name, *map(_f1, points), ""][: len(headings)] for name, points in named.items()]
    picture = chart("english", "F1 against words, entities and corrections", {"eng.testa": plain})
    return f"{table(headings, rows)}\n\n{picture}"


def _f1(point: Mapping[str, Any]) -> str:
    return f"{point['f1']:.1f} ± {point['f1_standard_error']:.1f}"


def miller(data: Path) -> str:
    train, test = ENGLISH.paths(data)
    settings: dict[str, list[object]] = {
        "None": [],
        "1,000 classes from the unlabelled English": ["--clusters", english_clusters(data)],
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        model, tagged = f"{folder}/model", f"{folder}/tagged.conll"
        for name, options in settings.items():
            forenoon("train", train, "-o", model, "--preset", "miller", *options)
            forenoon("tag", model, test, "-o", tagged)
            score = json.loads(forenoon("evaluate", test, tagged, "--json"))
            rows.append([name, *(f"{score[key]:.1f}" for key in ("precision", "recall", "f1"))])
    return table(["Clusters", "Precision", "Recall", "F1"], rows)


def corpora(data: Path) -> str:
    rows, curves = [], {}
    for corpus, budgets in OTHERS.items():
        words = ",".join(map(str, budgets))
        *balanced, whole = simulate(data, corpus, f"{words},all")["balanced"]
        random = simulate(data, corpus, words, "--strategy", "random")["random"]
        curves[corpus.folder] = {"balanced": balanced, "random": random}
        rows.append(
            [
                f"{corpus.folder} ({whole['words']:,} words)",
                " / ".join(f"{budget:,}" for budget in budgets),
                *(" / ".join(f"{p['f1']:.1f}" for p in points) for points in (balanced, random)),
                f"{whole['f1']:.1f}",
                f"{crf_f1(*corpus.read(data)):.1f}",
            ]
        )
    headings = ["Pool", "Words labelled", "`balanced`", "`random`", "Whole pool", "CRF, whole pool"]
    picture = chart("corpora", "F1 against words, entities and corrections, by corpus", curves)
    return f"{table(headings, rows)}\n\n{picture}"
