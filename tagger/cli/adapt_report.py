"""What `forenoon adapt` prints."""

from collections.abc import Mapping
from typing import Any

import click

from tagger.adapt.comparison import LEAST_GAIN, choose, summarise
from tagger.adapt.contest import Contest
from tagger.adapt.registry import BASELINE
from tagger.cli.terminal import print_table, printable

_NOT_SCORES = ("name", "seeds", "seconds", "tuned")


def report_on(contest: Contest) -> dict[str, Any]:
    on_dev = summarise(contest.on_dev)
    methods = [
        test._asdict() | {"dev": {k: v for k, v in dev._asdict().items() if k not in _NOT_SCORES}}
        for test, dev in zip(summarise(contest.on_test), on_dev, strict=True)
    ]
    skipped = [{"name": name, "reason": reason} for name, reason in contest.skipped.items()]
    return {"chosen": choose(on_dev), "methods": methods, "skipped": skipped}


def print_report(report: Mapping[str, Any]) -> None:
    methods = report["methods"]
    headings = ["Method", "Dev F1", "Dev p", "Precision", "Recall", "F1", "±", "p", "Seconds"]
    print_table([*headings, "Tuned"], map(_row, methods))
    click.echo(
        "Precision, recall and F1 are on the test data: means over seeds, with F1's standard error."
        f"\np is against {BASELINE}; * marks a gain that holds allowing for the number of methods."
    )
    for skipped in report["skipped"]:
        click.echo(printable(f"Not run: {skipped['name']}; {skipped['reason']}."))
    chosen = next(method for method in methods if method["name"] == report["chosen"])
    why = f"It gains {chosen['dev']['gain']:.2f} F1 on the development data."
    if chosen["name"] == BASELINE:
        why = f"No method gains {LEAST_GAIN} F1 or more, significantly, on the development data."
    click.echo(f"\nChosen: {chosen['name']}. {why}")


def _row(method: Mapping[str, Any]) -> list[str]:
    error = method["f1_standard_error"]
    tuned = [
        f"{key} {value if isinstance(value, str) else format(value, '.3g')}"
        for key, value in method["tuned"].items()
    ]
    return [
        method["name"],
        f"{method['dev']['f1']:.2f}",
        _p(method["dev"]),
        *(f"{method[key]:.2f}" for key in ("precision", "recall", "f1")),
        "" if error is None else f"{error:.2f}",
        _p(method),
        f"{method['seconds']:.1f}",
        ", ".join(tuned),
    ]


def _p(scores: Mapping[str, Any]) -> str:
    return "" if scores["p"] is None else f"{'* ' * scores['significant']}{scores['p']:.4f}"
