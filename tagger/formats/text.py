"""Plain text.

Two blank lines in a row end a document. In a file without such a gap, one blank line does.
"""

import re
from collections.abc import Iterable, Iterator

from tagger.corpus import Document
from tagger.formats.base import EXCERPT, Format, Input
from tagger.text.layout import ends_with_stop
from tagger.text.notices import Tally
from tagger.text.segment import segment

# In characters. A longer stretch is cut at the next line that ends a sentence.
_LONGEST_DOCUMENT = 100_000
_LONGEST_UNMARKED = 5_000
_WIDE_GAP = re.compile(r"\n[^\S\n]*+\n[^\S\n]*+\n")


def read(source: Input) -> Iterator[Document]:
    for text, is_excerpt in divide(source.lines, source.head):
        document = segment(text, source.language)
        if is_excerpt:
            document.meta[EXCERPT] = True
        yield document


def divide(lines: Iterable[str], head: list[str]) -> Iterator[tuple[str, bool]]:
    """Each document's text, and whether it is only part of a stretch too long to be one."""
    blanks = "".join("x" if line.strip() else " " for line in head).lstrip()
    gap = 2 if "  " in blanks else 1
    longest = _LONGEST_DOCUMENT if " " in blanks.rstrip() or gap == 2 else _LONGEST_UNMARKED
    held: list[str] = []
    size = blank_lines = 0
    was_cut = False
    for line in lines:
        if not line.strip():
            blank_lines += 1
            if held and blank_lines < gap:
                held.append(line)
            continue
        if held:
            ended = blank_lines >= gap
            at_pause = size > longest and (blank_lines > 0 or ends_with_stop(held[-1]))
            if ended or at_pause or size > 2 * longest:
                yield "\n".join(held).rstrip(), was_cut or not ended
                held, size, was_cut = [], 0, not ended
        held.append(line)
        size += len(line) + 1
        blank_lines = 0
    if held:
        yield "\n".join(held).rstrip(), was_cut


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    for document in documents:
        note_lost_labels(document, troubles)
        text = document.text.rstrip()
        if _WIDE_GAP.search(text):
            troubles.note("a document has two blank lines in a row, and will read back as several")
        if text:
            yield text + "\n\n\n"


def note_lost_labels(document: Document, troubles: Tally) -> None:
    if document.spans:
        troubles.note("plain text cannot hold a document's entities; use .jsonl or .conll")


FORMAT = Format("text", (".txt", ".text"), read, write)
