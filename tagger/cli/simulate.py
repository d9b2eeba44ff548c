"""`forenoon simulate`."""

import json
import sys
from collections.abc import Sequence
from typing import Any

import click

from tagger.active.chart_file.page import Table, chart_page
from tagger.active.setups import HMM, MODELS, Setup, combinations
from tagger.cli import arguments, experimenting, starting
from tagger.cli.terminal import print_table, progress_bar, warn
from tagger.corpus import labels_of
from tagger.files import replacing
from tagger.options import DEFAULT_STRATEGY, LIST_PRESETS, STRATEGY_NAMES


def _parse_budgets(context: click.Context, parameter: click.Parameter, text: str) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    for part in parts:
        if part != "all" and not (part.isdecimal() and int(part)):
            raise click.BadParameter(f"{part!r} is neither a positive number of words nor 'all'")
    return [sys.maxsize if part == "all" else int(part) for part in parts]


def _check_target(context: click.Context, parameter: click.Parameter, f1: float | None) -> Any:
    if f1 is not None and not 0 < f1 <= 100:  # click's own range lets NaN through
        raise click.BadParameter(f"{f1:g} is not an F1 above 0 and up to 100")
    return f1


@click.command()
@experimenting.pool_argument
@experimenting.test_option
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
    "--model",
    "models",
    multiple=True,
    type=click.Choice(MODELS),
    help="A preset or the HMM, in place of --preset. Repeatable.",
)
@click.option(
    "--use-clusters",
    multiple=True,
    type=click.Choice(["yes", "no"]),
    help="'no' leaves out clusters of every kind. Give both to compare.",
)
@click.option(
    "--words",
    "budgets",
    required=True,
    callback=_parse_budgets,
    metavar="N,N,...",
    help="Score at these numbers of labelled words; 'all' is the whole pool.",
)
@experimenting.seeds_option(1)
@click.option(
    "--target",
    type=float,
    callback=_check_target,
    metavar="F1",
    help="Say how many words each curve needs for this score.",
)
@click.option(
    "--chart",
    type=experimenting.PAGE,
    callback=experimenting.check_page,
    metavar="FILE.html",
    help="Draw the curves in a self-contained page.",
)
@starting.start_option
@starting.map_option
@arguments.json_option
@arguments.encoding_option
@arguments.model_options
def simulate(
    pool: str,
    test: str,
    strategies: tuple[str, ...],
    models: tuple[str, ...],
    use_clusters: tuple[str, ...],
    budgets: list[int],
    seeds: int,
    target: float | None,
    chart: str | None,
    start_path: str | None,
    mapping: dict[str, str],
    as_json: bool,
    encoding: str | None,
    model: arguments.ModelArguments,
) -> None:
    """Draw learning curves, with POOL's own labels standing in for an annotator."""
    setups = _setups(models, use_clusters, strategies, model)
    if start_path and HMM in models:
        raise click.UsageError("the HMM cannot go on from another model, so leave out --start")
    with progress_bar() as progress:
        from tagger.active.experiments import curves_of, run_setups, words_needed

        progress("Reading", 0)
        start = starting.read_start(start_path, mapping, model.options.language)
        documents = experimenting.read_corpus(pool, model.options.language, encoding)
        if start and (absent := sorted({*start.labels} - {*labels_of(documents)})):
            warn(f"POOL has no {', '.join(absent)}, so the model's are ignored; see --map")
        if start:
            starting.propose_mapping(start.tagger, documents, mapping)
        runs = run_setups(
            setups,
            documents,
            experimenting.read_corpus(test, model.options.language, encoding),
            model.options,
            model.read_resources(),
            budgets=budgets,
            seeds=seeds,
            corrections=True,
            start=start,
            progress=progress,
        )
    curves, needs = curves_of(runs), None
    if target is not None:
        for curve in curves:
            curve["words_needed"] = words_needed(curve["points"], target)
        needs = Table(["Setup", f"Words needed for F1 {target:g}"], list(map(_need, curves)))
    if as_json:
        click.echo(json.dumps({"seeds": seeds, "curves": curves}, indent=2))
    else:
        _print_curves(curves, "name" if models or use_clusters else "strategy")
        if needs:
            click.echo()
            print_table(*needs)
    if chart:
        note = experimenting.measured_on(pool, test, seeds)
        with replacing(chart) as file:
            file.write(chart_page("Learning curves", note, {"F1 against words": curves}, needs))


def _setups(
    models: Sequence[str],
    use_clusters: Sequence[str],
    strategies: Sequence[str],
    given: arguments.ModelArguments,
) -> list[Setup]:
    if models and given.options.preset != "default":
        raise click.UsageError(f"give --model {given.options.preset}, not --preset, with --model")
    setups = []
    for name in dict.fromkeys(models or [given.options.preset]):
        as_trained = name == "default" or bool(given.clusters)
        clusters = [answer == "yes" for answer in use_clusters] or [as_trained]
        setups += combinations([name], clusters, strategies)
    if given.clusters and not any(setup.clusters for setup in setups):
        warn("none of these setups uses clusters")
    used = {setup.model for setup in setups}
    if (given.gazetteers or given.wordnet) and used.isdisjoint(LIST_PRESETS):
        warn(f"only {' and '.join(LIST_PRESETS)} have features for word lists and WordNet")
    if given.options.columns and used <= {"miller", HMM}:
        warn("none of these setups has features for token columns")
    return setups


def _need(curve: dict[str, Any]) -> list[str]:
    words, points = curve["words_needed"], curve["points"]
    if words is None:
        return [curve["name"], f"not reached by {points[-1]['words']:,}"]
    return [curve["name"], f"{'at most ' if words == points[0]['words'] else ''}{words:,.0f}"]


def _print_curves(curves: Sequence[dict[str, Any]], named_by: str) -> None:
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
        ["Setup" if named_by == "name" else "Strategy", *(title for title, _ in columns.values())],
        [
            [curve[named_by]]
            + ["" if point[key] is None else format(point[key], columns[key][1]) for key in columns]
            for curve in curves
            for point in curve["points"]
        ],
    )
