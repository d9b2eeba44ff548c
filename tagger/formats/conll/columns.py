"""How a CoNLL file lays out its columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from statistics import mode

from tagger.formats.common.spans.tag_columns import TagColumn, likeliest
from tagger.formats.common.spans.tags import (
    PREFIXED,
    UNKNOWN,
    Spelling,
    has_prefix,
    is_tag,
    parse_tag,
    spelling_of,
)
from tagger.formats.conll.rows import (
    DOCUMENT_START,
    WORD_HEADINGS,
    could_be_tag,
    declared_names,
    fields_of,
    is_heading,
)
from tagger.text.layout import ends_with_stop
from tagger.text.tokens import words_of

TASK_CELLS = ["-X-", UNKNOWN]  # between the token and the tag in Label Studio's export

_SAMPLE_LINES = 3_000
_COMMENT = re.compile(r"#\thttps?:|# *(?:newdoc|newpar|begin document|end document)|#+ +\S+ *[=:]")
_FLAG = re.compile("NoSpaceAfter|EndOfSentence|EndOfLine|PySBDSegment")
_MOST_LAYERS = 20  # columns that only some rows have


@dataclass(frozen=True)
class Layout:
    """Column indices count from 0. `tag` is None in a file of tokens only."""

    width: int
    word: int = 0
    tag: int | None = None
    spelling: Spelling = PREFIXED
    of_tasks: bool = False  # Label Studio's: a task between blank lines, and two empty columns
    names: tuple[str, ...] = ()
    flags: int | None = None  # HIPE's MISC, which says where spaces stand and sentences end
    # The columns that hold tags, by index. Those from `width` on are only in some rows.
    tagged: dict[int, TagColumn] = field(default_factory=dict)

    @property
    def others(self) -> list[int]:
        return [i for i in range(self.word + 1, self.width) if i != self.tag and not self.of_tasks]

    def reading(self, column: TagColumn) -> "Layout":
        """With the entities in this column."""
        tag = next(index for index, each in self.tagged.items() if each is column)
        return replace(self, tag=tag, spelling=spelling_in(column.values))


def looks_like_columns(head: list[str]) -> bool:
    rows = _sample(head)
    if any(line.startswith(DOCUMENT_START) for line in head[:3]):
        return True
    if not rows:
        return False
    layout = layout_of(head)
    if layout.tag is None:
        return all(len(row) == 1 for row in rows) and _are_tokens([row[0] for row in rows], head)
    if layout.of_tasks:
        return True
    place = min(layout.tag, layout.width - 1)
    fitting = [row[place] for row in rows if len(row) == layout.width]
    longer = [(row[place], row[-1]) for row in rows if len(row) > layout.width]
    tagged = sum(tag == UNKNOWN or is_tag(tag, layout.spelling) for tag in fitting)
    if 4 * tagged >= len(rows):
        tagged += sum(any(parse_tag(tag, layout.spelling) for tag in pair) for pair in longer)
    tabbed = any("\t" in line for line in head)
    # A line of prose may end in "O" or "U-boat", and a single line proves little.
    sure = tabbed or any(tag in ("O", "o", UNKNOWN) or tag.isupper() for tag in fitting)
    enough = len(rows) > 1 or tabbed or (fitting or [""])[0].startswith("B-")
    is_marked = any(tag == UNKNOWN or parse_tag(tag, layout.spelling) for tag in fitting)
    return sure and enough and is_marked and 2 * tagged > len(rows)


def layout_of(head: list[str]) -> Layout:
    """With the entities in the likeliest column."""
    rows = _sample(head)
    tasks = [row[3:] for row in rows if row[1:3] == TASK_CELLS and len(row) > 3]
    # Beside a lone O, the last cell of "B-Work E-mail" is the rest of a label, and no inner tag.
    is_layered = ["O"] not in tasks and any(parse_tag(x) for row in tasks for x in row[1:])
    if 2 * len(tasks) > len(rows) and not is_layered:
        return Layout(4, 0, 3, spelling_in(Counter(map(" ".join, tasks))), of_tasks=True)
    width = _width(rows, has_tabs=any("\t" in line for line in head[:_SAMPLE_LINES]))
    if width == 1:
        has_tags = any(len(row) == 2 and row[1] != "I" and could_be_tag(row[1]) for row in rows)
        return Layout(2, 0, 1) if has_tags else Layout(1)
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    if not columns:
        return Layout(2, 0, 1)
    names = names if len(names := heading_of(head)) == width else ()
    is_second = bool(names) and names[0].lower() not in WORD_HEADINGS and width > 2
    word = 1 if is_second or (width > 2 and _counts_tokens([row[0] for row in rows])) else 0
    flagged = (i for i in range(word + 1, width) if any(map(_FLAG.match, set(columns[i]))))
    flags = names.index("MISC") if is_hipe(head) and "MISC" in names else next(flagged, None)
    return surveyed(Layout(width, word, width - 1, names=names, flags=flags), rows)


def surveyed(layout: Layout, rows: Iterable[list[str]]) -> Layout:
    """With the columns that hold tags in these rows, and the entities in the likeliest."""
    counts = _counted(rows, layout.width)
    found = [i for i, values in counts.items() if holds_tags(values)]
    last = layout.width - 1 - (layout.flags == layout.width - 1)
    is_blank = 2 * counts[last][UNKNOWN] > counts[last].total()
    if layout.word in found:
        # The tags stand before the token, unless the tokens of a short file only look like them.
        later = [i for i in range(layout.word, layout.width) if i not in found]
        if later and not is_blank and (len(found) == 1 or counts[last].total() > 2):
            layout = replace(layout, word=later[0])
        else:
            found.remove(layout.word)
    words = sum(n for token, n in counts[layout.word].items() if any(map(str.isalnum, token)))
    tagged = {i: _column(layout, i, counts[i], words) for i in found}
    if not tagged or (is_blank and all(column.is_grammar for column in tagged.values())):
        tagged[last] = _column(layout, last, counts[last], words)
    return replace(layout, tagged=tagged).reading(likeliest([*tagged.values()]))


def _counted(rows: Iterable[list[str]], width: int) -> dict[int, Counter[str]]:
    """The cells of each column. Of longer rows only those count that go on with tags."""
    counts = {index: Counter[str]() for index in range(width)}
    rest = iter(rows)
    while batch := list(islice(rest, _SAMPLE_LINES)):
        longer = [row for row in batch if len(row) > width and _are_layers(row[width - 1 :])]
        fitting = [row for row in batch if len(row) == width] + longer
        for index, cells in enumerate(islice(zip(*fitting, strict=False), width)):
            counts[index].update(cells)
        for row in longer:
            for index, cell in enumerate(row[width : width + _MOST_LAYERS], width):
                counts.setdefault(index, Counter())[cell] += 1
    return counts


def _column(layout: Layout, index: int, values: Counter[str], words: int) -> TagColumn:
    name = layout.names[index] if index < len(layout.names) else ""
    name = name if layout.names.count(name) == 1 else str(index + 1)
    return TagColumn(name, index + 1, values, words)


def heading_of(head: list[str]) -> tuple[str, ...]:
    first = next(_rows(head[:_SAMPLE_LINES]), [])
    return tuple(first if is_heading(first) else declared_names(head))


def is_hipe(head: list[str]) -> bool:
    return heading_of(head[:50])[:2] == ("TOKEN", "NE-COARSE-LIT")


def spelling_in(values: Counter[str]) -> Spelling:
    return spelling_of(values, bare=_are_bare(values))


def holds_tags(values: Counter[str]) -> bool:
    spelling = spelling_in(values)
    tags = sum(count for value, count in values.items() if is_tag(value, spelling))
    is_marked = any(parse_tag(value, spelling) for value in values)
    return is_marked and 2 * tags > values.total() - values[UNKNOWN]


def rows_in(lines: Iterable[str]) -> Iterator[list[str]]:
    """The cells of the lines that seem to be tokens."""
    rows = _rows(lines)
    yield from (row for row in islice(rows, 1) if not is_heading(row))
    yield from rows


def _rows(lines: Iterable[str]) -> Iterator[list[str]]:
    for line in lines:
        if line.strip() and (row := fields_of(line))[0] != DOCUMENT_START:
            is_remark = line[0] == "#" and len(row) + line.count(" ") > 1
            if not is_remark or (any(map(could_be_tag, row[1:])) and not _COMMENT.match(line)):
                yield row


def _sample(head: list[str]) -> list[list[str]]:
    return list(rows_in(head[:_SAMPLE_LINES]))


def _width(rows: list[list[str]], *, has_tabs: bool) -> int:
    """An entity's row may go on after its tag, with inner tags or the rest of its label."""
    usual = mode(sorted(map(len, rows))) if rows else 2
    if outside := [len(row) for row in rows if row[-1] == "O" and len(row) > 1]:
        least = mode(outside)
        if least < usual and any(could_be_tag(row[least - 1]) for row in rows if len(row) == usual):
            return least
    return 2 if usual > 2 and not has_tabs and _has_spaced_tokens(rows) else usual


