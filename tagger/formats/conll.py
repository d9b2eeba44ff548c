"""CoNLL columns: a token a line, and a blank line after each sentence."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from tagger.corpus import Document, Sentence, TokenSpan
from tagger.errors import InputError
from tagger.formats.base import EXCERPT, Format, Input
from tagger.formats.columns import (
    DOCUMENT_START,
    Layout,
    fields_of,
    is_heading,
    layout_of,
    looks_like_columns,
)
from tagger.formats.spans import spans_by_sentence
from tagger.formats.tags import UNKNOWN, UNTYPED, iob2_tags, parse_tag, spans_of
from tagger.text.layout import widest_gap
from tagger.text.notices import Tally, shown
from tagger.text.sentences import MAX_SENTENCE_TOKENS, sentence_starts
from tagger.text.tokens import join_words

_EXCERPT_SENTENCES = 20
_LONGEST_DOCUMENT = 5_000  # sentences
_LONGEST_GIVEN_SENTENCE = 2_500  # tokens; anything longer has lost its sentence breaks


@dataclass
class _Block:
    """The rows between two blank lines."""

    rows: list[list[str]] = field(default_factory=list)
    line: int = 0
    starts_document: bool = False
    is_whole_file: bool = False


def read(source: Input) -> Iterator[Document]:
    layout = layout_of(source.head)
    marked = any(map(_starts_document, source.head))
    held: list[Sentence] = []
    for block in _blocks(source, layout):
        if block.starts_document:
            if held:
                yield _document(held, marked)
            held, marked = [], True
        for sentence in _sentences(block, layout, source):
            if len(held) == (_LONGEST_DOCUMENT if marked else _EXCERPT_SENTENCES):
                yield _document(held, marked)
                held, marked = [], False
            held.append(sentence)
    if held:
        yield _document(held, marked)


def _starts_document(line: str) -> bool:
    return line.lstrip("\ufeff \t").startswith((DOCUMENT_START, "# newdoc"))


def _blocks(source: Input, layout: Layout) -> Iterator[_Block]:
    block, is_first = _Block(), True
    for number, line in enumerate(source.lines, 1):
        starts_document = _starts_document(line)
        if starts_document or not line.strip():
            if block.rows:
                yield block
                block, is_first = _Block(), False
            block.starts_document |= starts_document
            continue
        fields = fields_of(line)
        if not block.rows:
            if _is_comment(line, fields, layout) or (is_first and is_heading(fields)):
                continue
            block.line = number
            block.is_whole_file = is_first and widest_gap(source.head) == 0
        if len(fields) != layout.width:
            fields = _mended(fields, line, layout, source, number)
        block.rows.append(fields)
    if block.rows:
        yield block


def _is_comment(line: str, fields: list[str], layout: Layout) -> bool:
    """Asked only before a sentence's first token. "#" is a word if it has a word's columns."""
    if not line.startswith("#"):
        return False
    if len(fields) != layout.width:
        return not (len(fields) == 1 and len(line) > 1 and line[1].isalnum())
    if layout.tag is None or "\t" in line:
        return False
    tag = fields[layout.tag]
    return fields[0] == "#" and tag != UNKNOWN and parse_tag(tag, layout.bare) is None


def _mended(fields: list[str], line: str, layout: Layout, source: Input, number: int) -> list[str]:
    """A row with the wrong number of columns, if there is one way to read it."""
    if layout.tag == layout.width - 1 and layout.word == 0:
        if len(fields) == layout.width - 1 and line[0] in " \t" and parse_tag(fields[-1]):
            return ["", *fields]
        if len(fields) == layout.width + 1 and not fields[0]:
            return fields[1:]
        spaced = layout.width == 2 and len(fields) > 2 and "\t" not in line
        if spaced and parse_tag(fields[-1]) and not any(map(parse_tag, fields[1:-1])):
            source.troubles.note("a token has a space in it", number)
            return [" ".join(fields[:-1]), fields[-1]]
    raise InputError(
        f"expected {layout.width} columns but found {len(fields)}: {shown(line)}",
        source.name,
        number,
    )


def _spans(block: _Block, layout: Layout, name: str) -> list[TokenSpan] | None:
    if layout.tag is None:
        return None
    written = [row[layout.tag] for row in block.rows]
    if written.count(UNKNOWN) == len(written):
        return None
    tags = [parse_tag(tag, layout.bare) for tag in written]
    if None in tags:
        index = tags.index(None)
        raise InputError(
            f"{shown(written[index])} is not a tag; expected O, or one like B-PER or I-PER",
            name,
            block.line + index,
        )
    return spans_of(filter(None, tags))


def _sentences(block: _Block, layout: Layout, source: Input) -> Iterator[Sentence]:
    """The block's sentences, still without offsets."""
    spans = _spans(block, layout, source.name)
    rows = block.rows
    kept = [index for index, row in enumerate(rows) if row[layout.word].strip()]
    if len(kept) < len(rows):
        for index in sorted(set(range(len(rows))).difference(kept)):
            source.troubles.note("a row without a token was left out", block.line + index)
        rows = [rows[index] for index in kept]
        spans = spans and _among(kept, spans)
    if not rows:
        return
    words = [row[layout.word] for row in rows]

    starts = [0]
    if len(words) > (MAX_SENTENCE_TOKENS if block.is_whole_file else _LONGEST_GIVEN_SENTENCE):
        whole = [(span.start, span.end) for span in spans or ()]
        starts = sentence_starts(*join_words(words), source.language, whole)
        trouble = "no blank lines divide the sentences, so they were divided by punctuation"
        source.troubles.note(trouble, block.line)
    ranges = pairwise([*starts, len(words)])
    for (a, b), own in zip(ranges, spans_by_sentence(spans or [], starts), strict=True):
        columns = {str(i + 1): [row[i] for row in rows[a:b]] for i in layout.others}
        yield Sentence(words[a:b], [], None if spans is None else own, columns)


