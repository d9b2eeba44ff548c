"""Putting tables and charts into docs/benchmarks.md."""

import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tagger.threads import core_count

DOCS = Path(__file__).parent.parent / "docs"
COLOURS = {"balanced": "#b4470f", "margin": "#1f6f9f", "random": "#666666"}
MARKERS = {"balanced": "o", "margin": "s", "random": "^"}

# For each strategy, the points of `forenoon simulate --json`.
Curves = Mapping[str, Sequence[Mapping[str, Any]]]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def publish(name: str, section: str) -> None:
    """Replace what stands between the page's two marks of that name."""
    page, start, end = DOCS / "benchmarks.md", f"<!-- {name} -->", f"<!-- /{name} -->"
    before, rest = page.read_text(encoding="utf-8").split(start)
    page.write_text(f"{before}{start}\n{section}\n{end}{rest.split(end)[1]}", encoding="utf-8")


def describe_machine() -> str:
    processor = platform.machine()
    if (listing := Path("/proc/cpuinfo")).exists():
        names = [line for line in listing.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "python-crfsuite", "spaCy")
    )
    return (
        f"Measured on {core_count()} cores ({processor}), {platform.system()}, "
        f"Python {platform.python_version()}, {packages}."
    )


def chart(name: str, description: str, rows: Mapping[str, Curves]) -> str:
    """A row of panels for each corpus: F1 against words, entities and corrections."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 0.4 + 2.3 * len(rows)), layout="constrained")
    grid = figure.subplots(len(rows), 3, sharey="row", squeeze=False)
    for panels, (corpus, curves) in zip(grid, rows.items(), strict=True):
        panels[0].set_ylabel(f"F1, {corpus}")
        for panel, cost in zip(panels, ("words", "entities", "corrections"), strict=True):
            for strategy, points in curves.items():
                looped = [point for point in points if point["corrections"] is not None]
                style = {"color": COLOURS[strategy], "marker": MARKERS[strategy], "markersize": 4}
                xs, ys = [p[cost] for p in looped], [p["f1"] for p in looped]
                panel.plot(xs, ys, label=strategy, **style)
            panel.set_xlabel(cost)
            panel.grid(alpha=0.25)
            panel.spines[["top", "right"]].set_visible(False)
    grid[0][0].legend(frameon=False)
    # Fixed ids and no date: equal figures give an equal file.
    with rc_context({"svg.hashsalt": name, "svg.fonttype": "none"}):
        figure.savefig(DOCS / "images" / f"{name}.svg", metadata={"Date": None})
    return f"![{description}](images/{name}.svg)"
