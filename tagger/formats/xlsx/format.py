"""Excel workbooks. Each visible sheet is a table, and a formula gives its saved result."""

import datetime
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import Any

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.base import Format, Input
from tagger.formats.common.files.archives import holds
from tagger.formats.common.files.office import Package
from tagger.formats.table.delimited import Row
from tagger.formats.table.format import read_rows
from tagger.formats.table.headings import MissingColumn
from tagger.formats.xlsx.omissions import Omissions
from tagger.formats.xlsx.strict import as_transitional, is_strict

_WORKBOOK = "xl/workbook.xml"
_LAST_ROW = 1_048_576  # Excel's own limit
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f])_")  # how Excel saves a control character

warnings.filterwarnings("ignore", module="openpyxl")  # of styles and the like, which are not read


def recognises(source: Input) -> bool:
    return holds(source, _WORKBOOK)


def read(source: Input) -> Iterator[Document]:
    import openpyxl

    if not recognises(source):
        raise InputError("this is not an Excel workbook in the .xlsx format", source.name)
    package = Package(source, "workbook")
    omissions = Omissions(package, _WORKBOOK)
    omissions.check_sheets()
    file = as_transitional(package) if is_strict(package, _WORKBOOK) else source.seekable()
    with _damage_named(source):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for _ in range(len(book.worksheets) - len(sheets)):
        source.troubles.note("a hidden sheet was passed over")
    lacking: list[MissingColumn] = []
    was_read = False
    for sheet in sheets:
        name = f"{source.name}, sheet {sheet.title}" if len(sheets) > 1 else source.name
        part = Input(replace(source.file, name=name), source.reading)
        omissions.note(sheet.title, part.troubles)
        try:
            for document in read_rows(_rows(sheet, part), part):
                if len(sheets) > 1:
                    document.meta.setdefault("sheet", sheet.title)
                was_read = True
                yield document
        except MissingColumn as error:
            lacking.append(error)
    for missing in lacking:
        if not was_read:
            raise missing
        source.reading.warn(f"{missing}, so the sheet was passed over")


@contextmanager
def _damage_named(source: Input) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl checks little, and so fails in every way
        raise InputError(f"the workbook is damaged ({str(error)[:100]})", source.name) from None


def _rows(sheet: Any, source: Input) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs save wrong ones
    rows = sheet.iter_rows(values_only=True)
    for number in count(1):
        with _damage_named(source):
            values = next(rows, None)
        if values is None:
            return
        if number > _LAST_ROW:
            raise limits.OverLimit(f"a sheet is over the limit of {_LAST_ROW:,} rows", source.name)
        cells = ["" if value is None else _as_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        raw = "\t".join(cells)
        # Many cells may share one long string.
        source.reading.allowance.spend(len(raw) + len(values), source.name)
        yield Row(number, cells, raw)


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)).strip("\0"), str(value))


FORMAT = Format("xlsx", "Excel workbook", (".xlsx",), read, None, recognises, binary=True)
