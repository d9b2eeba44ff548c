"""A table with a row for each entity: a text, a start, an end and a label."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.base import EXCERPT, Input
from tagger.formats.common.cells import unguarded
from tagger.formats.common.doubts import means_no_entities
from tagger.formats.common.spans.assembly import assemble
from tagger.formats.common.spans.offsets import CODE_POINTS, Mark, OffsetReader
from tagger.formats.table.delimited import Row
from tagger.formats.table.headings import TEXT_NAMES, Table
from tagger.text.notices import shown

_KEYS = ("document", "doc_id", "document_id", "annotator")  # tell equal texts apart


class Columns(NamedTuple):
    text: int
    start: int
    end: int
    label: int
    quote: int | None
    shift: int | None  # where the text starts in the one that the offsets count


def columns_of(table: Table, source: Input) -> Columns | None:
    """None unless the offsets fit the texts: `start` and `end` may as well be times or pages."""
    chosen = source.choices.column
    text = table.chosen(chosen, source) if chosen else table.find("sentence", *TEXT_NAMES)
    start = table.find("start", "start_offset", "start_char", "begin")
    end = table.find("end", "end_offset", "end_char")
    label = table.find("label", "entity_type")
    if text is None or start is None or end is None or label is None:
        return None
    quotes = (table.find(name) for name in ("entity", "mention", "span"))
    quote = next((index for index in quotes if index not in (None, text)), None)
    columns = Columns(text, start, end, label, quote, table.find("sentence_start"))
    rows = [row for row in table.body if len(row.cells) == len(table.names)]
    marked = [row for row in rows if _is_marked(row, columns)]
    return columns if 2 * sum(_fits(row, columns) for row in marked) > len(marked) else None


def _is_marked(row: Row, columns: Columns) -> bool:
    return any(row.cells[index].strip() for index in (columns.start, columns.end, columns.label))


def _fits(row: Row, columns: Columns) -> bool:
    try:
        mark = _mark(row, columns)
    except InputError:
        return False
    return 0 <= mark.start < mark.end <= len(row.cells[columns.text].encode("utf-16-le")) // 2


def read(table: Table, columns: Columns, rows: Iterable[Row], source: Input) -> Iterator[Document]:
    """A table may have been filtered, so its entities are suggestions unless the user knows."""
    is_whole = means_no_entities(source, "A table of entities says nothing of the rest of a text")
    offsets = OffsetReader(source, usual=CODE_POINTS)
    for group in _by_text(table, columns, rows, source):
        document, line = None, group[0].line
        with source.row(line, "\n".join(row.raw for row in group)):
            marked = [row for row in group if row.fault or _is_marked(row, columns)]
            text = _cell(group[0], columns.text, columns)
            meta = _shared(table, columns, group)
            marks = [
                _mark(r, columns)._replace(others=_lost(table, columns, r, meta)) for r in marked
            ]
            spans = offsets.spans(text, marks, line)
            labels, proposed = (spans, []) if is_whole else (None, spans)
            document = assemble(text, labels, source, line, suggestions=proposed, meta=meta)
        if document:
            yield document


def _by_text(table: Table, columns: Columns, rows: Iterable[Row], source: Input) -> list[list[Row]]:
    """The table may be sorted by any column, so all of it is held."""
    keys = [i for i in (columns.text, columns.shift, *map(table.find, _KEYS)) if i is not None]
    groups: dict[tuple[str, ...], list[Row]] = {}
    size = 0
    for row in rows:
        if (size := size + len(row.raw)) > (most := limits.MAX_WHOLE_FILE_CHARACTERS):
            cause = f"a table of entities has a limit of {most:,} characters; split it"
            raise limits.OverLimit(cause, source.name)
        if row.filled or row.fault:
            groups.setdefault(tuple(row.cells[index] for index in keys), []).append(row)
    return list(groups.values())


def _shared(table: Table, columns: Columns, group: list[Row]) -> dict[str, object]:
    meta: dict[str, object] = {} if columns.shift is None else {EXCERPT: True}
    for index, (name, cell) in enumerate(zip(table.names, group[0].cells, strict=True)):
        if cell and index not in columns and all(row.cells[index] == cell for row in group):
            meta[name] = _cell(group[0], index, columns)
    return meta


def _lost(table: Table, columns: Columns, row: Row, meta: dict[str, object]) -> tuple[str, ...]:
    """The row's further cells that differ within its text, and so cannot be metadata."""
    cells = enumerate(zip(table.names, row.cells, strict=True))
    return tuple(
        name for i, (name, cell) in cells if cell and i not in columns and name not in meta
    )


def _mark(row: Row, columns: Columns) -> Mark:
    if row.fault:
        raise InputError(row.fault, line=row.line)
    shift = 0 if columns.shift is None else _number(row, columns.shift)
    start, end = _number(row, columns.start) - shift, _number(row, columns.end) - shift
    quote = None if columns.quote is None else _cell(row, columns.quote, columns)
    return Mark(start, end, _cell(row, columns.label, columns).strip(), quote or None)


def _cell(row: Row, index: int, columns: Columns) -> str:
    """Only Forenoon's own table is known to guard its cells against being formulas."""
    return row.cells[index] if columns.shift is None else unguarded(row.cells[index])


def _number(row: Row, index: int) -> int:
    cell = row.cells[index].strip().removesuffix(".0")  # as pandas writes a column with gaps
    if not (cell.isdecimal() and len(cell) < 13):
        raise InputError(f"expected an offset, but found {shown(row.cells[index])}", line=row.line)
    return int(cell)
