"""`forenoon convert` and `forenoon cluster`."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import click

from tagger import formats
from tagger.cli import arguments
from tagger.cli.terminal import counting_words, progress_bar, tell, warn
from tagger.errors import InputError
from tagger.files import writing
from tagger.formats.common.choices import EMPTY, OFFSETS
from tagger.formats.common.emptiness import NothingKept, requiring_entities, requiring_text
from tagger.formats.common.labels import relabelled
from tagger.formats.registry import for_target


def _names(context: click.Context, option: click.Parameter, names: str | None) -> tuple[str, ...]:
    return tuple(name.strip() for name in names.split(",")) if names else ()


@contextmanager
def _skipping_into(path: str | None) -> Iterator[Callable[[formats.BadRow], None] | None]:
    if path is None:
        yield None
        return
    count, failure = 0, None
    with writing(path) as file:

        def skip(row: formats.BadRow) -> None:
            nonlocal count
            count += 1
            file.write(
                json.dumps(row._asdict(), ensure_ascii=False).encode(errors="replace") + b"\n"
            )

        try:
            yield skip
        except NothingKept as error:
            if not count:
                raise
            failure = error  # raised once the list is written, since that says why
    if count:
        warn(f"skipped {count:,} bad {'row' if count == 1 else 'rows'}; see {path}")
    if failure:
        raise failure


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=arguments.INPUT)
@arguments.output_option("OUT", folder=True)
@arguments.from_option
@arguments.to_option
@arguments.encoding_option
@arguments.language_option
@click.option("--column", metavar="NAME", help="The column or key that holds the text.")
@click.option("--label-column", metavar="NAME", help="The column or layer that holds the entities.")
@click.option("--offsets", type=click.Choice(OFFSETS), help="What the input's offsets count.")
@click.option(
    "--tag-names",
    metavar="O,B-PER,...",
    callback=_names,
    help="The names of integer tags, in order.",
)
@click.option("--empty", type=click.Choice(EMPTY), help="What an empty list of spans means.")
@arguments.map_option("Rename a label; OLD= ignores it. Repeatable.")
@click.option(
    "--skip-bad-rows",
    "bad_rows",
    metavar="FILE",
    type=click.Path(dir_okay=False, writable=True),
    help="Go on after a bad row, and list it in FILE as JSON Lines.",
)
def convert(
    inputs: tuple[str, ...],
    output: str,
    source_format: str | None,
    target_format: str | None,
    encoding: str | None,
    language: str,
    mapping: dict[str, str],
    bad_rows: str | None,
    **choices: Any,
) -> None:
    """Convert text or annotations to another format. IN is a file, a folder or a zip."""
    if bad_rows and Path(bad_rows).resolve() in [Path(p).resolve() for p in (*inputs, output)]:
        raise click.UsageError("--skip-bad-rows needs a file of its own to write")
    with _skipping_into(bad_rows) as skip, counting_words("Converted", output) as count:
        documents = formats.read(
            [*inputs],
            format=source_format,
            encoding=encoding,
            language=language,
            warn=warn,
            choices=formats.Choices(**choices),
            skip=skip,
        )
        documents = requiring_text(documents, arguments.names_of(inputs))
        documents = relabelled(documents, mapping, warn) if mapping else documents
        if (target_format or (output != "-" and for_target(output).name)) == "entities":
            documents = requiring_entities(documents, arguments.names_of(inputs))
        formats.write(count(documents), output, format=target_format, warn=warn)


@click.command()
@click.argument("texts", metavar="TEXT...", nargs=-1, required=True, type=arguments.INPUT)
@arguments.output_option("PATHS")
@click.option("--classes", type=click.IntRange(min=2), default=1000, show_default=True)
@click.option(
    "--min-count",
    type=click.IntRange(min=1),
    default=3,
    show_default=True,
    help="Leave out words that occur less often.",
)
@click.option("--pretokenized", is_flag=True, help="A sentence a line, with spaces between tokens.")
@arguments.encoding_option
@arguments.language_option
def cluster(
    texts: tuple[str, ...],
    output: str,
    classes: int,
    min_count: int,
    pretokenized: bool,
    encoding: str | None,
    language: str,
) -> None:
    """Build Brown clusters from unlabelled text."""
    from tagger.formats.unlabelled import read_word_sequences
    from tagger.lexicon.brown import build_clusters
    from tagger.lexicon.clusters import write_paths

    sentences = chain.from_iterable(
        read_word_sequences(text, pretokenized=pretokenized, encoding=encoding, language=language)
        for text in texts
    )
    with progress_bar() as progress:
        clusters = build_clusters(
            sentences, classes=classes, min_count=min_count, progress=progress
        )
    if not clusters.words:
        raise InputError(f"no word occurs {min_count} times or more", ", ".join(texts))
    write_paths(clusters, output)
    tell(f"Clustered {len(clusters.words):,} words into {len(set(clusters.paths)):,} classes.")
