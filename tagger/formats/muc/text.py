"""The text, entities, marked sentences and metadata that the markup of one MUC document spells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from tagger.corpus import Span
from tagger.formats import limits
from tagger.formats.muc.sgml import Piece, unescaped
from tagger.text.notices import Tally, shown

_CLASSES = ("enamex", "timex", "numex")
ENTITY_TAGS = frozenset(prefix + name for prefix in ("", "b_", "e_") for name in _CLASSES)
_BODIES = frozenset(["text", "txt"])
_PROSE = frozenset(["hl", "headline", "head", "title", "dateline", "lp", "leadpara", "p", "turn"])
_BLOCKS = _BODIES | _PROSE | {"doc", "body"}
STRUCTURE = _BLOCKS | ENTITY_TAGS | {"s", ""}
# Metadata wherever they stand. IE-ER's annotations are notes to editors, which nobody labelled.
_FIELDS = frozenset(["docno", "docid", "doctype", "date_time", "storyid", "annotation"])
_BROKEN_TAG = re.compile(r"</?\s*(?:[be]_)?(?:ena|ti|nu)mex\b", re.IGNORECASE)
_READ_ATTRIBUTES = frozenset(["type", "id", "s_off", "e_off"])
_INDENTED = re.compile(r"\n(?=\t)")


class Fault(NamedTuple):
    """An entity's tag that is broken, or lacks its partner."""

    place: int  # in the text
    line: int
    cause: str


@dataclass
class Content:
    text: str = ""
    spans: list[Span] = field(default_factory=list)
    sentences: list[tuple[int, int, bool]] = field(default_factory=list)  # start, end, labelled
    paragraphs: list[int] = field(default_factory=list)  # where those after the first start
    meta: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


def opens_entity(piece: Piece) -> bool:
    return piece.name in ENTITY_TAGS and not (piece.closes or piece.name.startswith("e_"))


def content_of(pieces: list[Piece], troubles: Tally) -> Content:
    builder = _Builder(troubles)
    for piece in _without_metadata(pieces, builder.content.meta):
        builder.add(piece)
    return builder.finished()


def _without_metadata(pieces: list[Piece], meta: dict[str, str]) -> Iterator[Piece]:
    """Unknown elements become paragraphs outside the body, and vanish inside it.

    An unknown tag that is never closed is text, such as <IBM>.
    """
    closed = {piece.name for piece in pieces if piece.closes}
    outside = any(piece.name in _BODIES for piece in pieces)
    fields: dict[str, list[str]] = {}
    done = 0
    for index, piece in enumerate(pieces):
        if index < done:
            continue
        if piece.name is None or piece.name in STRUCTURE:
            outside = piece.closes if piece.name in _BODIES else outside
            yield piece
        elif (outside or piece.name in _FIELDS) and (size := _leaf(pieces[index : index + 3])):
            value = pieces[index + 1].raw if size == 3 else ""
            fields.setdefault(piece.name, []).append(unescaped(value.strip()))
            done = index + size
        elif outside or piece.raw.endswith("/>"):
            yield piece._replace(name="p")
        elif piece.name not in closed:
            yield Piece(piece.raw, piece.line)
    meta.update({name: "\n".join(values) for name, values in fields.items()})


def _leaf(pieces: list[Piece]) -> int:
    """How many pieces make up an element that holds no other, if one starts here."""
    shape = [(piece.name, piece.closes) for piece in pieces]
    start, end = (pieces[0].name, False), (pieces[0].name, True)
    return 2 if shape[:2] == [start, end] else 3 if shape == [start, (None, False), end] else 0