def _among(kept: list[int], spans: list[TokenSpan]) -> list[TokenSpan]:
    moved = (TokenSpan(bisect_left(kept, a), bisect_left(kept, b), label) for a, b, label in spans)
    return [span for span in moved if span.start < span.end]


def _document(sentences: list[Sentence], marked: bool) -> Document:
    """Give the sentences a text, one a line."""
    lines, start = [], 0
    for sentence in sentences:
        line, sentence.offsets = join_words(sentence.words, start)
        lines.append(line)
        start += len(line) + 1
    return Document("\n".join(lines), sentences, {} if marked else {EXCERPT: True})


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[str]:
    for document in documents:
        if document.sentences and document.meta.get(EXCERPT) is not True:
            tag = UNKNOWN if document.spans is None else "O"
            yield f"{DOCUMENT_START}\t{tag}\n\n"
        for sentence in document.sentences:
            words = [_written_word(word, troubles) for word in sentence.words]
            rows = zip(words, _written_tags(sentence, troubles), strict=True)
            yield "".join(f"{word}\t{tag}\n" for word, tag in rows) + "\n"


def _written_word(word: str, troubles: Tally) -> str:
    if word.isalnum():
        return word
    written = word.replace("\t", " ").replace("\r", " ").replace("\n", " ").strip(" ")
    if _starts_document(written):
        written = "\\" + written
    if written != word:
        troubles.note("a token that CoNLL would misread was respelled")
    return written


def _written_tags(sentence: Sentence, troubles: Tally) -> list[str]:
    if sentence.spans is None:
        troubles.note(f"a sentence is not labelled, so its tags are written as {UNKNOWN}")
        return [UNKNOWN] * len(sentence.words)
    if sentence.unknown:
        troubles.note("a sentence was labelled before some labels existed, which CoNLL cannot say")
    spans = []
    for span in sentence.spans:
        label = " ".join(span.label.split()).lstrip("- ") or UNTYPED
        if label != span.label:
            troubles.note(f"the label {shown(span.label)} is written as {shown(label)}")
        spans.append(span._replace(label=label))
    return iob2_tags(spans, len(sentence.words))


FORMAT = Format(
    "conll",
    "CoNLL columns",
    (".conll", ".iob", ".iob2", ".bio", ".bmes"),
    read,
    write,
    lambda source: looks_like_columns(source.head),
    annotated=True,
)
