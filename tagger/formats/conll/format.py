"""CoNLL columns: a token a line, and a blank line after each sentence."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from tagger.corpus import Document, Sentence, TokenSpan
from tagger.errors import InputError
from tagger.formats.common.base import Format, Input
from tagger.formats.common.doubts import means_no_entities
from tagger.formats.common.spans.fitting import spans_by_sentence
from tagger.formats.common.spans.tag_columns import INNER_TAGS, chosen_column
from tagger.formats.common.spans.tags import (
    OUTSIDE,
    UNKNOWN,
    bilou_tags,
    is_tag,
    not_a_tag,
    parse_tags,
    spans_of,
)
from tagger.formats.conll import brackets, conllu
from tagger.formats.conll.blocks import Block, Worded, blocks_of, documents_of, spaced_text
from tagger.formats.conll.columns import (
    Layout,
    is_hipe,
    layout_of,
    looks_like_columns,
    rows_in,
    surveyed,
)
from tagger.formats.conll.conllu_columns import is_conllu
from tagger.formats.conll.inline import inline_of
from tagger.formats.conll.ragged import Mender
from tagger.formats.conll.rows import fields_of, is_heading
from tagger.formats.conll.writing import write
from tagger.text.layout import widest_gap
from tagger.text.sentences import MAX_SENTENCE_TOKENS, sentence_starts
from tagger.text.tokens import join_words

_LONGEST_GIVEN_SENTENCE = 2_500  # tokens; anything longer has lost its sentence breaks
_REMARK = re.compile(r"#+ +\S+ *[=:]|#\S+[=:]\s")
_MISTYPED_TAG = re.compile(r"[A-Z][A-Z_-]*")
_STACKED = re.compile(r"\|[BIELSU]-.*")  # inner entities after the outer, as in B-ORG|B-LOC
_SENTENCE_END = re.compile("EndOfSentence|PySBDSegment")

Faults = dict[int, str]  # the cause, by the index of a row


def is_dialect(head: list[str]) -> bool:
    """Whether this is one of the kinds that no table of texts could be taken for."""
    return is_conllu(head) or is_hipe(head) or brackets.has_brackets(head) or bool(inline_of(head))


def recognises(source: Input) -> bool:
    return is_dialect(source.head) or looks_like_columns(source.head)


def read(source: Input) -> Iterator[Document]:
    if is_conllu(source.head):
        return conllu.read(source)
    if brackets.has_brackets(source.head):
        layout, blocks = brackets.LAYOUT, brackets.blocks(source.lines)
    elif inline := inline_of(source.head):
        layout, blocks = _chosen_layout(source, inline.rows), inline.blocks(source.lines)
    else:
        layout = _chosen_layout(source, iter)
        blocks = blocks_of(source.lines, partial(_is_aside, layout=layout))
    if layout.of_tasks:
        blocks = (replace(block, starts_document=True) for block in blocks)
    sentences = partial(_sentences, layout=layout, mender=Mender(layout), source=source)
    return documents_of(source, blocks, sentences)


def _chosen_layout(source: Input, as_rows: Callable[[Iterable[str]], Iterable[str]]) -> Layout:
    layout = layout_of(list(as_rows(source.head)))
    if layout.tagged and not any(each.has_entities for each in layout.tagged.values()):
        layout = surveyed(layout, rows_in(as_rows(source.again().lines)))
    columns = [*layout.tagged.values()]
    # The choice may be meant for another file of the folder.
    if not columns or (len(columns) == 1 and source.file.member and source.choices.label_column):
        return layout
    return layout.reading(chosen_column(columns, source))


def _is_aside(line: str, block: Block, layout: Layout) -> bool:
    """A heading or a comment. "#" is a word if it has a word's columns."""
    fields = fields_of(line)
    if not line.startswith("#"):
        return tuple(fields) == layout.names or (block.is_first and is_heading(fields))
    if layout.word == 1 and 0 not in layout.tagged:
        return True  # a token's row would start with its number
    is_hashtag = line[1:2].isalnum()
    if layout.tag is None:
        return len(fields) > 1
    tag = fields[min(layout.tag, layout.width - 1, len(fields) - 1)]
    is_tagged = tag == UNKNOWN or is_tag(tag, layout.spelling)
    if layout.spelling.bare and not is_hashtag:  # any word would pass for a tag
        is_tagged = tag == UNKNOWN or tag.isupper() or tag in layout.tagged[layout.tag].values
    if len(fields) == layout.width and is_tagged:
        return False
    if _REMARK.match(line) or (fields[0].startswith("# ") and not is_tagged):
        return True
    if block.lines:  # inside a sentence, a doubtful line is reported rather than dropped
        return len(fields) > layout.width and not is_tagged and not is_hashtag
    if len(fields) == layout.width:
        return not _MISTYPED_TAG.fullmatch(tag)
    if is_hashtag and (len(fields) == 1 or is_tagged):
        return False
    return not (is_tagged and all(map(is_tag, fields[layout.width :])))


