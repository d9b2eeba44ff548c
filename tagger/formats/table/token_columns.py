"""Telling the columns of a table of tokens and tags."""

import re
from itertools import pairwise

from tagger.formats.common.spans.tags import Spelling, is_tag, parse_tag, spelling_of
from tagger.formats.table.headings import WORD_NAMES, Table, folded, is_number

_SENTENCE = re.compile(r"(?:sentence|sent|s)[_-]?(?:#|id|idx|index|no\.?|nr|num|number)?")
_DOCUMENT = re.compile(r"(?:document|doc|file|article)[_-]?(?:#|id|idx|index|no\.?|name)?")
TAG_NAMES = ("ner", "ner_tag", "ner_tags", "entity", "tag", "tags", "label", "labels")


def tag_columns(table: Table) -> list[int]:
    """Empty unless the table is one of tokens."""
    tags = [i for i in range(len(table.names)) if _are_tags(table.column(i))]
    # A column of "O" and "A" beside texts is a grade or a blood group.
    has_texts = any(
        2 * sum(cell.count(" ") > 2 for cell in table.column(i)) > len(table.body)
        for i in range(len(table.names))
    )
    if has_texts and table.find(*WORD_NAMES) is None:
        return []
    if table.find(*WORD_NAMES) is not None:
        named = (i for i in map(table.find, TAG_NAMES[:-2]) if i is not None)
        tags += [i for i in named if are_numbered(table.column(i))]
    return tags if word_columns(table, tags) else []


def sentence_column(table: Table) -> int | None:
    if (named := _named(table, _SENTENCE)) is not None or len(table.names) < 3:
        return named
    # Without such a name: a first column whose values come in runs, and never come back.
    first = table.column(0)
    runs = 1 + sum(a != b for a, b in pairwise(first))
    is_key = all(any(map(str.isdigit, cell)) for cell in first) and runs == len(set(first))
    return 0 if is_key and 2 * runs <= len(table.body) and document_column(table) != 0 else None


def document_column(table: Table) -> int | None:
    return _named(table, _DOCUMENT)


def _named(table: Table, pattern: re.Pattern[str]) -> int | None:
    return next((i for i, name in enumerate(table.names) if pattern.fullmatch(folded(name))), None)


def are_numbered(cells: list[str]) -> bool:
    return bool(cells) and all(cell.isdecimal() for cell in cells)


def spelling_in(cells: list[str]) -> Spelling:
    return spelling_of(cells, bare=3 * cells.count("O") >= len(cells) > 0)


def _are_tags(cells: list[str]) -> bool:
    spelling = spelling_in(cells)
    tags = [cell for cell in cells if is_tag(cell, spelling) and not _is_list(cell)]
    is_marked = any(tag == "O" or (parse_tag(tag, spelling) or "I")[0] == "B" for tag in tags)
    return spelling.bare or (is_marked and 3 * len(tags) >= 2 * len(cells))


def _is_list(cell: str) -> bool:
    """Several tags, or a text, as against one tag whose label has a space in it."""
    return " " in cell and (cell.count(" ") > 3 or any(map(parse_tag, cell.split()[1:])))


def word_columns(table: Table, tags: list[int]) -> list[int]:
    def are_words(cells: list[str]) -> bool:
        single = sum(" " not in cell for cell in cells)
        is_full = 2 * len(cells) > len(table.body)
        return is_full and 10 * single >= 8 * len(cells) and not all(map(is_number, cells))

    keys = (*tags, sentence_column(table), document_column(table))
    named = table.find(*WORD_NAMES) if tags else None
    columns = (i for i in range(len(table.names)) if i not in keys and table.column(i))
    return [i for i in columns if i == named or are_words(table.column(i))]
