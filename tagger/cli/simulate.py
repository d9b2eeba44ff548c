"""`forenoon simulate`."""

import json
import sys
from collections.abc import Sequence
from itertools import product
from typing import Any

import click

from tagger.cli import arguments
from tagger.cli.terminal import print_table, progress_bar
from tagger.options import DEFAULT_STRATEGY, STRATEGY_NAMES
from tagger.progress import part_of


def _parse_budgets(context: click.Context, parameter: click.Parameter, text: str) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    for part in parts:
        if part != "all" and not (part.isdecimal() and int(part)):
            raise click.BadParameter(f"{part!r} is neither a positive number of words nor 'all'")
    return [sys.maxsize if part == "all" else int(part) for part in parts]


@click.command()
@click.argument("pool", type=arguments.INPUT)
@click.option("--test", required=True, type=arguments.INPUT, help="Labelled text to score on.")
@click.option(
    "--strategy",
    "strategies",
    multiple=True,
    type=click.Choice(STRATEGY_NAMES),
    default=[DEFAULT_STRATEGY],
    show_default=True,
    help="Repeatable.",
)
@click.option(
    "--words",
    "budgets",
    required=True,
    callback=_parse_budgets,
    metavar="N,N,...",
    help="Score at these numbers of labelled words; 'all' is the whole pool.",
)
@click.option(
    "--seeds", type=click.IntRange(min=1), default=1, show_default=True, help="Runs to average."
)
@arguments.json_option
@arguments.encoding_option
@arguments.model_options
def simulate(
    pool: str,
    test: str,
    strategies: tuple[str, ...],
    budgets: list[int],
    seeds: int,
    as_json: bool,
    encoding: str | None,
    model: arguments.ModelArguments,
) -> None:
    """Draw learning curves, with POOL's own labels standing in for an annotator."""
    with progress_bar() as progress:
        from tagger.active.simulation import Point, Simulation, mean_curve

        progress("Reading", 0)
        pool_documents, test_documents = (
            list(arguments.read_documents([path], model.options.language, encoding))
            for path in (pool, test)
        )
        learner = model.prepare(pool_documents, progress)
        simulation = Simulation(learner, pool_documents, test_documents)
        runs: dict[str, list[list[Point]]] = {strategy: [] for strategy in strategies}
        plan = list(product(runs, range(model.options.seed, model.options.seed + seeds)))
        for number, (strategy, seed) in enumerate(plan):
            own = part_of(progress, number, len(plan), f"{strategy}, seed {seed}")
            runs[strategy].append(simulation.run(strategy, budgets, seed, own))
    curves = [{"strategy": name, "points": mean_curve(own)} for name, own in runs.items()]
    if as_json:
        click.echo(json.dumps({"seeds": seeds, "curves": curves}, indent=2))
    else:
        _print_curves(curves)


def _print_curves(curves: Sequence[dict[str, Any]]) -> None:
    columns = {
        "words": ("Words", ",.0f"),
        "f1": ("F1", ".2f"),
        "f1_standard_error": ("±", ".2f"),
        "precision": ("Precision", ".2f"),
        "recall": ("Recall", ".2f"),
        "entities": ("Entities", ",.0f"),
        "corrections": ("Corrections", ",.0f"),
    }
    print_table(
        ["Strategy", *(heading for heading, _ in columns.values())],
        [
            [curve["strategy"]]
            + ["" if point[key] is None else format(point[key], columns[key][1]) for key in columns]
            for curve in curves
            for point in curve["points"]
        ],
    )
