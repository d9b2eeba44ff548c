"""Reading and writing documents."""

from collections.abc import Callable, Iterator

from tagger.corpus import Document
from tagger.formats.common.base import Reading
from tagger.formats.common.choices import Ambiguous, BadRow, Choices, Findings, Question
from tagger.formats.common.emptiness import EntityWatch
from tagger.formats.common.files.walking import Walk
from tagger.formats.output import serialise, write
from tagger.formats.registry import READABLE, WRITABLE, detect, named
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
    source: Source | list[Source],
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
    unless `skip` is there to take the bad row. Of a list of sources, one that was read as part of
    an earlier one, as brat's text is, is not read again.
    """
    reading = Reading(
        detect, encoding, language, warn, choices or Choices(), findings or Findings(), skip
    )
    walk = Walk(reading, named(format, READABLE) if format else None)
    for each in source if isinstance(source, list) else [source]:
        watch = EntityWatch(called := source_name(each, name))
        yield from walk.over(each, called, watch.documents_of)
        watch.tell(warn)
