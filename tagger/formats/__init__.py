"""Reading and writing documents."""

from collections.abc import Callable, Iterator

from tagger.corpus import Document
from tagger.formats.base import Reading
from tagger.formats.choices import Ambiguous, BadRow, Choices, Findings, Question
from tagger.formats.output import serialise, write
from tagger.formats.registry import READABLE, WRITABLE, named
from tagger.formats.walking import Walk, documents_of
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
    yield from Walk(reading, chosen).over(source, source_name(source, name), documents_of)
