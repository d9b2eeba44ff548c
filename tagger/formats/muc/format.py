"""MUC SGML: entities as ENAMEX, TIMEX and NUMEX tags in the text."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

from tagger.corpus import Document
from tagger.formats.common.base import Format, Input
from tagger.formats.common.doubts import means_no_entities
from tagger.formats.common.spans.assembly import GivenSentence, assemble
from tagger.formats.muc.faults import without_faults
from tagger.formats.muc.sgml import Piece, pieces_of
from tagger.formats.muc.text import ENTITY_TAGS, Content, content_of, opens_entity
from tagger.formats.muc.writing import write
from tagger.text.sentences import sentence_starts
from tagger.text.tokens import Offsets, token_offsets

_ENTITY = re.compile(r"(?<!`)<(?:b_)?(?:ena|ti|nu)mex(?:\s+\w+\s*=|>|\s*$)", re.IGNORECASE)
_ENTITY_END = re.compile(r"</>|<(?:/|e_)(?:ena|ti|nu)mex", re.IGNORECASE)
_SPARSEST = 500  # characters for each entity; news has about 100
_SUFFIXES = (".sgml", ".sgm", ".muc", ".name")
_DOCUMENT = re.compile(r"<doc(?:\s[^<>]*)?>", re.IGNORECASE)
_LONGEST_UNMARKED = 100_000  # characters of a document that no DOC tag bounds
# Tags that are open for more characters, or more of them at once, have lost their partners.
_LONGEST_ENTITY, _DEEPEST = 2_000, 10


def recognises(source: Input) -> bool:
    first = next(filter(None, map(str.strip, source.head)), "")
    if first.startswith("<") and any(map(_DOCUMENT.search, source.head[:200])):
        return "\t" not in first
    count = sum(len(_ENTITY.findall(line)) for line in source.head)
    if not count or source.suffix in _SUFFIXES:
        return count > 0
    # Prose that only quotes a tag would have all the rest of its text taken for "no entities".
    is_dense = count * _SPARSEST >= sum(map(len, source.head))
    if (is_dense or first.startswith("<")) and any(map(_ENTITY_END.search, source.head)):
        return True
    source.troubles.note("its few MUC tags were taken for text; if they are labels, read it as muc")
    return False


def read(source: Input) -> Iterator[Document]:
    # In a file that marks any entity, a document without one has none.
    has_entities = any(map(_ENTITY.search, source.again().lines))
    for pieces in _documents(source.lines):
        document = None
        with source.row(pieces[0].line, partial(_raw, pieces)):
            document = _document(pieces, source, has_entities)
        if document:
            yield document


def _raw(pieces: list[Piece]) -> str:
    return "".join(piece.raw for piece in pieces)


def _documents(lines: Iterable[str]) -> Iterator[list[Piece]]:
    """Each DOC, closed or not, and any text between them."""
    held: list[Piece] = []
    size = 0
    opened: list[int] = []  # where each open entity starts
    for piece in pieces_of(lines):
        is_long = size > _LONGEST_UNMARKED and held[0].name != "doc"
        is_free = not 0 < len(opened) <= _DEEPEST or size - opened[-1] > _LONGEST_ENTITY
        if piece.name == "doc" or (is_long and is_free and held[-1].raw.endswith("\n")):
            if _is_document(held):
                yield held
            held, size, opened = [], 0, []
        if opens_entity(piece):
            opened.append(size)
        elif opened and (piece.name in ENTITY_TAGS or piece.name == ""):
            opened.pop()
        if not (piece.name == "doc" and piece.closes):
            held.append(piece)
            size += len(piece.raw)
    if _is_document(held):
        yield held


def _is_document(pieces: list[Piece]) -> bool:
    return any(p.name == "doc" or (p.name is None and p.raw.strip()) for p in pieces)


def _document(pieces: list[Piece], source: Input, has_entities: bool) -> Document | None:
    content = content_of(pieces, source.troubles)
    meta: dict[str, Any] = pieces[0].attributes if pieces[0].name == "doc" else {}
    said = meta.pop("labelled", None)
    meta |= content.meta
    # OntoNotes is tokenised, with a sentence a line.
    by_line = source.suffix == ".name" or meta.get("docno", "").endswith("@on")
    if by_line and not content.sentences:
        tokens, sentences = _tokenised(content.text)
    else:
        tokens, sentences = _segmented(content, source.language)
    labelled = any(sentence.labelled for sentence in sentences) and (
        bool(content.spans)
        or said == "yes"
        or has_entities
        or means_no_entities(source, "The file marks no entity")
    )
    spans = content.spans if labelled or content.spans else None
    line = pieces[0].line
    document = assemble(
        content.text, spans, source, line, tokens=tokens, sentences=sentences, meta=meta
    )
    if not content.faults:
        return document
    document = without_faults(document, content.faults, pieces, source)
    return document if document.sentences else None


def _tokenised(text: str) -> tuple[Offsets, list[GivenSentence]]:
    tokens: list[tuple[int, int]] = []
    sentences = []
    for match in re.finditer(r"\S+", text):
        if not tokens or "\n" in text[tokens[-1][1] : match.start()]:
            sentences.append(GivenSentence(len(tokens)))
        tokens.append(match.span())
    return tokens, sentences


def _segmented(content: Content, language: str) -> tuple[Offsets, list[GivenSentence]]:
    """Sentences as marked, and as found in each paragraph elsewhere."""
    tokens: list[tuple[int, int]] = []
    sentences: list[GivenSentence] = []
    marked = {start: (end, labelled) for start, end, labelled in content.sentences if start < end}
    edges = {0, len(content.text), *content.paragraphs, *marked, *(e for e, _ in marked.values())}
    done = 0
    for start, end in pairwise(sorted(edges)):
        if start < done:
            continue
        done, labelled = marked.get(start, (end, True))
        text = content.text[start:done]
        if own := token_offsets(text):
            firsts = [0] if start in marked else sentence_starts(text, own, language)
            sentences += (GivenSentence(len(tokens) + first, labelled) for first in firsts)
            tokens += ((start + a, start + b) for a, b in own)
    return tokens, sentences


FORMAT = Format("muc", "MUC SGML", _SUFFIXES, read, write, recognises, annotated=True)
