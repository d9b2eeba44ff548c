"""A sentence a line, with a tag on each word: spaCy's word|tag and Stanford's word/tag."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from tagger.formats.conll.blocks import Block, starts_document
from tagger.formats.conll.columns import holds_tags

_SAMPLE_WORDS = 3_000


@dataclass(frozen=True)
class Inline:
    separator: str
    width: int

    def rows(self, lines: Iterable[str]) -> Iterator[str]:
        """The same words as lines of columns. A word may itself hold the separator."""
        for line in lines:
            for item in line.split():
                yield "\t".join(item.rsplit(self.separator, self.width - 1))

    def blocks(self, lines: Iterable[str]) -> Iterator[Block]:
        is_start = False
        for number, line in enumerate(lines, 1):
            if starts_document(line):
                is_start = True
            elif self._is_sentence(line):
                rows = list(self.rows([line]))
                yield Block(rows, [number] * len(rows), starts_document=is_start, written=line)
                is_start = False

    def _is_sentence(self, line: str) -> bool:
        return bool(line.strip()) and (line[0] != "#" or self.separator in line.split()[0])


def inline_of(head: list[str]) -> Inline | None:
    """None for any other file, such as a table with one word|tag in each line."""
    lines = [line[:50_000].split() for line in head[:200] if line.strip() and line[:2] != "# "]
    items = list(islice((item for line in lines for item in line), _SAMPLE_WORDS))
    for separator in "|/":
        tags = Counter(item.rpartition(separator)[2] for item in items if separator in item[1:])
        is_tagged = 3 * tags.total() >= 2 * len(items) and tags.total() > len(lines)
        if is_tagged and holds_tags(tags):
            widths = Counter(
                item[1:].count(separator) + 1 for item in items if separator in item[1:]
            )
            return Inline(separator, widths.most_common(1)[0][0])
    return None
