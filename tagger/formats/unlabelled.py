"""Unlabelled text as a stream of words, for clustering."""

from collections.abc import Iterator
from contextlib import ExitStack

from tagger.corpus import sentences_of
from tagger.formats import lines, text
from tagger.formats.base import Input, Reading
from tagger.formats.registry import detect
from tagger.formats.stored import stored
from tagger.text.decode import Source, source_name
from tagger.text.notices import Warn, log_warning


def read_word_sequences(
    source: Source,
    *,
    pretokenized: bool = False,
    encoding: str | None = None,
    language: str = "en",
    name: str | None = None,
    warn: Warn = log_warning,
) -> Iterator[list[str]]:
    """The words of each sentence of a file in any format.

    `pretokenized` plain text is a sentence a line, with white space between its tokens.
    """
    cleanup = ExitStack()
    opened = Input(
        stored(source, source_name(source, name), cleanup), Reading(encoding, language, warn)
    )
    chosen = detect(opened)
    if pretokenized and chosen in (text.FORMAT, lines.FORMAT):
        yield from filter(None, map(str.split, opened.lines))
    elif chosen.read:
        yield from (sentence.words for sentence in sentences_of(chosen.read(opened)))
    opened.troubles.tell(warn)
