"""Where a CoNLL-U-style file keeps its words and its entities."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.spans.tag_columns import ENTITY_NAME, TagColumn, chosen_column
from tagger.formats.common.spans.tags import PREFIXED, UNKNOWN, Spelling, spelling_of
from tagger.formats.conll.columns import holds_tags
from tagger.formats.conll.rows import declared_names, fields_of

TEXT = re.compile(r"# *text *[=:] *(.*)", re.DOTALL)
BLANKS = (UNKNOWN, "*", "-")

_STANDARD = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
_NUMBER = re.compile(r"[0-9]+(?:[-.][0-9]+)?")
_MOST_VALUES = 5_000  # distinct ones; a column with more holds no tags

Place = tuple[int, str | None]  # a column, and the key where it is MISC


@dataclass(frozen=True)
class Scheme:
    width: int
    number: int | None
    word: int
    misc: int | None
    tag: Place | None = None
    spelling: Spelling = PREFIXED
    says_outside: bool = False  # O is written out, so a sentence without tags is not labelled


def is_conllu(head: list[str]) -> bool:
    if names := declared_names(head):
        return "FORM" in names or "TOKEN" not in names
    rows = _rows(head[:500])
    numbered = [row for row in rows if _NUMBER.fullmatch(row[0])]
    if not numbered or 5 * len(numbered) < 4 * len(rows) or numbered[0][0][0] not in "01":
        return False
    if any(map(TEXT.match, head[:500])):
        return _width(numbered) > 2
    # A table has a running number too, but no column of heads.
    fitting = [row for row in numbered if len(row) >= len(_STANDARD)]
    heads = [row for row in fitting if row[6] == UNKNOWN or row[6].isdigit()]
    return 2 * len(heads) > len(rows) and any(UNKNOWN in row for row in heads)


def is_comment(line: str, scheme: Scheme) -> bool:
    return line.lstrip().startswith("#") and (scheme.word > 0 or "\t" not in line.rstrip())


def attributes(cell: str) -> dict[str, str]:
    pairs = (item.partition("=") for item in cell.split("|"))
    return {key: value for key, equals, value in pairs if equals}


def scheme_of(source: Input) -> Scheme:
    width = _width(_rows(source.head))
    names = declared_names(source.head) or [*_STANDARD[: 10 if width >= 10 else 2]]
    if "FORM" not in names:
        raise InputError("global.columns names no FORM column, so there is no text", source.name)
    width = len(declared_names(source.head)) or max(width, 2)
    number, misc = (names.index(name) if name in names else None for name in ("ID", "MISC"))
    scheme = Scheme(width, number, names.index("FORM"), misc)
    names += map(str, range(len(names) + 1, width + 1))
    found = _tagged(source.head, scheme, names)
    if not any(column.has_entities for column in found.values()):
        found = _tagged(source.again().lines, scheme, names)
    if not found:
        source.troubles.note("no column holds entity tags, so the text is not labelled")
        return scheme
    chosen = chosen_column([*found.values()], source)
    place = next(place for place, column in found.items() if column is chosen)
    spelling = spelling_of(chosen.values, bare=True)
    return replace(scheme, tag=place, spelling=spelling, says_outside="O" in chosen.values)


def _tagged(lines: Iterable[str], scheme: Scheme, names: list[str]) -> dict[Place, TagColumn]:
    """The columns and MISC keys that hold tags."""
    seen: dict[Place, Counter[str]] = defaultdict(Counter)
    for row in (fields_of(line) for line in lines if not is_comment(line, scheme)):
        for index, cell in enumerate(row if len(row) == scheme.width else ()):
            if cell in BLANKS or index in (scheme.number, scheme.word) or names[index] == "LEMMA":
                continue
            keyed = attributes(cell) if index == scheme.misc else {}
            for key, value in keyed.items() or [(None, cell)]:
                if value not in BLANKS and len(values := seen[index, key]) < _MOST_VALUES:
                    values[value] += 1
    found = {}
    for (index, key), values in sorted(seen.items(), key=lambda item: item[0][0]):
        name = key or names[index]
        # CorefUD's Entity holds bracketed mentions, which are not names.
        is_named = ENTITY_NAME.fullmatch(name) and not any("(" in value for value in values)
        if is_named or holds_tags(values):
            found[index, key] = TagColumn(name, None if key else index + 1, values)
    return found


def _rows(lines: list[str]) -> list[list[str]]:
    return [fields_of(line) for line in lines if line.strip() and line.lstrip()[0] != "#"]


def _width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
