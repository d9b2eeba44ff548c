"""The paper's four figures and three claims, measured through the command line."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

from benchmarks.report import DOCS, table
from benchmarks.setting import ENGLISH, SEEDS, english_clusters, forenoon, simulate
from tagger.active.chart_file.page import Curve, scores_table
from tagger.active.paper import CLUSTERED, COMBINED, FIGURES, SETUPS, Claim, claims_table

COLOURS = ("#5f5a52", "#1f6f9f", "#2b7a46", "#8a4a9e", "#b4470f")
MARKERS = "osD^P"
# Beyond this many words, `margin` has little left to choose from.
MOST_WORDS_BY_SENTENCE = 50_000


def run(data: Path) -> str:
    pool, test = ENGLISH.paths(data)
    with tempfile.TemporaryDirectory() as folder:
        options = ["--clusters", english_clusters(data), "--seeds", SEEDS, "--json"]
        page = Path(folder) / "figures.html"
        result = json.loads(forenoon("figures", pool, "--test", test, "-o", page, *options))
    curves = {curve["name"]: curve for curve in result["curves"]}
    _draw(curves)
    parts = [
        table(*claims_table([Claim(**claim) for claim in result["claims"]])),
        "![The paper's four figures: F1 against labelled words](images/paper.svg)",
        table(*scores_table(result["curves"])),
        "`miller` with clusters again, with `random` given as many words as `margin`, and then "
        "about as many sentences:",
        _by_sentence(data, curves[COMBINED.name], curves[CLUSTERED.name]),
    ]
    return "\n\n".join(parts)


def _by_sentence(data: Path, margin: Curve, random: Curve) -> str:
    """A simulation's budgets are words, so `random` gets what that many of its sentences hold."""
    pairs = [
        (chosen, drawn)
        for chosen, drawn in zip(margin["points"], random["points"], strict=True)
        if chosen["words"] <= MOST_WORDS_BY_SENTENCE
    ]
    budgets = [round(a["sentences"] * b["words"] / b["sentences"]) for a, b in pairs]
    options = ["--preset", "miller", "--strategy", "random", "--clusters", english_clusters(data)]
    matched = simulate(data, ENGLISH, ",".join(map(str, budgets)), *options)["random"]
    rows = [
        [
            f"{chosen['words']:,}",
            " / ".join(f"{p['words'] / p['sentences']:.1f}" for p in (chosen, drawn)),
            f"{chosen['f1']:.1f} ± {chosen['f1_standard_error']:.1f}",
            f"{chosen['f1'] - drawn['f1']:+.1f}",
            " / ".join(f"{p['sentences']:,.0f}" for p in (chosen, alike)),
            f"{alike['f1']:.1f} ± {alike['f1_standard_error']:.1f}",
            f"{chosen['f1'] - alike['f1']:+.1f}",
        ]
        for (chosen, drawn), alike in zip(pairs, matched, strict=True)
    ]
    headings = [
        *("Words", "Words a sentence: `margin` / `random`", "F1 of `margin`", "Lead, equal words"),
        *("Sentences: `margin` / `random`", "F1 of `random` there", "Lead, equal sentences"),
    ]
    return table(headings, rows)


def _draw(curves: Mapping[str, Curve]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True).flat
    for panel, (title, setups) in zip(panels, FIGURES.items(), strict=True):
        for setup in setups:
            points, look = curves[setup.name]["points"], SETUPS.index(setup)
            panel.errorbar(
                *([point[key] for point in points] for key in ("words", "f1", "f1_standard_error")),
                label=setup.name,
                color=COLOURS[look],
                marker=MARKERS[look],
                markersize=4,
                linestyle="--" if setup.strategy == "random" else "-",
            )
        panel.set(title=title, xscale="log", xlabel="labelled words", ylabel="F1, eng.testa")
        panel.xaxis.set_major_formatter("{x:,.0f}")
        panel.label_outer()
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
        panel.legend(frameon=False, loc="lower right")
    # Fixed ids and no date: equal figures give an equal file.
    with rc_context({"svg.hashsalt": "paper", "svg.fonttype": "none"}):
        figure.savefig(DOCS / "images" / "paper.svg", metadata={"Date": None})
