"""Leaving out the sentences of a MUC document that have a broken or unmatched tag."""

from bisect import bisect_right
from collections import defaultdict

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.muc.sgml import Piece
from tagger.formats.muc.text import Fault

_LONGEST_RAW = 10_000  # characters; a file may be all on one line


def without_faults(
    document: Document, faults: list[Fault], pieces: list[Piece], source: Input
) -> Document:
    """Each such sentence is a bad row: kept, it would teach that its entity is none."""
    ends = [sentence.end for sentence in document.sentences]
    bad: dict[int, Fault] = {}
    for fault in sorted(faults):
        bad.setdefault(min(bisect_right(ends, fault.place), len(ends) - 1), fault)
    lines = _lines(pieces)
    for index, fault in bad.items():
        raw = lines[fault.line]
        if len(raw) > _LONGEST_RAW and ends:
            raw = document.text[document.sentences[index].start : ends[index]]
        with source.row(fault.line, raw):
            raise InputError(fault.cause)
    return _without(document, set(bad))


def _lines(pieces: list[Piece]) -> dict[int, str]:
    parts = defaultdict(list)
    for piece in pieces:
        for number, part in enumerate(piece.raw.split("\n"), piece.line):
            parts[number].append(part)
    return {number: "".join(own) for number, own in parts.items()}


def _without(document: Document, bad: set[int]) -> Document:
    """A sentence goes together with the white space after it."""
    parts, kept, length = [], [], 0
    stops = [*(sentence.start for sentence in document.sentences[1:]), len(document.text)]
    for index, (sentence, stop) in enumerate(zip(document.sentences, stops, strict=False)):
        if index not in bad:
            parts.append(document.text[sentence.start : stop])
            shift = length - sentence.start
            sentence.offsets = [(start + shift, end + shift) for start, end in sentence.offsets]
            kept.append(sentence)
            length += len(parts[-1])
    return Document("".join(parts)[: kept[-1].end if kept else 0], kept, document.meta)
