"""`forenoon evaluate`."""

import json
from typing import TYPE_CHECKING, Any

import click

from tagger.cli import arguments
from tagger.cli.terminal import print_table, printable, progress_bar
from tagger.corpus import sentences_of
from tagger.errors import InputError

if TYPE_CHECKING:
    from tagger.scoring.bootstrap import Sentences
    from tagger.scoring.exact import Score
    from tagger.scoring.report import Intervals, Report
    from tagger.scoring.seen import SeenNames


@click.command()
@click.argument("gold", type=arguments.INPUT)
@click.argument("predicted", type=arguments.INPUT)
@click.option(
    "--train",
    multiple=True,
    type=arguments.INPUT,
    help="The training data, to score seen and unseen names apart. Repeatable.",
)
@click.option(
    "--against",
    type=arguments.INPUT,
    metavar="OTHER",
    help="Another tagger's output, to compare with by the paired bootstrap.",
)
@arguments.json_option
@arguments.encoding_option
@arguments.language_option
def evaluate(
    gold: str,
    predicted: str,
    train: tuple[str, ...],
    against: str | None,
    as_json: bool,
    encoding: str | None,
    language: str,
) -> None:
    """Score predicted entities against the right ones, and sort the errors by kind."""
    from tagger.scoring import exact
    from tagger.scoring.documents import GoldText
    from tagger.scoring.report import PAIRED_SAMPLES, compare, report_on, verdict

    if [gold, predicted, against, *train].count("-") > 1:
        raise click.UsageError("only one of the files can be standard input")

    def aligned(path: str) -> "Sentences":
        documents = list(arguments.read_documents([path], language, encoding))
        try:
            return text.align(documents)
        except InputError as error:
            raise InputError(str(error), "standard input" if path == "-" else path) from error

    with progress_bar(endless=True) as progress:
        progress("Scoring", 0)
        text = GoldText(arguments.read_documents([gold], language, encoding))
        found = aligned(predicted)
        seen = _names_in(train, language, encoding) if train else None
        report = report_on(text.gold, found, seen)
        comparison: dict[str, Any] = {}
        if against:
            other = aligned(against)
            difference = compare(text.gold, other, found)
            f1 = exact.score(text.gold.spans, other).f1
            comparison = {"against": {"f1": f1, **difference._asdict(), "samples": PAIRED_SAMPLES}}

    if as_json:
        click.echo(json.dumps(report.as_dict() | comparison, indent=2))
        return
    _print_scores(report)
    _print_errors(report)
    if against:
        click.echo(printable(f"\n{verdict(difference, against, predicted)}"))
        spread = f"95% interval {difference.low:+.2f} to {difference.high:+.2f}"
        if difference.low == difference.high:
            spread = f"alike on all of the {report.gold.resampled}"
        click.echo(
            f"F1 {report.scores['exact'].f1:.2f} against {f1:.2f}: {difference.difference:+.2f}, "
            f"{spread}, p = {difference.p:.4f} "
            f"(paired bootstrap, {PAIRED_SAMPLES:,} samples of {report.gold.resampled})."
        )


def _names_in(paths: tuple[str, ...], language: str, encoding: str | None) -> "SeenNames":
    from tagger.scoring.seen import SeenNames

    sentences = sentences_of(arguments.read_documents(paths, language, encoding))
    names = SeenNames.of(s.words[start:end] for s in sentences for start, end, _ in s.spans or ())
    if not names.keys:
        raise InputError("the training data has no labelled name", ", ".join(paths))
    return names


def _print_scores(report: "Report") -> None:
    from tagger.scoring.report import MEASURES

    def row(name: str, score: "Score", interval: "Intervals") -> list[str]:
        bounds = "{low:.2f} to {high:.2f}".format(**interval["f1"])
        return [name, *_rates(score), f"{score.gold}", f"{score.predicted}", bounds]

    whole = report.scores["exact"]
    rows = [row(name, s, report.label_intervals[name]) for name, s in whole.labels.items()]
    print_table(
        ["Label", "Precision", "Recall", "F1", "Gold", "Predicted", "F1 interval"],
        [*rows, row("All labels", whole, report.interval)],
    )
    click.echo(
        f"Exact span and label, with 95% bootstrap intervals over {report.gold.resampled}.\n"
    )
    print_table(
        ["Measure", "Precision", "Recall", "F1", *(printable(f"{x} F1") for x in whole.labels)],
        [
            [
                MEASURES[name],
                *_rates(score),
                *(f"{score.labels[x].f1:.2f}" if x in score.labels else "-" for x in whole.labels),
            ]
            for name, score in report.scores.items()
        ],
    )
    if "seen" in report.scores:
        click.echo(f"Seen in training: {report.scores['seen'].gold} of {whole.gold} gold names.")


def _print_errors(report: "Report") -> None:
    from tagger.scoring.pairing import cells_between

    def cell(gold: str | None, predicted: str | None) -> str:
        counts = [report.confusion[cell] for cell in cells_between(gold, predicted)]
        return " +".join(map(str, counts if any(counts[1:]) else counts[:1]))

    click.echo()
    print_table(["Error", "Names"], [[kind.caption, f"{n}"] for kind, n in report.errors.items()])
    click.echo()
    labels = list(report.scores["exact"].labels)
    print_table(
        ["Gold \\ predicted", *map(printable, labels), "Missed"],
        [
            [gold or "Spurious", *(cell(gold, predicted) for predicted in [*labels, None])]
            for gold in [*labels, None]
        ],
    )
    click.echo("After a +, further names that overlap the gold one but have a wrong boundary.")


def _rates(score: "Score") -> list[str]:
    return [f"{rate:.2f}" for rate in (score.precision, score.recall, score.f1)]
