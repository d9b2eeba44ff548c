"""The options that go on from a model, or lean one."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from tagger.cli import arguments
from tagger.cli.terminal import tell, warn
from tagger.corpus import Document, labels_of
from tagger.errors import InputError
from tagger.text.languages import base_language

if TYPE_CHECKING:
    from tagger.model import Start, Tagger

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

    start = Start(unbiased(load(path), path), mapping)
    labels = start.tagger.labels
    if strange := sorted(mapping.keys() - set(labels)):
        raise InputError(f"--map names {strange[0]}, but the model has {', '.join(labels)}", path)
    if not start.labels:
        raise InputError("--map leaves the model no label", path)
    if base_language(start.tagger.language) != base_language(language):
        warn(f"the model is for the language {start.tagger.language}, but --language is {language}")
    return start


def unbiased(model: "Tagger", path: str) -> "Tagger":
    """The model to go on from, without the recall bias that it was saved with."""
    from tagger.active.leaning import lean_of, without_lean

    if lean := lean_of(model):
        warn(
            f"{path} was saved with a recall bias of {lean:g}, which is left out. "
            f"To have it, give --lean {lean:g} to train or tag"
        )
    return without_lean(model)


def propose_mapping(
    model: "Tagger", documents: Sequence[Document], settled: Collection[str]
) -> dict[str, dict[str, Any]]:
    """Say which of the model's labels the documents' labels call for mapping, and why.

    Nothing is mapped. Returns the proposal and the counts for each label that is not `settled`.
    """
    from tagger.adapt.mapping import count_cooccurrences, propose

    ours, open_labels = labels_of(documents), [x for x in model.labels if x not in settled]
    if not ours or not open_labels:
        return {}
    counts = count_cooccurrences(model, documents)
    report, options, reasons = {}, [], []
    for theirs in open_labels:
        own = counts[theirs]
        proposal = propose(own, theirs if theirs in ours else None)
        report[theirs] = proposal._asdict() | vars(own)
        if proposal.by and proposal.label != theirs:
            options.append("--map " + shlex.quote(f"{theirs}={proposal.label or ''}"))
            seen = [f"{count:,} {label}" for label, count in own.same_span.most_common(3)]
            seen.append(f"{own.no_entity:,} no entity")
            reasons.append(f"  Of {own.found:,} tagged {theirs}, your text has {', '.join(seen)}.")
    if options:
        tell("\n".join([f"Proposed mapping, not applied: {' '.join(options)}", *reasons]))
    return report
