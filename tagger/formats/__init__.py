"""Reading and writing documents."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack

from tagger.corpus import Document
from tagger.formats.base import Input, Reading
from tagger.formats.choices import Ambiguous, BadRow, Choices, Findings, Question
from tagger.formats.output import serialise, write
from tagger.formats.registry import READABLE, WRITABLE, detect, named
from tagger.formats.stored import stored
from tagger.text.decode import Source, source_name
from tagger.text.notices import Warn, log_warning

__all__ = [
    "READABLE",
    "WRITABLE",
    "Ambiguous",
    "BadRow",
    "Choices",
    "Findings",
    "Question",
    "read",
    "serialise",
    "write",
]


def read(
    source: Source,
    *,
    format: str | None = None,
    encoding: str | None = None,
    language: str = "en",
    name: str | None = None,
    warn: Warn = log_warning,
    choices: Choices | None = None,
    findings: Findings | None = None,
    skip: Callable[[BadRow], None] | None = None,
) -> Iterator[Document]:
    """The documents of a file, folder or archive, an open binary file or "-", streamed.

    The format and encoding are detected unless given. Bad input raises InputError when reached,
    unless `skip` is there to take the bad row.
    """
    chosen = named(format, READABLE) if format else None
    reading = Reading(encoding, language, warn, choices or Choices(), findings or Findings(), skip)
    with ExitStack() as cleanup, reading.cleanup:
        opened = Input(stored(source, source_name(source, name), cleanup), reading)
        chosen = chosen or detect(opened)
        reading.findings.formats[chosen.name] += 1
        assert chosen.read
        yield from chosen.read(opened)
        reading.finish_file()
