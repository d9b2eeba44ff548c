"""What all CoNLL dialects share: rows between blank lines, and marks that start a document."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from tagger.corpus import Document, Sentence
from tagger.formats.common.base import EXCERPT, Input
from tagger.formats.conll.rows import DOCUMENT_START
from tagger.text.tokens import Offsets

_EXCERPT_SENTENCES = 20
_LONGEST_DOCUMENT = 5_000  # sentences
# As CoNLL-U, HIPE and CoNLL-2012 write it.
_DOCUMENT_ID = re.compile(
    r"# newdoc id *= *(.*\S)|# *(?:\w+:)?document_id\s*=\s*(.*\S)|#begin document +(.*\S)"
)

Worded = tuple[str, Sentence]  # a text, and the one sentence whose offsets are in it


@dataclass
class Block:
    """The rows between two blank lines, and the comments above and among them."""

    lines: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # the line of each row
    comments: list[str] = field(default_factory=list)
    starts_document: bool = False
    is_first: bool = False
    written: str = ""  # what the file has, if it spells the rows otherwise

    @property
    def line(self) -> int:
        return self.numbers[0]


def starts_document(line: str) -> bool:
    line = line.lstrip("\ufeff \t")
    if not line.startswith((DOCUMENT_START, "#")):
        return False
    return line.startswith((DOCUMENT_START, "# newdoc")) or bool(_DOCUMENT_ID.match(line))


def blocks_of(lines: Iterable[str], is_comment: Callable[[str, Block], bool]) -> Iterator[Block]:
    """`is_comment` is asked of lines before a block's first row, and of those that start with #."""
    block = Block(is_first=True)
    for number, line in enumerate(lines, 1):
        is_start = starts_document(line)
        if is_start or not line.strip():
            if block.lines:
                yield block
                block = Block()
            if is_start:
                block.starts_document = True
                block.comments.append(line)
        elif (not block.lines or line[0] == "#") and is_comment(line, block):
            block.comments.append(line)
        else:
            block.lines.append(line)
            block.numbers.append(number)
    if block.lines:
        yield block


def spaced_text(words: list[str], spaces: Iterable[bool]) -> tuple[str, Offsets]:
    """For a file that says after which words a space stands."""
    spaced = [word + " " * space for word, space in zip(words, spaces, strict=True)]
    starts = accumulate(map(len, spaced), initial=0)
    offsets = [(start, start + len(word)) for start, word in zip(starts, words, strict=False)]
    return "".join(spaced)[: offsets[-1][1]], offsets


def documents_of(
    source: Input, blocks: Iterable[Block], sentences_of: Callable[[Block], Iterable[Worded]]
) -> Iterator[Document]:
    meta: dict[str, object] = {} if any(map(starts_document, source.head)) else {EXCERPT: True}
    held: list[Worded] = []
    for block in blocks:
        if block.starts_document:
            if held:
                yield _document(held, meta)
            held = []
            named = next(filter(None, map(_DOCUMENT_ID.match, block.comments)), None)
            meta = {"id": named[named.lastindex or 0]} if named else {}
        for sentence in sentences_of(block):
            if len(held) == (_EXCERPT_SENTENCES if EXCERPT in meta else _LONGEST_DOCUMENT):
                yield _document(held, meta)
                held, meta = [], {EXCERPT: True}
            held.append(sentence)
    if held:
        yield _document(held, meta)


def _document(held: list[Worded], meta: dict[str, object]) -> Document:
    """A sentence a line."""
    start = 0
    for text, sentence in held:
        sentence.offsets = [(start + a, start + b) for a, b in sentence.offsets]
        start += len(text) + 1
    return Document("\n".join(text for text, _ in held), [s for _, s in held], dict(meta))
