"""`forenoon adapt`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click
from click.core import ParameterSource

from tagger.cli import arguments, experimenting
from tagger.cli.terminal import progress_bar, tell, warn

_METHODS = """Methods: none, target-only, priors, self-training, svd, scl1, scl2, scl3, recall,
recall-self-training, outside-bias, memm, map, warm-start, pooled, co-training, forest."""


@click.command(epilog=_METHODS)
@click.argument("source", type=arguments.INPUT)
@click.option(
    "--target", multiple=True, type=arguments.INPUT, help="Text of the new domain. Repeatable."
)
@click.option(
    "--target-labelled",
    multiple=True,
    type=arguments.INPUT,
    help="Labelled text of the new domain, to learn from. Repeatable.",
)
@click.option(
    "--dev",
    required=True,
    type=arguments.INPUT,
    help="Labelled text of the new domain, to tune and choose on.",
)
@experimenting.test_option
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME",
    help="In place of the default set; 'all' is every one that applies. Repeatable.",
)
@click.option("--untyped", is_flag=True, help="Learn and score spans only, without labels.")
@arguments.map_option("Rename a label of SOURCE; OLD= ignores it. Repeatable.")
@click.option(
    "--triggers",
    multiple=True,
    type=click.Path(exists=True),
    help="For priors: a word list named after its label, or a folder of them. Repeatable.",
)
@experimenting.seeds_option(3)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, writable=True),
    metavar="MODEL",
    callback=arguments.check_output,
    help="Save the chosen model.",
)
@arguments.json_option
@arguments.encoding_option
@arguments.model_options
def adapt(
    methods: tuple[str, ...],
    triggers: tuple[str, ...],
    seeds: int,
    output: str | None,
    as_json: bool,
    model: arguments.ModelArguments,
    **given: Any,
) -> None:
    """Find the best way to take SOURCE, labelled text or a model, to a new domain."""
    from tagger.adapt.contest import Contest
    from tagger.adapt.registry import BASELINE
    from tagger.cli.adapt_files import Files, model_in, read_triggers
    from tagger.cli.adapt_report import print_report, report_on

    files = Files(**given)
    _check_methods(methods)
    if output == "-":
        raise click.UsageError("standard output is for the scores, so give -o a file")
    if [files.source, files.dev, files.test, *files.target, *files.target_labelled].count("-") > 1:
        raise click.UsageError("only one of the files can be standard input")
    options, start = model.options, model_in(files.source)
    if start and _is_default("language"):
        options = replace(options, language=start.language)
    with progress_bar() as progress:
        progress("Reading", 0)
        resources, lists = model.read_resources(), read_triggers(triggers)
        task, test = files.read(start, options, progress)
        task = replace(task, resources=resources, triggers=lists)
        contest = Contest(task, test, seeds)
        for name in _to_run(methods):
            contest.run(name, progress)
            if name not in contest.skipped:
                tell(f"Ran {name}.")
            elif name in methods:
                warn(f"{name} does not apply: {contest.skipped[name]}")
            if name == BASELINE:
                proposal = files.proposal(task, contest.taggers[name])
        progress("Comparing", 0)
        report = report_on(contest)
    report["proposal"] = proposal
    if as_json:
        click.echo(json.dumps(report, indent=2))
    else:
        print_report(report)
    if output:
        contest.taggers[report["chosen"]].save(output)
        tell(f"Saved the model of {report['chosen']}, seed {options.seed}, as {output}.")


def _is_default(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) is ParameterSource.DEFAULT


def _check_methods(names: Sequence[str]) -> None:
    from tagger.adapt.registry import METHODS

    for name in names:
        if name != "all" and name not in METHODS:
            known = ", ".join([*METHODS, "all"])
            raise click.BadParameter(f"{name!r} is not one of {known}", param_hint="'--method'")


def _to_run(named: Sequence[str]) -> list[str]:
    from tagger.adapt.registry import BASELINE, METHODS

    if "all" in named:
        return list(METHODS)
    wanted = named or [name for name, method in METHODS.items() if method.default]
    return list(dict.fromkeys([BASELINE, *wanted]))
