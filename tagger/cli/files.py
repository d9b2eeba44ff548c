"""`forenoon convert` and `forenoon cluster`."""

from itertools import chain

import click

from tagger import formats
from tagger.cli import arguments
from tagger.cli.terminal import counting_words, progress_bar, tell, warn
from tagger.errors import InputError


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=arguments.INPUT)
@arguments.output_option("OUT")
@arguments.from_option
@arguments.to_option
@arguments.encoding_option
@arguments.language_option
def convert(
    inputs: tuple[str, ...],
    output: str,
    source_format: str | None,
    target_format: str | None,
    encoding: str | None,
    language: str,
) -> None:
    """Convert text or annotations to another format."""
    with counting_words("Converted", output) as count:
        documents = arguments.read_documents(inputs, language, encoding, source_format)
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
