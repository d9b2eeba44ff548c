"""Reading and writing documents."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from tagger.corpus import Document
from tagger.formats.base import open_input
from tagger.formats.registry import FORMATS, detect, for_target, named
from tagger.text.decode import Source
from tagger.text.encode import write_text
from tagger.text.notices import Tally, Warn, log_warning

__all__ = ["FORMATS", "read", "serialise", "write"]


def read(
    source: Source,
    *,
    format: str | None = None,
    encoding: str | None = None,
    language: str = "en",
    name: str | None = None,
    warn: Warn = log_warning,
) -> Iterator[Document]:
    """The documents of a path, an open binary file or "-", streamed.

    The format and encoding are detected unless given. Bad input raises InputError when reached.
    """
    chosen = named(format) if format else None
    opened = open_input(source, encoding, language, name, warn)
    yield from (chosen or detect(opened)).read(opened)
    opened.troubles.tell(warn)


def serialise(
    documents: Iterable[Document], format: str, *, warn: Warn = log_warning
) -> Iterator[str]:
    """A file's text in pieces. What the format cannot hold is told through `warn` at the end."""
    chosen = named(format)

    def pieces() -> Iterator[str]:
        troubles = Tally()
        yield from chosen.write(documents, troubles)
        troubles.tell(warn)

    return pieces()


def write(
    documents: Iterable[Document],
    target: str | Path,
    *,
    format: str | None = None,
    warn: Warn = log_warning,
) -> None:
    """Write UTF-8, whole or not at all, in the format of the suffix. "-" gets JSONL by default."""
    chosen = format or ("jsonl" if str(target) == "-" else for_target(str(target)).name)
    write_text(serialise(documents, chosen, warn=warn), target)