def _has_spaced_tokens(rows: list[list[str]]) -> bool:
    """Many rows are a token and its tag, and the rest have a word, not a code, between the two."""
    pairs = sum(len(row) == 2 and could_be_tag(row[1]) for row in rows)
    seconds = [row[1] for row in rows if len(row) > 2]
    codes = sum(cell.isupper() or could_be_tag(cell) for cell in seconds)
    return 10 * pairs >= len(rows) and 2 * codes < len(seconds)


def _are_layers(cells: list[str]) -> bool:
    """Tags, and not the end of a token such as Boeing B-52."""
    return all(parse_tag(cell) and not cell[2:3].isdigit() for cell in cells)


def _are_bare(values: Counter[str]) -> bool:
    """Labels without prefixes, as Stanford's tagger writes them."""
    others = [tag for tag in values if tag not in ("O", UNKNOWN)]
    if not others or 4 * values["O"] < values.total() or any(map(has_prefix, others)):
        return False
    is_mostly_outside = 2 * values["O"] >= values.total() and values["O"] > 1
    return all(
        (tag.isupper() or (is_mostly_outside and tag[:1].isalpha())) and tag.strip("Oo")
        for tag in others
    )


def _counts_tokens(column: list[str]) -> bool:
    steps = [
        after in ("0", "1") or (before.isascii() and before.isdigit() and after == _next(before))
        for before, after in pairwise(column)
    ]
    return column[0] in ("0", "1") and len(set(column)) > 1 and 4 * sum(steps) >= 3 * len(steps)


def _next(number: str) -> str:
    return str(int(number[:9]) + 1)


def _are_tokens(words: list[str], head: list[str]) -> bool:
    """A token a line, as against a list of names or lines of Chinese."""
    single = sum(len(words_of(word[:200])) == 1 for word in words[:200])
    stops = any(len(word) == 1 and ends_with_stop(word) for word in words)
    breaks = "".join("x" if line.strip() else " " for line in head).split()
    in_sentences = len(breaks) > 1 and len(words) >= 3 * len(breaks)
    return len(words) > 2 and 5 * single >= 4 * len(words[:200]) and (stops or in_sentences)
