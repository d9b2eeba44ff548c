"""The options that go on from a model, or lean one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from tagger.cli import arguments
from tagger.cli.terminal import warn
from tagger.errors import InputError
from tagger.text.languages import base_language

if TYPE_CHECKING:
    from tagger.model import Start

start_option = click.option(
    "--start",
    "start_path",
    type=click.Path(exists=True, dir_okay=False),
    metavar="MODEL",
    help="Go on from this model, not from nothing.",
)
map_option = arguments.map_option(
    "Rename a label of the --start model; OLD= ignores it. Repeatable."
)


def _check_lean(context: click.Context, parameter: click.Parameter, lean: float) -> float:
    if not -1 <= lean <= 1:  # click's own range lets NaN through
        raise click.BadParameter(f"{lean:g} is not from -1 to 1")
    return lean


lean_option = click.option(
    "--lean",
    type=float,
    default=0,
    callback=_check_lean,
    metavar="X",
    help="From -1, for fewer false names, to 1, for fewer missed ones.",
)


def read_start(path: str | None, mapping: Mapping[str, str], language: str) -> "Start | None":
    if path is None:
        if mapping:
            raise click.UsageError("--map renames the labels of a model, so it needs --start")
        return None
    from tagger.loading import load
    from tagger.model import Start

    start = Start(load(path), mapping)
    labels = start.tagger.labels
    if strange := sorted(mapping.keys() - set(labels)):
        raise InputError(f"--map names {strange[0]}, but the model has {', '.join(labels)}", path)
    if not start.labels:
        raise InputError("--map leaves the model no label", path)
    if base_language(start.tagger.language) != base_language(language):
        warn(f"the model is for the language {start.tagger.language}, but --language is {language}")
    return start
