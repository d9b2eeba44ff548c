"""CSV and TSV: a text in each row, with or without labels, or a token and its tag."""

from collections.abc import Iterable, Iterator
from itertools import chain

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.base import Format, Input
from tagger.formats.common.choices import Question
from tagger.formats.common.spans.tag_columns import INNER_TAGS
from tagger.formats.common.spans.tags import parse_tag
from tagger.formats.conll.columns import looks_like_columns
from tagger.formats.conll.format import is_dialect
from tagger.formats.table import span_rows, span_tables
from tagger.formats.table.delimited import (
    DELIMITERS,
    ONE_COLUMN,
    Row,
    announced,
    evenness,
    is_prose,
    lines_with_ends,
    rows_of,
    sample_of,
)
from tagger.formats.table.headings import Table, has_known_name, is_number, table_of, text_column
from tagger.formats.table.token_columns import sentence_column, tag_columns
from tagger.formats.table.token_tables import TokenTable, with_entities
from tagger.text.notices import shown
from tagger.text.segment import segment

_SUFFIXES = (".csv", ".tsv", ".tab")
_LABEL_NAMES = ("entities", "entity", "spans", "annotations", "ner", "ner_tags")
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 1_000, 5_000_000


def _dialect(source: Input) -> tuple[str, list[Row]]:
    """The delimiter, and the first rows as it divides them."""
    if delimiter := announced(source.head):
        return delimiter, sample_of(source.head, delimiter)
    samples = {each: sample_of(source.head, each) for each in DELIMITERS}
    chosen = source.choices.column

    def merit(delimiter: str) -> float:
        sample = samples[delimiter]
        even = evenness(sample)
        if any(len(row.cells) > 1 and has_known_name(row, chosen) for row in sample[:5]):
            return 1 + even - 0.1 * is_prose(sample)
        if delimiter == "\t":
            return even + 0.05 if sum(row.filled > 1 for row in sample) > len(sample) / 2 else 0
        return 0 if is_prose(sample) else even

    best = max(DELIMITERS, key=merit)
    whole = sample_of(source.head, ONE_COLUMN)
    has_one_name = len(whole) > 1 and has_known_name(whole[0], chosen)
    if merit(best) <= (1.1 if has_one_name else 0.7):
        return ONE_COLUMN, whole
    return best, samples[best]


def recognises(source: Input) -> bool:
    """Asked before CoNLL, so it leaves plain columns of tokens and tags to that."""
    if announced(source.head):
        return True
    if is_dialect(source.head):
        return False
    delimiter, sample = _dialect(source)
    if delimiter == ONE_COLUMN or sample[0].raw.lstrip().startswith("<"):
        return False
    if any(len(row.cells) > limits.MAX_COLUMNS for row in sample):
        return source.suffix in _SUFFIXES
    table = table_of(sample, source.choices.column)
    is_named = table.header is not None and has_known_name(table.header, source.choices.column)
    if tag_columns(table):
        is_quoted = all(row.raw.startswith('"') for row in sample)
        is_keyed = table.header is not None and sentence_column(table) is not None
        return delimiter != "\t" or is_quoted or is_keyed
    if not is_named and looks_like_columns(source.head) and not span_tables.label_columns(table):
        return False
    if source.suffix in _SUFFIXES:
        return True
    if len(sample) < 2 or evenness(sample) < 0.9 or (delimiter != "\t" and is_prose(sample)):
        return False
    columns = [table.column(index) for index in range(len(table.names))]
    has_numbers = any(2 * len(c) > len(sample) and all(map(is_number, c)) for c in columns)
    is_headed = table.header is not None and len(sample) > 4
    return is_named or delimiter == "\t" or (len(sample) > 2 and has_numbers) or is_headed


def read(source: Input) -> Iterator[Document]:
    delimiter, _ = _dialect(source)
    return read_rows(rows_of(lines_with_ends(source.exact_pieces()), delimiter), source)


