"""OntoNotes in the columns of CoNLL-2012, where brackets enclose an entity: (PERSON*, *, *)."""

import re
from collections.abc import Iterable, Iterator

from tagger.formats.conll.blocks import Block, blocks_of
from tagger.formats.conll.columns import Layout
from tagger.formats.conll.rows import fields_of

LAYOUT = Layout(11, word=3, tag=10)

_CELL = re.compile(r"(?:\((?P<label>[^\s()*]+))?\*?(?P<closes>\))?")


def has_brackets(head: list[str]) -> bool:
    rows = [fields_of(line) for line in head[:100] if line.strip() and line[0] != "#"]
    fitting = [row for row in rows if len(row) >= LAYOUT.width and (row[1] + row[2]).isdecimal()]
    return 2 * sum("*" in row[5] and bool(_CELL.fullmatch(row[10])) for row in fitting) > len(rows)


def blocks(lines: Iterable[str]) -> Iterator[Block]:
    """With IOB2 tags for the brackets, and without the later columns, whose number varies."""
    for block in blocks_of(lines, lambda line, _: line.startswith("#")):
        rows = [fields_of(line)[: LAYOUT.width] for line in block.lines]
        _retag([row for row in rows if len(row) == LAYOUT.width])
        block.written, block.lines = "\n".join(block.lines), ["\t".join(row) for row in rows]
        yield block


def _retag(rows: list[list[str]]) -> None:
    """A bracket without its partner stays as it is, and so is reported as no tag."""
    first, label = 0, None
    for index, row in enumerate(rows):
        if not (cell := _CELL.fullmatch(row[-1])):
            continue
        if cell["label"]:
            first, label = index, cell["label"]
        elif not cell["closes"]:
            row[-1] = "O"
        if cell["closes"] and label:
            for each in rows[first : index + 1]:
                each[-1] = f"{'B' if each is rows[first] else 'I'}-{label}"
            label = None
