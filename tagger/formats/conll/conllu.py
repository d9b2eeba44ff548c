"""CoNLL-U and its kin: numbered rows, words that share a token, and the text in a comment."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from tagger.corpus import Document, Sentence, TokenSpan
from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.spans.assembly import located
from tagger.formats.common.spans.tags import (
    OUTSIDE,
    is_tag,
    not_a_tag,
    parse_tags,
    spans_of,
)
from tagger.formats.conll.blocks import Block, Worded, blocks_of, documents_of, spaced_text
from tagger.formats.conll.conllu_columns import (
    BLANKS,
    TEXT,
    Scheme,
    attributes,
    is_comment,
    scheme_of,
)
from tagger.formats.conll.rows import fields_of
from tagger.text.notices import shown
from tagger.text.tokens import Offsets

_NUMBER = re.compile(r"([0-9]{1,9})(?:([-.])([0-9]{1,9}))?")


class _Word(NamedTuple):
    form: str
    row: list[str]
    tag: str | None
    space_after: bool


class _Token(NamedTuple):
    """What stands in the text, and the words in it: "del" is "de" and "el"."""

    written: _Word
    words: list[_Word]


def read(source: Input) -> Iterator[Document]:
    scheme = scheme_of(source)
    blocks = blocks_of(
        source.lines, lambda line, block: not block.lines and is_comment(line, scheme)
    )
    return documents_of(source, blocks, partial(_sentences, scheme=scheme, source=source))


def _sentences(block: Block, scheme: Scheme, source: Input) -> list[Worded]:
    with source.row(block.line, lambda: "\n".join(block.comments + block.lines)):
        if tokens := [part for token in _tokens(block, scheme) for part in _divided(token)]:
            written = [token.written for token in tokens]
            text, offsets = _text(written, block, source)
            spans = _spans(tokens, scheme, source, block.line)
            columns = _columns([token.words[0].row for token in tokens], scheme)
            return [(text, Sentence([word.form for word in written], offsets, spans, columns))]
    return []


def _tokens(block: Block, scheme: Scheme) -> list[_Token]:
    tokens: list[_Token] = []
    shared_until = -1
    for number, line in enumerate(block.lines, block.line):
        row = fields_of(line)
        if len(row) != scheme.width:
            cause = f"expected {scheme.width} columns but found {len(row)}: {shown(line)}"
            raise InputError(cause, line=number)
        place = _NUMBER.fullmatch("1" if scheme.number is None else row[scheme.number])
        if not place or not row[scheme.word].strip():
            raise InputError(f"expected a word's number and form: {shown(line)}", line=number)
        if place[2] == ".":
            continue  # an empty node is not in the text
        word = _word(row, scheme, number)
        if place[2] == "-":
            tokens.append(_Token(word, []))
            shared_until = int(place[3])
        elif int(place[1]) <= shared_until:
            tokens[-1].words.append(word)
        else:
            tokens.append(_Token(word, [word]))
            shared_until = -1
    return tokens


def _word(row: list[str], scheme: Scheme, line: int) -> _Word:
    misc = {} if scheme.misc is None else attributes(row[scheme.misc])
    tag = None
    if scheme.tag:
        index, key = scheme.tag
        written = misc.get(key, BLANKS[0]) if key else row[index]
        if written == "*":  # CoNLL-U Plus: labelled, and nothing here
            tag = "O"
        elif written not in BLANKS and not is_tag(tag := written, scheme.spelling):
            raise InputError(not_a_tag(written), line=line)
    return _Word(row[scheme.word].strip(), row, tag, misc.get("SpaceAfter") != "No")


def _divided(token: _Token) -> list[_Token]:
    """Words are tokens of their own where they spell the token, as "do" and "n't" do."""
    written, words = token
    if not words or (written.tag and not any(word.tag for word in words)):
        return [_Token(written, [written])]
    if "".join(word.form for word in words) != written.form:
        return [token]
    spaces = [False] * (len(words) - 1) + [written.space_after]
    pairs = zip(words, spaces, strict=True)
    return [_Token(word._replace(space_after=space), [word]) for word, space in pairs]


def _text(tokens: list[_Word], block: Block, source: Input) -> tuple[str, Offsets]:
    forms = [token.form for token in tokens]
    if given := [found[1].strip() for line in block.comments if (found := TEXT.match(line))]:
        with suppress(InputError):
            offsets = located(forms, given[-1])
            if offsets[-1][1] == len(given[-1]):
                return given[-1], offsets
        source.troubles.note("the tokens do not spell '# text', so it was rebuilt", block.line)
    return spaced_text(forms, (token.space_after for token in tokens))


def _spans(
    tokens: list[_Token], scheme: Scheme, source: Input, line: int
) -> list[TokenSpan] | None:
    written = [word.tag for token in tokens for word in token.words]
    if scheme.tag is None or (scheme.says_outside and not any(written)):
        return None
    tags = parse_tags([tag or "O" for tag in written], scheme.spelling)
    if None in tags:
        raise InputError(not_a_tag(written[tags.index(None)] or ""))
    owners = [index for index, token in enumerate(tokens) for _ in token.words]
    spans: list[TokenSpan] = []
    for start, end, label in spans_of(tag or OUTSIDE for tag in tags):
        first, last = owners[start], owners[end - 1]
        if spans and first < spans[-1].end:
            source.troubles.note("two entities share a token, and the second was left out", line)
            continue
        if (start and owners[start - 1] == first) or owners[end : end + 1] == [last]:
            source.troubles.note("an entity has part of a contraction, and got all of it", line)
        spans.append(TokenSpan(first, last + 1, label))
    return spans


def _columns(rows: list[list[str]], scheme: Scheme) -> dict[str, list[str]]:
    left_out = (scheme.number, scheme.word, scheme.misc, scheme.tag and scheme.tag[0])
    kept = (index for index in range(scheme.width) if index not in left_out)
    return {str(index + 1): [row[index] for row in rows] for index in kept}
