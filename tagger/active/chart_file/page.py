"""The page: its text, its tables, and the figures that its script draws."""

import base64
import csv
import hashlib
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib import resources
from typing import Any, NamedTuple

# One of `experiments.curves_of`.
Curve = Mapping[str, Any]


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Iterable[Sequence[str]]


def chart_page(
    title: str, note: str, figures: Mapping[str, Sequence[Curve]], findings: Table | None = None
) -> bytes:
    """`note` says what was measured on what. A curve looks the same in every figure."""
    names = list(dict.fromkeys(curve["name"] for curves in figures.values() for curve in curves))
    own = resources.files(__package__)
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    scripts = [file.read_text(encoding="utf-8") for file in (plotly, own / "page.js")]
    policy = (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; "
        f"script-src {' '.join(map(_allowed, scripts))}"
    )
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{escape(title)}</title>",
        f"<style>{(own / 'page.css').read_text(encoding='utf-8')}</style></head><body><main>",
        f"<h1>{escape(title)}</h1><p>{escape(note)}</p>",
        f"<section>{_table(findings, 'words')}</section>" if findings else "",
        *(
            _figure(f"figure-{number}", heading, curves, names)
            for number, (heading, curves) in enumerate(figures.items(), 1)
        ),
        "</main>",
        *(f"<script>{script}</script>" for script in scripts),
        "</body></html>\n",
    ]
    # A file's name may hold bytes that are no text.
    return "\n".join(parts).encode("utf-8", errors="replace")


def scores_table(curves: Sequence[Curve]) -> Table:
    """A row for each budget and a column for each curve."""
    return Table(
        ["Words", *(curve["name"] for curve in curves)],
        [
            [f"{points[0]['words']:,}", *map(_f1, points)]
            for points in zip(*(curve["points"] for curve in curves), strict=True)
        ],
    )


def _f1(point: Mapping[str, Any]) -> str:
    error = point["f1_standard_error"]
    return f"{point['f1']:.1f}" + ("" if error is None else f" ± {error:.1f}")


def _figure(file_name: str, heading: str, curves: Sequence[Curve], names: list[str]) -> str:
    drawn = [{**curve, "look": names.index(curve["name"])} for curve in curves]
    return (
        f'<section data-name="{file_name}" data-curves="{escape(json.dumps(drawn))}">'
        f"<h2>{escape(heading)}</h2>"
        '<div class="plot" role="img" aria-label="F1 against labelled words"></div>'
        '<p class="downloads">Download <button type="button">SVG</button> '
        f'<a download="{file_name}.csv" href="{_csv_address(curves)}">CSV</a></p>'
        f"{_table(scores_table(curves), 'numbers')}</section>"
    )


def _table(table: Table, kind: str) -> str:
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in table.headings)
    body = "".join(
        f'<tr><th scope="row">{escape(first)}</th>'
        f"{''.join(f'<td>{escape(cell)}</td>' for cell in rest)}</tr>"
        for first, *rest in table.rows
    )
    return (
        f'<div class="scroll" tabindex="0"><table class="{kind}">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _csv_address(curves: Sequence[Curve]) -> str:
    """It holds numbers and the setups' names. No text of a user's, so no formula, can get in."""
    text = io.StringIO()
    writer = csv.DictWriter(text, ["setup", *curves[0]["points"][0]])
    writer.writeheader()
    writer.writerows({"setup": c["name"], **point} for c in curves for point in c["points"])
    return f"data:text/csv;base64,{base64.b64encode(text.getvalue().encode()).decode()}"


def _allowed(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
