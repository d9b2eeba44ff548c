"""Tables as downloads that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

# Spreadsheets skip white space before a formula, and some accept the full-width signs.
FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def csv_response(
    filename: str, headings: Sequence[str], rows: Iterable[Sequence[object]]
) -> HttpResponse:
    """Pass numbers as numbers: text that looks like a formula gets an apostrophe. None is empty."""
    text = io.StringIO()
    # All text is quoted, or a spreadsheet that splits at semicolons would find new cells in it.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_cell(value) for value in row] for row in [headings, *rows])
    # Without the byte-order mark, Excel reads the file in the system's code page.
    content = text.getvalue().encode("utf-8-sig", errors="replace")
    disposition = content_disposition_header(as_attachment=True, filename=filename)
    return HttpResponse(
        content,
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": disposition},
    )


def _cell(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(FORMULA_SIGNS)
    return f"'{text}" if risky else text
