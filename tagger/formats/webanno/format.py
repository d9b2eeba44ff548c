"""WebAnno TSV 3, as WebAnno and INCEpTION export a document."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from tagger.corpus import Document, Span
from tagger.errors import InputError
from tagger.formats.common.base import Format, Input
from tagger.formats.common.doubts import means_no_entities
from tagger.formats.common.spans.assembly import GivenSentence, assemble
from tagger.formats.common.spans.tags import UNTYPED
from tagger.formats.common.spans.units import UNITS, Ruler
from tagger.formats.webanno.escapes import is_java, token_in, unescaped_text
from tagger.formats.webanno.layers import Column, cell_values, chosen_column
from tagger.text.notices import shown

_ROW = re.compile(r"[0-9]+-[0-9]+(\.[0-9]+)? *\t *([0-9]{1,12})-([0-9]{1,12}) *\t")
_WIDEST_GAP = 200

Lines = list[tuple[int, str]]


class _Piece(NamedTuple):
    """The share of an entity that one row has. Those of one entity have the same key."""

    key: object
    span: Span
    token: int  # where its token starts
    is_part: bool


@dataclass
class _Sentence:
    """Offsets count code points of `text`. `first` and `last` are the file's own."""

    text: str
    first: int = 0
    last: int = 0
    tokens: list[tuple[int, int]] = field(default_factory=list)
    pieces: list[_Piece] = field(default_factory=list)


def recognises(source: Input) -> bool:
    return any(line.strip().lower().startswith("#format=webanno") for line in source.head[:10])


def read(source: Input) -> Iterator[Document]:
    lines = list(source.lines)
    first = next(filter(None, map(str.strip, lines)), "")
    if not first.lower().startswith("#format=webanno tsv 3"):
        cause = f"expected '#FORMAT=WebAnno TSV 3', not {shown(first)}"
        raise InputError(cause, source.name, 1)
    column = chosen_column(lines, source)
    sentences = []
    for block in _blocks(lines):
        with source.row(block[0][0], partial(_raw, block)):
            sentences.append(_sentence(block, column, source, java=is_java(first)))
    document = None
    with source.row(None, partial("\n".join, lines)):
        document = _document([s for s in sentences if s.tokens], source)
    if document:
        yield document


def _raw(block: Lines) -> str:
    return "\n".join(line for _, line in block)


def _blocks(lines: list[str]) -> Iterator[Lines]:
    """A sentence's text and rows."""
    block: Lines = []
    for number, line in enumerate(lines, 1):
        is_text = line.startswith("#Text=")
        if is_text and block and not block[-1][1].startswith("#Text="):
            yield block
            block = []
        if is_text or (line.strip() and not line.lstrip().startswith("#")):
            block.append((number, line))
    if block:
        yield block


def _sentence(block: Lines, column: Column | None, source: Input, *, java: bool) -> _Sentence:
    # A spreadsheet pads the line with tabs. The text's own are escaped.
    texts = [line[6:].rstrip("\t") for _, line in block if line.startswith("#Text=")]
    written, rows = "\n".join(texts), block[len(texts) :]
    try:
        return _with_rows(unescaped_text(written, java=java), rows, column, source)
    except InputError:
        if "\\" in written:  # some programs escape nothing
            with suppress(InputError):
                return _with_rows(written, rows, column, source)
        raise


def _with_rows(text: str, rows: Lines, column: Column | None, source: Input) -> _Sentence:
    """Tokens are found by their text, so no offset's unit can shift them."""
    sentence = _Sentence(text)
    token_offset = 0
    for number, line in rows:
        cells = line.split("\t")
        if not (row := _ROW.match(line)) or (column and len(cells) <= column.place):
            cause = f"expected a token's number, offsets, text and labels, not {shown(line)}"
            raise InputError(cause, line=number)
        first, last = int(row[2]), int(row[3])
        word = token_in(cells[2], last - first)
        if row[1] and sentence.tokens:
            place = _part(sentence, word, first - token_offset, last - token_offset, number)
        else:
            place = _next_token(sentence, word, number)
            if word:
                sentence.first = sentence.first if sentence.tokens else first
                sentence.tokens.append(place)
                token_offset, sentence.last = first, last
        for at, (label, key) in enumerate(cell_values(cells[column.place]) if column else ()):
            if not word:
                source.troubles.note("an entity without text was left out", number)
                continue
            if not (label := label or (column and column.label) or ""):
                source.troubles.note(f"an entity has no label, and was given {UNTYPED}", number)
            span, token = Span(*place, label or UNTYPED), sentence.tokens[-1][0]
            sentence.pieces.append(_Piece(key or (number, at), span, token, bool(row[1])))
    done = sentence.tokens[-1][1] if sentence.tokens else 0
    if rest := sentence.text[done:].strip():
        raise InputError(f"the sentence has no rows for {shown(rest)}")
    return sentence


def _next_token(sentence: _Sentence, word: str, line: int) -> tuple[int, int]:
    done = sentence.tokens[-1][1] if sentence.tokens else 0
    start = sentence.text.find(word, done)
    if start < 0 or sentence.text[done:start].strip():
        raise InputError(f"the token {shown(word)} is not next in its #Text", line=line)
    return start, start + len(word)


def _part(sentence: _Sentence, word: str, first: int, last: int, line: int) -> tuple[int, int]:
    """Where a sub-token lies, given its offsets from the start of its token."""
    start, end = sentence.tokens[-1]
    token = sentence.text[start:end]
    if not word:
        return start, start
    for unit in ("utf-16", *UNITS):
        if (pair := Ruler(token, unit).range(first, last)) and token[slice(*pair)].strip() == word:
            return start + pair[0], start + pair[1]
    raise InputError(f"{shown(word)} is not at {first}-{last} of {shown(token)}", line=line)


def _document(sentences: list[_Sentence], source: Input) -> Document:
    """The file lacks what stood between sentences. Line ends take its place."""
    texts, given, pieces = [], [], []
    tokens: list[tuple[int, int]] = []
    length = last = 0
    for sentence in sentences:
        gap = min(max(sentence.first - last, 0), _WIDEST_GAP)
        start, end = sentence.tokens[0][0], sentence.tokens[-1][1]
        texts.append("\n" * gap + sentence.text[start:end])
        shift = length + gap - start
        given.append(GivenSentence(len(tokens)))
        tokens += [(a + shift, b + shift) for a, b in sentence.tokens]
        pieces += [
            _Piece(key, Span(a + shift, b + shift, label), token + shift, is_part)
            for key, (a, b, label), token, is_part in sentence.pieces
        ]
        length, last = length + len(texts[-1]), sentence.last
    spans = _entities(pieces)
    labelled = spans or (tokens and means_no_entities(source, "The file marks no entity"))
    text = "".join(texts)
    return assemble(text, spans if labelled else None, source, None, tokens=tokens, sentences=given)


def _entities(pieces: Iterable[_Piece]) -> list[Span]:
    grouped: dict[object, list[_Piece]] = {}
    for piece in pieces:
        grouped.setdefault((piece.key, piece.span.label), []).append(piece)
    entities = []
    for group in grouped.values():
        # Some versions mark the whole token as well as the part that is meant.
        divided = {piece.token for piece in group if piece.is_part}
        spans = [piece.span for piece in group if piece.is_part or piece.token not in divided]
        entities.append(Span(min(spans).start, max(s.end for s in spans), spans[0].label))
    return entities


FORMAT = Format(
    "webanno", "WebAnno TSV 3", (), read, None, recognises, annotated=True, file_is_document=True
)
