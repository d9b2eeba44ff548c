"""What `forenoon simulate` and `forenoon figures` share."""

from collections.abc import Callable
from pathlib import Path

import click

from tagger.cli import arguments
from tagger.corpus import Document

SCORINGS = {"exact": "F1 over exact spans", "muc": "F1 with type and extent credited apart (MUC)"}
PAGE = click.Path(dir_okay=False, writable=True)

pool_argument = click.argument("pool", type=arguments.INPUT)
test_option = click.option(
    "--test", required=True, type=arguments.INPUT, help="Labelled text to score on."
)


def seeds_option(default: int) -> Callable[[arguments.Command], arguments.Command]:
    kind = click.IntRange(min=1)
    return click.option(
        "--seeds", type=kind, default=default, show_default=True, help="Runs to average."
    )


def check_page(context: click.Context, parameter: click.Parameter, path: str | None) -> str | None:
    """Found out now, not after the work is done. The suffix also keeps a corpus from harm."""
    if path is not None and Path(path).suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter(f"{path!r} does not end in .html")
    if path is not None and not Path(path).parent.is_dir():
        raise click.BadParameter(f"the folder {str(Path(path).parent)!r} does not exist")
    return path


def read_corpus(path: str, language: str, encoding: str | None) -> list[Document]:
    return list(arguments.read_documents([path], language, encoding))


def measured_on(pool: str, test: str, seeds: int, scoring: str = "exact") -> str:
    pool, test = ("standard input" if path == "-" else Path(path).name for path in (pool, test))
    runs = "One seed" if seeds == 1 else f"The mean of {seeds} seeds and its standard error"
    return f"{SCORINGS[scoring]} on {test}, with sentences from {pool}. {runs}."
