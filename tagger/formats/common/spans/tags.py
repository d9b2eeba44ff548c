"""Tags per token (IO, IOB1, IOB2, BILOU, BIOES, BMES) and the spans that they spell."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from tagger.corpus import TokenSpan
from tagger.text.notices import shown

UNKNOWN = "_"  # in place of a tag, in a sentence that nobody has labelled
UNTYPED = "ENTITY"  # the label where tags are only B, I and O

Tag = tuple[str, str]  # position (B, I, E, S or O) and label
OUTSIDE: Tag = "O", ""

_PREFIXED = re.compile(r"(?P<position>[BIMELSUbimelsu])[-_](?P<label>[^-\s].*)")
_SUFFIXED = re.compile(r"(?P<label>[^\W\d_](?:.*[^-\s])?)[-_](?P<position>[BIMELSUbi])")
_POSITIONS = {"B": "B", "I": "I", "M": "I", "E": "E", "L": "E", "S": "S", "U": "S"}
_CONTINUING = ("I", "M", "E", "L")


class Spelling(NamedTuple):
    """How a file writes its tags. B-PER is understood in any."""

    bare: bool = False  # a label alone, such as PERSON, is a tag
    suffixed: bool = False  # PER-B
    outside: str = "O"


PREFIXED, BARE = Spelling(), Spelling(bare=True)


def has_prefix(tag: str) -> bool:
    return _PREFIXED.fullmatch(tag) is not None


def spelling_of(written: Iterable[str], *, bare: bool = False) -> Spelling:
    """`bare` says that labels without a position are tags, if the file has no suffixes.

    Only the whole of a column can tell: PER-B has a suffix, but TYPE-B beside TYPE-A has none.
    """
    counts = written if isinstance(written, Counter) else Counter(written)
    outside = next((mark for mark in ("O", "o", "-", "0") if mark in counts), "O")
    marked = {tag: n for tag, n in counts.items() if tag not in (outside, UNKNOWN, *_CONTINUING)}
    total = sum(marked.values())
    prefixed = sum(n for tag, n in marked.items() if has_prefix(tag))
    suffixed = sum(n for tag, n in marked.items() if _SUFFIXED.fullmatch(tag))
    if not total or max(prefixed, suffixed) < total:
        outside = "O"  # among anything but tags, a dash or a zero means something else
    if suffixed > prefixed and 4 * suffixed >= 3 * total:
        return Spelling(suffixed=True, outside=outside)
    return Spelling(bare=bare and not prefixed, outside=outside)


@lru_cache(maxsize=4096)
def parse_tag(tag: str, spelling: Spelling = PREFIXED) -> Tag | None:
    """None if it is no tag."""
    if tag in ("O", "o", spelling.outside):
        return OUTSIDE
    if match := (spelling.suffixed and _SUFFIXED.fullmatch(tag)) or _PREFIXED.fullmatch(tag):
        return _POSITIONS[match["position"].upper()], match["label"]
    if spelling.bare and tag in _POSITIONS:
        return _POSITIONS[tag], UNTYPED
    return ("I", tag) if spelling.bare and tag[:1].isalpha() else None


def is_tag(written: str, spelling: Spelling = PREFIXED) -> bool:
    """For a cell that is known to stand among tags, where a bare I is not the word."""
    return parse_tag(written, spelling) is not None or written in _CONTINUING


def parse_tags(written: Sequence[str], spelling: Spelling) -> list[Tag | None]:
    """None for what is no tag. A bare I takes the label of the entity that it continues."""
    tags = [parse_tag(tag, spelling) for tag in written]
    for index in range(1, len(tags)) if None in tags else ():
        before = tags[index - 1]
        if not tags[index] and written[index] in _CONTINUING and before and before[0] in "BI":
            tags[index] = _POSITIONS[written[index]], before[1]
    return tags


def not_a_tag(written: str) -> str:
    if written in _CONTINUING:
        return f"{shown(written)} has no label, and follows no entity that it could continue"
    return f"{shown(written)} is not a tag; expected O, or one like B-PER or I-PER"


def spans_of(tags: Iterable[Tag]) -> list[TokenSpan]:
    """As conlleval reads them: an I or E with nothing to continue starts a span."""
    spans: list[TokenSpan] = []
    open_label = None
    for index, (position, label) in enumerate(tags):
        if position == "O":
            open_label = None
            continue
        if position in "IE" and label == open_label:
            spans[-1] = TokenSpan(spans[-1].start, index + 1, label)
        else:
            spans.append(TokenSpan(index, index + 1, label))
        open_label = label if position in "BI" else None
    return spans


def iob2_tags(spans: Sequence[TokenSpan], length: int) -> list[str]:
    tags = ["O"] * length
    for start, end, label in spans:
        tags[start:end] = [f"B-{label}"] + [f"I-{label}"] * (end - start - 1)
    return tags


def bilou_tags(spans: Sequence[TokenSpan], length: int) -> list[str]:
    tags = iob2_tags(spans, length)
    for start, end, label in spans:
        tags[end - 1] = f"{'U' if end - start == 1 else 'L'}-{label}"
    return tags
