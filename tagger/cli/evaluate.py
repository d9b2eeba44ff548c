"""`forenoon evaluate`."""

import json

import click

from tagger.cli import arguments
from tagger.cli.terminal import print_table, progress_bar


@click.command()
@click.argument("gold", type=arguments.INPUT)
@click.argument("predicted", type=arguments.INPUT)
@arguments.json_option
@arguments.encoding_option
@arguments.language_option
def evaluate(gold: str, predicted: str, as_json: bool, encoding: str | None, language: str) -> None:
    """Score predicted entities against the right ones: exact span and label."""
    from tagger.scoring.documents import score_documents

    with progress_bar(endless=True) as progress:
        progress("Scoring", 0)
        result = score_documents(
            arguments.read_documents([gold], language, encoding),
            arguments.read_documents([predicted], language, encoding),
        )
    if as_json:
        click.echo(json.dumps(result.as_dict(), indent=2))
        return
    print_table(
        ["Label", "Precision", "Recall", "F1", "Gold", "Predicted"],
        [
            [
                name,
                *(f"{x:.2f}" for x in (s.precision, s.recall, s.f1)),
                f"{s.gold}",
                f"{s.predicted}",
            ]
            for name, s in [*result.labels.items(), ("All labels", result)]
        ],
    )