def _rows(
    block: Block, layout: Layout, mender: Mender, source: Input, faults: Faults
) -> list[list[str]]:
    rows = list(map(fields_of, block.lines))
    for index in range(len(rows)):
        if len(rows[index]) != layout.width:
            try:
                rows[index], trouble = mender.mended(block.lines[index])
            except InputError as error:
                faults[index], rows[index] = error.cause, [UNKNOWN] * layout.width
                continue
            if trouble:
                source.troubles.note(trouble, block.numbers[index])
        row, place = rows[index], layout.tag
        if place is not None and place < len(row) and (inner := _STACKED.search(row[place])):
            row[place] = row[place][: inner.start()]
            source.troubles.note(INNER_TAGS, block.numbers[index])
    return rows


def _spans(rows: list[list[str]], layout: Layout, faults: Faults) -> list[TokenSpan] | None:
    if (place := layout.tag) is None:
        return None
    written = [row[place] if place < len(row) else "O" for row in rows]
    if written.count(UNKNOWN) == len(written):
        return None
    tags = parse_tags(written, layout.spelling)
    if None in tags:
        for index in (index for index, tag in enumerate(tags) if tag is None):
            faults.setdefault(index, not_a_tag(written[index]))
    return spans_of(tag or OUTSIDE for tag in tags)


def _sentences(block: Block, layout: Layout, mender: Mender, source: Input) -> Iterator[Worded]:
    """A bad row costs only its sentence, even where punctuation alone divides them."""
    faults: Faults = {}
    rows = _rows(block, layout, mender, source, faults)
    spans = _spans(rows, layout, faults)
    if layout.of_tasks and spans == []:
        spans = [] if means_no_entities(source, "A Label Studio task has only O tags") else None
    kept = [i for i, row in enumerate(rows) if row[layout.word].strip() or i in faults]
    if len(kept) < len(rows):
        for index in sorted(set(range(len(rows))).difference(kept)):
            source.troubles.note("a row without a token was left out", block.numbers[index])
        rows = [rows[index] for index in kept]
        spans = spans and _among(kept, spans)
    if not rows:
        return
    words = [row[layout.word] or UNKNOWN for row in rows]
    flags = [] if layout.flags is None else [row[layout.flags] for row in rows]
    starts = _flagged_starts(flags, spans or []) or _starts(
        words, spans or [], block, layout, source
    )
    ranges = pairwise([*starts, len(words)])
    for (a, b), own in zip(ranges, spans_by_sentence(spans or [], starts), strict=True):
        if faults and (bad := [index for index in kept[a:b] if index in faults]):
            raw = block.written or "\n".join(block.lines[kept[a] : kept[b - 1] + 1])
            with source.row(block.numbers[bad[0]], raw):
                raise InputError(faults[bad[0]])
            continue
        columns = {str(i + 1): [row[i] for row in rows[a:b]] for i in layout.others}
        if flags:
            text, offsets = spaced_text(words[a:b], ("NoSpaceAfter" not in f for f in flags[a:b]))
        else:
            text, offsets = join_words(words[a:b])
        yield text, Sentence(words[a:b], offsets, None if spans is None else own, columns)


def _flagged_starts(flags: list[str], spans: list[TokenSpan]) -> list[int]:
    """Empty if no flag ends a sentence. A program has set them, at times inside an entity."""
    if not (ends := [index for index, flag in enumerate(flags, 1) if _SENTENCE_END.search(flag)]):
        return []
    inside = {index for start, end, _ in spans for index in range(start + 1, end)}
    return [0, *(end for end in ends if end < len(flags) and end not in inside)]


def _starts(
    words: list[str], spans: list[TokenSpan], block: Block, layout: Layout, source: Input
) -> list[int]:
    # HIPE has blank lines only between documents.
    if layout.flags is None:
        if len(words) <= MAX_SENTENCE_TOKENS:
            return [0]
        is_undivided = layout.of_tasks or (block.is_first and widest_gap(source.head) == 0)
        if not is_undivided and len(words) <= _LONGEST_GIVEN_SENTENCE:
            return [0]
    starts = sentence_starts(*join_words(words), source.language, [span[:2] for span in spans])
    if len(starts) > 1:
        trouble = "no blank lines divide the sentences, so they were divided by punctuation"
        source.troubles.note(trouble, block.line)
    return starts


def _among(kept: list[int], spans: list[TokenSpan]) -> list[TokenSpan]:
    moved = (TokenSpan(bisect_left(kept, a), bisect_left(kept, b), label) for a, b, label in spans)
    return [span for span in moved if span.start < span.end]


FORMAT = Format(
    "conll",
    "CoNLL columns",
    (".conll", ".iob", ".iob2", ".bio", ".bmes"),
    read,
    write,
    recognises,
    annotated=True,
)
BILOU = Format(
    "conll-bilou",
    "CoNLL columns with BILOU tags",
    (".bilou",),
    None,
    partial(write, scheme=bilou_tags),
    annotated=True,
)
