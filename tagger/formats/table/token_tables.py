"""A table with a token and its tag in each row."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, chain, islice, pairwise

from tagger.corpus import Document, Span
from tagger.errors import InputError
from tagger.formats.common.base import EXCERPT, Input
from tagger.formats.common.choices import Question
from tagger.formats.common.spans.assembly import GivenSentence, assemble
from tagger.formats.common.spans.tag_columns import TagColumn, chosen_column
from tagger.formats.common.spans.tags import OUTSIDE, UNKNOWN, not_a_tag, parse_tags, spans_of
from tagger.formats.conll.rows import DOCUMENT_START
from tagger.formats.table.delimited import Row
from tagger.formats.table.headings import WORD_NAMES, Table
from tagger.formats.table.token_columns import (
    are_numbered,
    document_column,
    sentence_column,
    spelling_in,
    tag_columns,
    word_columns,
)
from tagger.text.notices import shown
from tagger.text.sentences import MAX_SENTENCE_TOKENS, sentence_starts
from tagger.text.tokens import join_words

_EXCERPT_SENTENCES, _LONGEST_DOCUMENT = 20, 5_000
_FARTHEST_ROWS = 100_000


def with_entities(table: Table, rows: Iterator[Row]) -> tuple[Table, Iterator[Row]]:
    """Where the first rows cannot tell which column has the entities, the sample goes on."""
    tags, ahead = tag_columns(table), []
    columns = (TagColumn(table.names[i], None, Counter(table.column(i))) for i in tags)
    if len(tags) > 1 and not any(column.has_entities for column in columns):
        ahead = list(islice(rows, _FARTHEST_ROWS))
        table = replace(table, body=[row for row in ahead if row.filled])
    return table, chain(ahead, rows)


class TokenTable:
    def __init__(self, table: Table, source: Input) -> None:
        self._table, self._source = table, source
        names = source.choices.tag_names
        self._named = {str(number): name for number, name in enumerate(names)}
        tags = tag_columns(table)
        self._tag = self._tag_column(tags)
        self._word = self._word_column(word_columns(table, tags))
        if are_numbered(table.column(self._tag)) and not names:
            source.ask(
                Question("tag_names", "The tags are numbers. What are their names?", (), None)
            )
        self._spelling = spelling_in(self._written(self._tag))
        self._outer = [index for index in tags if index < self._tag and self._is_inner(index)]
        self._keys = sentence_column(table), document_column(table)
        taken = (self._tag, self._word, *self._keys)
        self._others = [i for i in range(len(table.names)) if i not in taken and table.column(i)]

    def _written(self, index: int) -> list[str]:
        return [self._named.get(tag, tag) for tag in self._table.column(index)]

    def _is_inner(self, other: int) -> bool:
        """Whether the chosen column has cells only where entities are nested in the other's."""
        tags = self._table.column(self._tag)
        return "O" not in tags and len(tags) < len(self._table.column(other))

    def _tag_column(self, tags: list[int]) -> int:
        table, source = self._table, self._source
        if given := source.choices.label_column:
            tags = [*tags, table.chosen(given, source)]
        columns = {i: self._candidate(i) for i in sorted(set(tags))}
        chosen = chosen_column([*columns.values()], source)
        return next(index for index, column in columns.items() if column is chosen)

    def _candidate(self, index: int) -> TagColumn:
        """Until numbers have names, any but 0 may be an entity."""
        tags = self._written(index)
        if are_numbered(tags):
            tags = [f"I-{tag}" if tag.strip("0") else "O" for tag in tags]
        return TagColumn(self._table.names[index], index + 1, Counter(tags))

    def _word_column(self, columns: list[int]) -> int:
        table, source = self._table, self._source
        named = next((i for i in map(table.find, WORD_NAMES) if i in columns), None)
        if given := source.choices.column:
            named = table.chosen(given, source)
        index = columns[0] if named is None else named
        options = tuple((table.names[i], shown(table.column(i)[:6])) for i in columns)
        question = Question("column", "Which column holds the tokens?", options, table.names[index])
        (source.ask if named is None and len(columns) > 1 else source.offer)(question)
        return index

    def documents(self, rows: Iterable[Row]) -> Iterator[Document]:
        held: list[list[Row]] = []
        is_marked = self._keys[1] is not None
        for starts_document, sentence in self._sentences(rows):
            most = _LONGEST_DOCUMENT if is_marked else _EXCERPT_SENTENCES
            if held and (starts_document or len(held) == most):
                yield self._document(held, is_marked)
                held = []
            is_marked |= starts_document
            if self._is_sound(sentence):
                held.append(sentence)
        if held:
            yield self._document(held, is_marked)

    def _sentences(self, rows: Iterable[Row]) -> Iterator[tuple[bool, list[Row]]]:
        """A key may stand in every row, or only in the first of its sentence or document."""
        held: list[Row] = []
        keys, starts_document = ["", ""], False
        for row in rows:
            if row.cells[0].startswith("# ") and row.filled == 1 and not row.fault:
                continue  # a comment
            own = [
                (i is not None and row.cells[i].strip()) or old
                for i, old in zip(self._keys, keys, strict=True)
            ]
            is_mark = row.cells[self._word] == DOCUMENT_START
            is_gap = not row.filled and self._keys[0] is None
            if held and (own != keys or is_mark or is_gap):
                yield from self._divided(held, starts_document)
                held, starts_document = [], False
            starts_document |= is_mark or own[1] != keys[1]
            keys = own
            if row.fault or (row.cells[self._word].strip() and not is_mark):
                held.append(row)
            elif row.cells[self._tag].strip() and not is_mark:
                self._source.troubles.note("a row without a token was left out", row.line)
        yield from self._divided(held, starts_document) if held else ()

    def _divided(self, rows: list[Row], starts_document: bool) -> Iterator[tuple[bool, list[Row]]]:
        starts = [0]
        if len(rows) > MAX_SENTENCE_TOKENS and self._keys[0] is None:
            tags = parse_tags(self._tags(rows), self._spelling)
            whole = [span[:2] for span in spans_of(tag or OUTSIDE for tag in tags)]
            words = [row.cells[self._word].strip() or "?" for row in rows]
            starts = sentence_starts(*join_words(words), self._source.language, whole)
            self._source.troubles.note("sentences were divided by punctuation", rows[0].line)
        for first, last in pairwise([*starts, len(rows)]):
            yield starts_document and not first, rows[first:last]

    def _tags(self, rows: list[Row]) -> list[str]:
        """Empty for a sentence that nobody has labelled."""
        tags = [row.cells[self._tag].strip() for row in rows]
        if any(row.cells[index].strip() for index in self._outer for row in rows):
            tags = [tag or "O" for tag in tags]
        return [] if set(tags) <= {"", UNKNOWN} else [self._named.get(tag, tag) for tag in tags]

    def _is_sound(self, rows: list[Row]) -> bool:
        """A bad row takes its whole sentence with it."""
        with self._source.row(rows[0].line, lambda: "\n".join(row.raw for row in rows)):
            if faulty := next((row for row in rows if row.fault), None):
                raise InputError(faulty.fault or "", line=faulty.line)
            written = self._tags(rows)
            if None in (tags := parse_tags(written, self._spelling)):
                at = tags.index(None)
                raise InputError(not_a_tag(written[at]), line=rows[at].line)
            return True
        return False

    def _document(self, sentences: list[list[Row]], is_marked: bool) -> Document:
        lines, spans, given, start = [], [], [], 0
        tokens: list[tuple[int, int]] = []
        firsts = accumulate(map(len, sentences), initial=0)
        for first, rows in zip(firsts, sentences, strict=False):
            line, offsets = join_words([row.cells[self._word].strip() for row in rows], start)
            tags = self._tags(rows)
            found = spans_of(filter(None, parse_tags(tags, self._spelling)))
            spans += [Span(offsets[a][0], offsets[b - 1][1], label) for a, b, label in found]
            columns = {self._table.names[i]: [row.cells[i] for row in rows] for i in self._others}
            given.append(GivenSentence(first, bool(tags), columns))
            lines.append(line)
            tokens += offsets
            start += len(line) + 1
        meta, number = {} if is_marked else {EXCERPT: True}, sentences[0][0].line
        text = "\n".join(lines)
        return assemble(
            text, spans, self._source, number, tokens=tokens, sentences=given, meta=meta
        )