class _Builder:
    """White space is held back until text follows, so that none is left beside block tags."""

    def __init__(self, troubles: Tally) -> None:
        self.content, self._troubles = Content(), troubles
        self._parts: list[str] = []
        self._length, self._space, self._breaks = 0, "", False
        self._open: list[tuple[Piece, int]] = []
        self._sentence: tuple[int, bool] | None = None

    def add(self, piece: Piece) -> None:
        if piece.name is None:
            self._add_text(piece)
        elif opens_entity(piece):
            self._open.append((piece, self._length))
            if len(self._open) > limits.MAX_NESTING:
                if self._open[0][0].line == piece.line:
                    cause = f"entities are nested beyond the limit of {limits.MAX_NESTING}"
                    raise limits.OverLimit(cause, line=piece.line)
                self._give_up(*self._open.pop(0))
        elif piece.name in ENTITY_TAGS or not piece.name:
            self._close_entity(piece)
        elif piece.name == "s":
            self._close_sentence()
            if not piece.closes:
                self._sentence = self._length, piece.attributes.get("labelled") != "no"
        else:
            self._close_block()

    def finished(self) -> Content:
        self._close_block()
        text = self.content.text = "".join(self._parts)
        spans = [span for span in self.content.spans if text[span.start : span.end].strip()]
        for _ in range(len(self.content.spans) - len(spans)):
            self._troubles.note("an entity without text was left out")
        # Inner ones were closed first. Of two with one extent, the outer is to be kept.
        self.content.spans = spans[::-1]
        self.content.paragraphs += (match.end() for match in _INDENTED.finditer(text))
        return self.content

    def _add_text(self, piece: Piece) -> None:
        if not (core := piece.raw.strip()):
            self._space += piece.raw
            return
        before, _, after = piece.raw.partition(core)
        space = "" if not self._length else "\n\n" if self._breaks else self._space + before
        if self._breaks:
            self.content.paragraphs.append(self._length)
        self._find_broken_tags(core, self._length + len(space), piece.line + before.count("\n"))
        self._parts.append(space + unescaped(core))
        self._length += len(self._parts[-1])
        self._space, self._breaks = after, False

    def _find_broken_tags(self, raw: str, place: int, line: int) -> None:
        done = 0
        for broken in _BROKEN_TAG.finditer(raw):
            passed, done = raw[done : broken.start()], broken.start()
            place, line = place + len(unescaped(passed)), line + passed.count("\n")
            cause = f"the tag {shown(raw[done : broken.end() + 40].splitlines()[0])} is broken"
            self.content.faults.append(Fault(place, line, cause))

    def _give_up(self, opening: Piece, start: int) -> None:
        cause = f"{shown(opening.raw)} is never closed"
        self.content.faults.append(Fault(start, opening.line, cause))

    def _has_run_on(self, closing: Piece) -> bool:
        """Tags with whole lines and other entities between them have each lost their partner."""
        (opening, start), spans = self._open[-1], self.content.spans
        return closing.line > opening.line + 1 and bool(spans) and spans[-1].start > start

    def _close_entity(self, piece: Piece) -> None:
        if self._open and self._has_run_on(piece):
            self._give_up(*self._open.pop())
        if not self._open:
            if piece.name:
                cause = f"{shown(piece.raw)} ends no entity"
                self.content.faults.append(Fault(self._length - 1, piece.line, cause))
            else:
                self._add_text(Piece(piece.raw, piece.line))
            return
        opening, start = self._open.pop()
        attributes, kind = opening.attributes, str(opening.name).removeprefix("b_")
        if piece.name and piece.name.removeprefix("e_") != kind:
            self._troubles.note("an entity is closed by a tag of another kind", piece.line)
        if "s_off" in attributes or "e_off" in attributes:
            trouble = "S_OFF or E_OFF marks part of a word, and the whole word was taken"
            self._troubles.note(trouble, piece.line)
        if attributes.keys() - _READ_ATTRIBUTES:
            trouble = "an entity's attributes besides TYPE, such as ALT or STATUS, were left out"
            self._troubles.note(trouble, opening.line)
        label = attributes.get("type", "").strip()
        if not label:
            self._troubles.note("an entity without a TYPE is labelled as its tag", opening.line)
        self.content.spans.append(Span(start, self._length, label or kind.upper()))

    def _close_sentence(self) -> None:
        if self._sentence:
            self.content.sentences.append((self._sentence[0], self._length, self._sentence[1]))
        self._sentence = None

    def _close_block(self) -> None:
        while self._open:
            self._give_up(*self._open.pop())
        self._close_sentence()
        self._breaks = True
