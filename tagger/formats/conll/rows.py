"""One line of a CoNLL file: its cells, and whether it is a comment or a heading instead."""

import re

from tagger.formats.common.spans.tags import UNKNOWN, Spelling, is_tag

DOCUMENT_START = "-DOCSTART-"
WORD_HEADINGS = frozenset(["word", "words", "token", "tokens", "form", "text"])

_DECLARED = re.compile(r"# *global\.columns *= *(.*)")
_ANY_SPELLING = Spelling(suffixed=True)


def fields_of(line: str) -> list[str]:
    """Tabs divide a line that has any, so tokens and labels may hold spaces."""
    line = line.rstrip(" \t")
    if "\t" in line:
        fields = [field.strip(" ") for field in line.split("\t")]
        return fields if "" not in fields[1:] else [fields[0], *filter(None, fields[1:])]
    fields = line.split(" ")
    return fields if "" not in fields else list(filter(None, fields))


def could_be_tag(field: str) -> bool:
    return field == UNKNOWN or is_tag(field, _ANY_SPELLING)


def is_heading(fields: list[str]) -> bool:
    """Whether a first row names the columns, as in "word tag"."""
    named = not WORD_HEADINGS.isdisjoint(field.lower() for field in fields[:2])
    return named and len(fields) > 1 and not any(map(could_be_tag, fields))


def declared_names(head: list[str]) -> list[str]:
    """The columns that CoNLL-U Plus names in a comment."""
    return next((m[1].upper().split() for line in head[:10] if (m := _DECLARED.match(line))), [])
