"""CSV in which no cell can run as a formula."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

# Spreadsheets skip white space before a formula, and some accept the full-width signs.
FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Pass numbers as numbers: text that looks like a formula gets an apostrophe. None is empty."""
    # Without the byte-order mark, Excel reads the file in the system's code page.
    yield "\ufeff"
    for row in rows:
        line = io.StringIO()
        # All text is quoted, or a spreadsheet that splits at semicolons would find new cells in it.
        csv.writer(line, quoting=csv.QUOTE_NONNUMERIC).writerow(map(_cell, row))
        yield line.getvalue()


def _cell(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(FORMULA_SIGNS)
    return f"'{text}" if risky else text
