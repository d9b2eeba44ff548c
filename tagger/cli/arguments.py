"""The arguments that several commands share, and reading what they name."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tagger import formats
from tagger.cli.terminal import warn
from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.common.emptiness import requiring_text
from tagger.options import PRESETS, ModelOptions
from tagger.text.decode import source_name
from tagger.text.languages import checked_language

if TYPE_CHECKING:
    from tagger.features.lexicon import Resources

Command = Callable[..., None]

INPUT = click.Path(exists=True, allow_dash=True)
READABLE = click.Choice(sorted(formats.READABLE))
WRITABLE = click.Choice(sorted(formats.WRITABLE))

encoding_option = click.option("--encoding", help="The input's encoding, if not the detected one.")
from_option = click.option(
    "--from", "source_format", type=READABLE, help="If not the detected one."
)
to_option = click.option("--to", "target_format", type=WRITABLE, help="If not that of the suffix.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
language_option = click.option(
    "--language",
    default="en",
    show_default=True,
    metavar="CODE",
    callback=lambda context, parameter, code: checked_language(code),
    help="The text's language.",
)


def parse_mapping(
    context: click.Context, option: click.Parameter, pairs: list[str]
) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for pair in pairs:
        old, _, new = (part.strip() for part in pair.rpartition("="))
        if not old:
            raise click.BadParameter(f"{pair!r} is not like PERS=PER, or MISC= to ignore a label")
        if mapping.setdefault(old, new) != new:
            raise click.BadParameter(f"{old!r} is mapped twice")
    return mapping


def map_option(help: str) -> Callable[[Any], Any]:
    return click.option(
        "--map", "mapping", metavar="OLD=NEW", multiple=True, callback=parse_mapping, help=help
    )


def check_output(context: click.Context, option: click.Parameter, path: str | None) -> str | None:
    """Found out now, not after the work is done."""
    if path is not None and not Path(path).parent.is_dir():
        raise click.BadParameter(f"the folder {str(Path(path).parent)!r} does not exist")
    return path


def output_option(metavar: str, *, folder: bool = False) -> Callable[[Command], Command]:
    kind = click.Path(dir_okay=folder, writable=True, allow_dash=True)
    return click.option(
        "-o",
        "--output",
        required=True,
        type=kind,
        metavar=metavar,
        callback=check_output,
        help="The file to write, or - for standard output.",
    )


def read_documents(
    paths: Iterable[str], language: str, encoding: str | None, format: str | None = None
) -> Iterator[Document]:
    """For the commands that lack `convert`'s choices, and so send the user to that."""
    paths, findings = [*paths], formats.Findings()

    def tell(message: str) -> None:
        for question in findings.questions:
            message = message.replace(str(question), _for_convert(question))
        warn(message)

    documents = formats.read(
        [*paths], format=format, encoding=encoding, language=language, warn=tell, findings=findings
    )
    try:
        yield from requiring_text(documents, names_of(paths)) if paths else ()
    except formats.Ambiguous as error:
        raise InputError(_for_convert(error.question), error.source, error.line) from None


def _for_convert(question: formats.Question) -> str:
    return question.worded("forenoon convert")


def names_of(paths: Iterable[str]) -> str:
    return ", ".join(source_name(path, None) for path in paths)


@dataclass(frozen=True)
class ModelArguments:
    options: ModelOptions
    clusters: tuple[Path, ...]
    gazetteers: tuple[Path, ...]
    wordnet: Path | None

    def read_resources(self) -> "Resources":
        from tagger.features.lexicon import Resources
        from tagger.lexicon.clusters import read_paths
        from tagger.lexicon.gazetteers import read_word_lists
        from tagger.lexicon.supersenses import read_wordnet

        return Resources(
            [read_paths(path, warn=warn) for path in self.clusters],
            [words for path in self.gazetteers for words in read_word_lists(path)],
            read_wordnet(self.wordnet) if self.wordnet else None,
        )


def model_options(command: Command) -> Command:
    """Adds the model options, and hands them to the command as `model`."""
    resource = click.Path(exists=True, path_type=Path)

    @click.option("--preset", type=click.Choice(PRESETS), default="default", show_default=True)
    @language_option
    @click.option("--epochs", type=click.IntRange(min=1), help="If not the preset's.")
    @click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
    @click.option("--clusters", multiple=True, type=resource, help="A paths file. Repeatable.")
    @click.option(
        "--gazetteer", multiple=True, type=resource, help="A word list or a folder. Repeatable."
    )
    @click.option("--wordnet", type=resource, help="A folder with index.noun and data.noun.")
    @click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME",
        help="Use a token column as a feature: 2 is a CoNLL file's second. Repeatable.",
    )
    @wraps(command)
    def with_model(**given: Any) -> None:
        options = ModelOptions(**{f.name: given.pop(f.name) for f in fields(ModelOptions)})
        resources = given.pop("clusters"), given.pop("gazetteer"), given.pop("wordnet")
        command(model=ModelArguments(options, *resources), **given)

    return with_model
