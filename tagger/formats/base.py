"""What a format provides, and what it is given."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from tagger.corpus import Document
from tagger.text.decode import Source, read_lines, source_name
from tagger.text.notices import Tally, Warn

# The metadata key of a document that is only a run of sentences from a file that marks none.
EXCERPT = "excerpt"

_HEAD_CHARACTERS = 200_000


@dataclass(frozen=True)
class Input:
    """A decoded file. `head` is a copy of the first of `lines`, from which to tell its dialect."""

    name: str
    head: list[str]
    lines: Iterator[str]
    language: str
    troubles: Tally


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Input], Iterator[Document]]
    write: Callable[[Iterable[Document], Tally], Iterator[str]]
    recognises: Callable[[list[str]], bool] | None = None


def open_input(
    source: Source, encoding: str | None, language: str, name: str | None, warn: Warn
) -> Input:
    name = source_name(source, name)
    lines = read_lines(source, encoding, name, language=language, warn=warn)
    head, size = [], 0
    for line in lines:
        head.append(line)
        size += len(line) + 1
        if size >= _HEAD_CHARACTERS:
            break
    return Input(name, head, chain(head, lines), language, Tally(name))