def read_rows(rows: Iterator[Row], source: Input) -> Iterator[Document]:
    """The documents of a table, whatever file its rows come from."""
    try:
        first = _first_rows(rows)
        if not any(row.filled for row in first):
            return
        table = table_of([row for row in first if row.filled], source.choices.column)
        for title in table.titles:
            source.troubles.note(f"{shown(title.raw.strip())} was taken for a title", title.line)
        if table.header and not has_known_name(table.header, source.choices.column):
            heading = shown(table.header.raw.strip())
            source.troubles.note(f"{heading} was taken for the header", table.header.line)
        start = table.header.line if table.header else 0
        body = _fitted((row for row in chain(first, rows) if row.line > start), table, source)
        if columns := span_rows.columns_of(table, source):
            yield from span_rows.read(table, columns, body, source)
        elif tag_columns(table):
            longer, body = with_entities(table, body)
            yield from TokenTable(longer if tag_columns(longer) else table, source).documents(body)
        elif span_tables.label_columns(table) or source.choices.label_column:
            yield from span_tables.read(table, (r for r in body if r.filled or r.fault), source)
        else:
            yield from _texts(table, body, source)
    except limits.OverLimit as error:
        raise limits.OverLimit(error.cause, error.source or source.name, error.line) from None


def _first_rows(rows: Iterator[Row]) -> list[Row]:
    """Of blank rows in a run, one is enough."""
    first: list[Row] = []
    size = 0
    for row in rows:
        if len(row.cells) > (most := limits.MAX_COLUMNS):
            raise limits.OverLimit(f"a row is over the limit of {most:,} columns", line=row.line)
        if row.filled or (first and first[-1].filled):
            first.append(row)
            size += len(row.raw)
        if len(first) == _SAMPLE_ROWS or size > _SAMPLE_CHARACTERS:
            break
    return first


def _fitted(rows: Iterable[Row], table: Table, source: Input) -> Iterator[Row]:
    """Each with a cell for each column. The header may recur in files joined end to end."""
    width = len(table.names)
    ends_with_tags = width - 1 in tag_columns(table)
    for row in rows:
        if table.header and row.cells == table.header.cells and width > 1:
            continue
        fault = row.fault
        if any(map(str.strip, row.cells[width:])) and not fault:
            if ends_with_tags and all(map(parse_tag, filter(None, row.cells[width - 1 :]))):
                source.troubles.note(INNER_TAGS, row.line)
            else:
                fault = f"expected {width} cells but found {len(row.cells)}: {shown(row.raw)}"
        yield Row(row.line, (row.cells + [""] * width)[:width], row.raw, fault)


def _texts(table: Table, rows: Iterable[Row], source: Input) -> Iterator[Document]:
    column = text_column(table, source)
    if None not in (table.find("start", "start_offset", "begin"), table.find("end", "end_offset")):
        source.troubles.note("the columns of offsets are kept as metadata, and not read as spans")
    if (named := table.find(*_LABEL_NAMES)) not in (None, column):
        name = shown(table.names[named or 0])
        source.troubles.note(f"the column {name} gives no offsets, so it is only metadata")
    for row in rows:
        document = None
        with source.row(row.line, row.raw):
            document = _text(row, table, column, source)
        if document:
            yield document


def _text(row: Row, table: Table, column: int, source: Input) -> Document | None:
    if row.fault:
        raise InputError(row.fault)
    cells = [cell.replace("\r\n", "\n").replace("\r", "\n").strip() for cell in row.cells]
    text, cells[column] = cells[column], ""
    meta = {name: cell for name, cell in zip(table.names, cells, strict=True) if cell}
    for name, cell in meta.items():
        if span_tables.holds_spans(cell):
            asks = f"The column {shown(name)} holds spans from line {row.line} on."
            source.ask(Question("label_column", asks, ((name, shown(cell)),), None))
    if not text:
        if meta:
            source.troubles.note(f"a row has nothing under {shown(table.names[column])}", row.line)
        return None
    document = segment(text, source.language)
    document.meta = meta
    return document


FORMAT = Format("table", "CSV or TSV", _SUFFIXES, read, None, recognises)
