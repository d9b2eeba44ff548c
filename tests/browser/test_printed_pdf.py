"""A browser draws Arabic in pieces, which no hand-written PDF would think of."""

import io

from tagger import formats

ARABIC = "سافر الوفد في عام 2020 إلى الإسكندرية. لا سلام إلا مع الأمير عبد الله."
HEBREW = "דוד כהן נסע לירושלים."


def test_right_to_left_text_that_a_browser_printed_reads_as_it_was_written(page):
    page.set_content(f"<p dir=rtl>{ARABIC}</p><p dir=rtl>{HEBREW}</p>")
    [document] = formats.read(io.BytesIO(page.pdf()), name="page.pdf")
    assert document.text.split() == f"{ARABIC} {HEBREW}".split()
